//! What steps a problem on one device: compiled shaders, or the CPU's kernels.

use std::sync::Arc;

use fearless_simd::Level;

use super::options::Precision;
use crate::backend::cpu::{self, Workers};
use crate::backend::gpu::{self, Pipelines};
use crate::backend::{CellFormulas, Device, Subdomain};
use crate::error::Result;
use crate::kernels::constants::Constants;
use crate::kernels::lanes::Real;
use crate::problem::Units;

/// All that the kernels are built from. It serves any part of its problem's grid.
#[derive(Clone)]
pub(super) struct Recipe {
    pub constants: Constants,
    pub formulas: Arc<CellFormulas>,
    /// The unit of each of the formulas' integrands.
    pub integrand_units: Vec<f64>,
    pub units: Units,
    pub precision: Precision,
}

#[derive(Clone)]
pub(super) enum Engine {
    Gpu(Arc<Pipelines>),
    Cpu { threads: usize, simd: Level },
    Reference,
}

impl Engine {
    pub fn open(&self, subdomain: Subdomain, precision: Precision) -> Result<Box<dyn Device>> {
        match precision {
            Precision::F32 => self.open_in::<f32>(subdomain),
            Precision::F64 => self.open_in::<f64>(subdomain),
        }
    }

    fn open_in<R: Real>(&self, subdomain: Subdomain) -> Result<Box<dyn Device>> {
        match self {
            Self::Gpu(pipelines) => gpu::open::<R>(pipelines.clone(), subdomain),
            Self::Cpu { threads, simd } => {
                cpu::open_simd::<R>(*simd, subdomain, Workers::new(*threads)?)
            }
            Self::Reference => cpu::open_scalar::<R>(subdomain, Workers::new(1)?),
        }
    }
}
