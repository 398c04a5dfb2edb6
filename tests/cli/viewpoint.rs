//! `lumenaut viewpoint`.
