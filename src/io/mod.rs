//! Reading and writing scans.
