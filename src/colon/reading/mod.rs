//! Polyps, coverage and the report.
