//! The lumen, its centerline and the flight along it.
