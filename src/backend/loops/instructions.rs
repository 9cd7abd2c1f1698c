//! Chooses the lanes that the CPU's kernels run on.

use fearless_simd::Level;

/// SIMD instructions that the processor has, or none for scalar lanes.
#[derive(Clone, Copy)]
pub(crate) struct Instructions(pub Option<Level>);

/// Calls `$function::<L>(token, ...)` with the widest lanes of `$real` that the instructions allow.
/// SSE4.2 is left out: it would lengthen every build, and adds nothing that the kernels use.
macro_rules! with_lanes {
    ($instructions:expr, $real:ty, $function:ident($($argument:expr),*)) => {
        'chosen: {
            use $crate::kernels::lanes::{Scalar, Wide};
            let level = $instructions.0;
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            if let Some(simd) = level.and_then(|level| level.as_avx512()) {
                break 'chosen $function::<Wide<$real, _>>(simd, $($argument),*);
            } else if let Some(simd) = level.and_then(|level| level.as_avx2()) {
                break 'chosen $function::<Wide<$real, _>>(simd, $($argument),*);
            } else if let Some(simd) = level.and_then(|level| level.as_sse2()) {
                break 'chosen $function::<Wide<$real, _>>(simd, $($argument),*);
            }
            #[cfg(target_arch = "aarch64")]
            if let Some(simd) = level.and_then(|level| level.as_neon()) {
                break 'chosen $function::<Wide<$real, _>>(simd, $($argument),*);
            }
            $function::<Scalar<$real>>((), $($argument),*)
        }
    };
}
pub(crate) use with_lanes;

impl Instructions {
    pub const SCALAR: Self = Self(None);

    /// A debug build does without AVX-512, as its unoptimised frames would fill a thread's stack.
    pub fn best() -> Self {
        let level = Level::new();
        #[cfg(all(debug_assertions, any(target_arch = "x86", target_arch = "x86_64")))]
        let level = level.as_avx2().map_or(level, Level::Avx2);
        Self(Some(level))
    }

    /// Of the set that [`with_lanes`] takes.
    pub fn name(self) -> &'static str {
        let sets = self.0.map(|level| {
            [
                #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
                level.as_avx512().map(|_| "AVX-512"),
                #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
                level.as_avx2().map(|_| "AVX2"),
                #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
                level.as_sse2().map(|_| "SSE2"),
                #[cfg(target_arch = "aarch64")]
                level.as_neon().map(|_| "NEON"),
            ]
        });
        sets.into_iter()
            .flatten()
            .flatten()
            .next()
            .unwrap_or("scalar")
    }
}
