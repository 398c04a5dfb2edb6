//! `lumenaut info` and `lumenaut convert`.
