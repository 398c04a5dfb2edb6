//! `lumenaut colon`.
