//! `lumenaut dti`.
