//! Measures a GPU's peaks with `shaders/peak.wgsl`.

use super::context::{Context, Dispatch};
use super::prelude::define_real;
use crate::backend::device::{Peaks, best_rate};
use crate::kernels::lanes::Real;

const THREADS: usize = 128;
const ROUNDS: usize = 256;

/// With `software`, a small share of the work that it takes to time a real GPU.
pub(super) fn peaks<R: Real>(context: &mut Context, software: bool) -> Peaks {
    let (groups, repeats) = if software {
        (1 << 12, 1)
    } else {
        (1 << 15, 16)
    };
    let bytes = groups * THREADS * 4 * size_of::<R>();
    let source = format!(
        "{}const THREADS = {THREADS};\nconst ROUNDS = {ROUNDS};\n{}",
        define_real::<R>(),
        include_str!("../../../shaders/peak.wgsl")
    );
    // Copies go round several buffers, so that a large cache cannot hold them.
    let buffers = [(); 4].map(|()| context.buffer(bytes));
    let mut rate = |name: &'static str, groups: usize, amount: usize| {
        let pipeline = context
            .connection
            .compile(source.clone(), name, None, false);
        let dispatches = [0, 2].map(|first| {
            let bindings = context.bind(&pipeline, [(0, buffers[first]), (1, buffers[first + 1])]);
            Dispatch {
                name,
                pipeline: pipeline.clone(),
                bindings,
                groups: [groups, 1, 1],
            }
        });
        best_rate(amount * repeats, || {
            dispatches
                .iter()
                .cycle()
                .take(repeats)
                .for_each(|dispatch| context.enqueue(dispatch.clone()));
            context.wait();
        })
    };
    Peaks {
        flops: rate("multiply", groups / 4, groups / 4 * THREADS * ROUNDS * 32),
        bytes: rate("copy", groups, 2 * bytes),
    }
}
