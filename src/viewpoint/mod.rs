//! Best viewpoints by excess entropy.
