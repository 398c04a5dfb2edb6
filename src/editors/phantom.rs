//! The phantom editor.
