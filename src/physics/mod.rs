//! The passes of a stage.

pub(crate) mod diffusion;
pub(crate) mod driving;
pub(crate) mod ideal;
pub(crate) mod tracers;
mod walls;
