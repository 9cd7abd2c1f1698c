//! Walls and one-way sides.

pub(super) mod cpu;
