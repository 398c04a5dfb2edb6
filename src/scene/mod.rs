//! The scene document.
