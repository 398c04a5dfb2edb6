//! `lumenaut render`.
