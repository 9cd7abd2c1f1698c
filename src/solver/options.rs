//! Where and how precisely a simulation runs.

use std::fmt;

use crate::message::Message;
use crate::problem::Width;

/// The code that does the arithmetic.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU if there is one, else `cpu`.
    #[default]
    Auto,
    /// The WGSL shaders, on any adapter, software ones too.
    Gpu,
    /// Threads and SIMD.
    Cpu,
    /// Plain scalar code on one thread.
    Reference,
}

/// The size of the numbers in the cells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Precision {
    /// Single precision: fastest, and good to errors of about 1e-6.
    #[default]
    F32,
    /// Double precision.
    F64,
}

impl Precision {
    /// The gap between 1 and the next number.
    pub(crate) fn round_off(self) -> f64 {
        self.width().round_off()
    }

    pub(crate) fn width(self) -> Width {
        match self {
            Self::F32 => Width::F32,
            Self::F64 => Width::F64,
        }
    }

    /// Of a number in a snapshot.
    pub(crate) fn bytes(self) -> usize {
        self.width().bytes()
    }

    /// The nearest number of this precision.
    pub(crate) fn round(self, value: f64) -> f64 {
        match self {
            Self::F32 => f64::from(value as f32),
            Self::F64 => value,
        }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&format!("{self:?}").to_lowercase())
    }
}

impl fmt::Display for Precision {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&format!("{self:?}").to_lowercase())
    }
}

/// Start from `Options::default()` and change what you need. The results do not depend on the
/// threads, the blocks or the number of like adapters, bit for bit.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The code that does the arithmetic.
    pub backend: Backend,
    /// The size of the numbers in the cells.
    pub precision: Precision,
    /// The GPUs to spread the grid over, each by its index or a part of its name; by default, the
    /// best one.
    pub adapters: Vec<String>,
    /// The CPU threads; by default, all.
    pub threads: Option<usize>,
    /// The cells that a GPU workgroup updates; by default, what suits the adapter and the grid.
    pub tile: Option<[usize; 2]>,
    /// The blocks along x and y; by default, as few as the devices allow.
    pub blocks: Option<[usize; 2]>,
    /// The blocks along z, which go with [`Self::blocks`]; by default, one.
    pub blocks_along_z: Option<usize>,
    /// Called, from another thread, once compiling the shaders has taken a second.
    pub on_slow_compile: Option<fn()>,
    /// Called with a warning before a compiler is used that can take minutes. Without it, the
    /// warning is among the simulation's.
    pub on_slow_compiler: Option<fn(&str)>,
    /// What a resumed run last ran on, which it prefers to the best adapter.
    pub(crate) last_adapter: Option<String>,
    /// Why each of the best adapters could not be used, when the choice is automatic.
    pub(crate) failed_adapters: Vec<Message>,
    /// Runs the shaders with bounds checks.
    pub(crate) checked_shaders: bool,
    /// The SIMD instructions to use instead of the best.
    pub(crate) simd: Option<fearless_simd::Level>,
}

impl Options {
    pub(super) fn block_counts(&self) -> Option<[usize; 3]> {
        let [x, y] = self.blocks.or(self.blocks_along_z.map(|_| [1, 1]))?;
        Some([x, y, self.blocks_along_z.unwrap_or(1)])
    }
}
