//! Transfer functions: from values to colour and opacity.
