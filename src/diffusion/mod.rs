//! Diffusion tensors and fibers.
