//! What a run is using, in words.

use std::fmt;

use crate::solver::options::{Backend, Precision};

/// Its text is the first line that a run prints.
#[derive(Clone, Debug)]
pub(crate) struct DeviceReport {
    /// Never `Auto`.
    pub backend: Backend,
    pub adapter: String,
    pub reason: String,
    pub precision: Precision,
    /// Whether the shaders run on the CPU, so that times say nothing about a GPU.
    pub software: bool,
}

impl fmt::Display for DeviceReport {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            backend,
            adapter,
            reason,
            precision,
            ..
        } = self;
        write!(
            formatter,
            "backend {backend} in {precision} on {adapter}: {reason}"
        )
    }
}
