//! A synthetic colon CT with known truth.
