//! `lumenaut phantom`.
