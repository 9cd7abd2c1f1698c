//! Chooses the lanes that the CPU device runs on.

use fearless_simd::{Level, Simd};

use super::device::Cpu;
use super::workers::Workers;
use crate::backend::device::Device;
use crate::backend::subdomain::Subdomain;
use crate::error::Result;
use crate::kernels::lanes::{Lanes, Real, Scalar, Wide};

/// Evaluates `$found` with the widest of the instruction sets that `$level` has. SSE4.2 is left
/// out: it would lengthen every build, and adds nothing that the kernels use.
macro_rules! with_widest {
    ($level:expr, |$name:pat_param, $simd:pat_param| $found:expr) => {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        with_widest!(@ $level, $name, $simd, $found, "AVX-512" as_avx512, "AVX2" as_avx2, "SSE2" as_sse2);
        #[cfg(target_arch = "aarch64")]
        with_widest!(@ $level, $name, $simd, $found, "NEON" as_neon);
    };
    (@ $level:expr, $name:pat_param, $simd:pat_param, $found:expr, $($label:literal $method:ident),*) => {
        $(if let ($name, Some($simd)) = ($label, $level.$method()) {
            return $found;
        })*
    };
}

/// The instruction set that `cpu` uses on this processor.
pub(crate) fn instruction_set() -> &'static str {
    with_widest!(Level::new(), |name, _| name);
    "scalar"
}

pub(crate) fn open_simd<R: Real>(
    level: Level,
    subdomain: Subdomain,
    workers: Workers,
) -> Result<Box<dyn Device>> {
    with_widest!(level, |_, simd| open_wide::<R, _>(simd, subdomain, workers));
    open_scalar::<R>(subdomain, workers)
}

pub(crate) fn open_scalar<R: Real>(
    subdomain: Subdomain,
    workers: Workers,
) -> Result<Box<dyn Device>> {
    open::<Scalar<R>>((), subdomain, workers)
}

fn open_wide<R: Real, S: Simd>(
    simd: S,
    subdomain: Subdomain,
    workers: Workers,
) -> Result<Box<dyn Device>> {
    open::<Wide<R, S>>(simd, subdomain, workers)
}

fn open<L: Lanes + 'static>(
    token: L::Token,
    subdomain: Subdomain,
    workers: Workers,
) -> Result<Box<dyn Device>> {
    Ok(Box::new(Cpu::<L>::new(token, subdomain, workers)?))
}
