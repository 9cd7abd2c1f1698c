//! The most arithmetic and memory traffic that the threads can manage.

use std::hint::black_box;

use crate::backend::device::{Peaks, best_rate};
use crate::backend::loops::Workers;
use crate::kernels::lanes::{Lanes, fma};

/// Enough independent chains to hide the latency, and few enough for sixteen registers.
const CHAINS: usize = 12;
const ROUNDS: usize = 1 << 21;

/// Far more than any cache.
const COPIED_BYTES: usize = 1 << 28;

pub(super) fn peaks<L: Lanes>(token: L::Token, workers: &Workers) -> Peaks {
    let threads = workers.threads();
    let multiply = |()| {
        L::specialised(
            token,
            #[inline(always)]
            || {
                let factor = L::splat(token, black_box(0.5));
                let addend = L::splat(token, black_box(0.25));
                let mut chains = black_box([factor; CHAINS]);
                for _ in 0..ROUNDS {
                    for chain in &mut chains {
                        *chain = fma(*chain, factor, addend);
                    }
                }
                black_box(&chains);
            },
        );
    };
    let source = vec![1_u8; COPIED_BYTES];
    let mut target = vec![2_u8; COPIED_BYTES];
    let piece = COPIED_BYTES.div_ceil(threads);
    Peaks {
        flops: best_rate(2 * CHAINS * L::WIDTH * ROUNDS * threads, || {
            drop(workers.collect(vec![(); threads], multiply))
        }),
        bytes: best_rate(2 * COPIED_BYTES, || {
            let pieces = target.chunks_mut(piece).zip(source.chunks(piece)).collect();
            workers.collect(pieces, |(target, source): (&mut [u8], _)| {
                black_box(target).copy_from_slice(source)
            });
        }),
    }
}
