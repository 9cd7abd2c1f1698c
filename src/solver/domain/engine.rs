//! What steps a problem on one device: compiled shaders, or the CPU's kernels.

use std::sync::Arc;

use crate::backend::gpu::{self, Pipelines};
use crate::backend::loops::{Instructions, Workers};
use crate::backend::{Device, Subdomain, cpu};
use crate::error::Result;
use crate::kernels::lanes::Real;
use crate::solver::options::Precision;

#[derive(Clone)]
pub(crate) enum Engine {
    Gpu(Arc<Pipelines>),
    Cpu {
        threads: usize,
        instructions: Instructions,
    },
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
            Self::Cpu {
                threads,
                instructions,
            } => cpu::open::<R>(*instructions, subdomain, Workers::new(*threads)?),
        }
    }
}
