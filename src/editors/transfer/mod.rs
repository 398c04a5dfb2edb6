//! The 1D and 2D transfer function editors.
