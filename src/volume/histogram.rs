//! Histograms of values and gradients.
