//! Cameras, looks and the CPU ray caster.
