//! Copies real cells to ghost cells on all threads at once. The two lie side by side in each line,
//! so no borrow can keep them apart; checks on the spans do.

use std::slice;

use crate::backend::loops::Workers;
use crate::backend::loops::block::{Addressing, CellArray, Place};
use crate::backend::loops::prefetch::prefetch;
use crate::kernels::lanes::Real;

/// The spans that a thread takes at a time.
const SPANS_PER_TASK: usize = 512;

/// The ends of rows lie too far apart for the processor's own prefetcher.
const SPANS_AHEAD: usize = 4;

/// Ghosts that follow one another along x, as do their sources.
#[derive(Clone, Copy)]
pub(super) struct GhostSpan {
    pub source: Place,
    pub place: Place,
    pub len: usize,
    /// The number of its first ghost in the link.
    pub first: usize,
    /// The number of its rule in the link.
    pub rule: usize,
}

/// No two of them share a ghost.
pub(super) struct GhostSpans(Vec<GhostSpan>);

/// The numbers of an array, for threads that each keep to their own.
#[derive(Clone, Copy)]
struct Numbers<R>(*mut R);

// SAFETY: it is only an address; `GhostSpans::copy` says why its uses do not race.
unsafe impl<R: Send + Sync> Sync for Numbers<R> {}

impl<R> Numbers<R> {
    fn at(&self, index: usize) -> *mut R {
        self.0.wrapping_add(index)
    }
}

/// Whether `len` cells from `first` on lie wholly in the block, or within `margin` cells of it.
fn lie_within(addressing: &Addressing, first: Place, len: usize, margin: [usize; 3]) -> bool {
    (0..3).all(|axis| {
        let end = addressing.padded[axis] - 2 * addressing.ghosts[axis] + margin[axis];
        let extent = if axis == 0 { len } else { 1 };
        first[axis] >= -(margin[axis] as isize)
            && first[axis].saturating_add_unsigned(extent) <= end as isize
    })
}

/// Whether all of them are ghosts of the block.
fn are_ghosts(addressing: &Addressing, first: Place, len: usize) -> bool {
    let is_real = |i: isize| lie_within(addressing, [i, first[1], first[2]], 1, [0; 3]);
    lie_within(addressing, first, len, addressing.ghosts)
        && !(is_real(first[0].max(0)) && first[0] + len as isize > 0)
}

impl GhostSpans {
    /// Panics unless they are in the order of memory.
    pub fn new(spans: Vec<GhostSpan>) -> Self {
        for pair in spans.windows(2) {
            let [[i, j, k], [next_i, next_j, next_k]] = [pair[0].place, pair[1].place];
            assert!([k, j, i.saturating_add_unsigned(pair[0].len)] <= [next_k, next_j, next_i]);
        }
        Self(spans)
    }

    pub fn all(&self) -> &[GhostSpan] {
        &self.0
    }

    /// Sets each line of each span of `target` to its `factors` times that of `source`, or without
    /// one of `target` itself. Panics if a span reads a ghost, or writes to anything else.
    pub fn copy<'a, R: Real>(
        &self,
        source: Option<&CellArray<R>>,
        target: &mut CellArray<R>,
        factors: impl Fn(&GhostSpan) -> &'a [R] + Sync,
        workers: &Workers,
    ) {
        let to = target.addressing;
        let from = source.map_or(to, |source| source.addressing);
        assert!(from.lines == to.lines && to.len() <= target.numbers.len());
        assert!(source.is_none_or(|source| from.len() <= source.numbers.len()));
        let one = R::round_from(1.0);
        let written = Numbers(target.numbers.as_mut_ptr());
        let read = source.map_or(written, |source| {
            Numbers(source.numbers.as_ptr().cast_mut())
        });
        workers.collect(self.0.chunks(SPANS_PER_TASK).collect(), |spans| {
            for (number, span) in spans.iter().enumerate() {
                let later = spans.get(number + SPANS_AHEAD).unwrap_or(span);
                assert!(lie_within(&from, span.source, span.len, [0; 3]));
                assert!(are_ghosts(&to, span.place, span.len));
                for (line, &factor) in factors(span)[..to.lines].iter().enumerate() {
                    prefetch(read.at(from.index(later.source, line)));
                    prefetch(written.at(to.index(later.place, line)));
                    let real = read.at(from.index(span.source, line));
                    let ghosts = written.at(to.index(span.place, line));
                    // SAFETY: by the assertions, both lie within arrays that are borrowed for this
                    // call. Only ghosts are written and only real cells read, each cell's line has
                    // a number of its own, and `new` saw that no ghost is in two spans.
                    let real = unsafe { slice::from_raw_parts(real, span.len) };
                    // SAFETY: as above.
                    let ghosts = unsafe { slice::from_raw_parts_mut(ghosts, span.len) };
                    match (ghosts, real) {
                        // Most spans are the two ghosts at one end of a row. Packed bits would not
                        // survive even a factor of one.
                        ([a, b], &[c, d]) if factor == one => (*a, *b) = (c, d),
                        (ghosts, real) if factor == one => ghosts.copy_from_slice(real),
                        (ghosts, real) => {
                            for (ghost, &real) in ghosts.iter_mut().zip(real) {
                                *ghost = real * factor;
                            }
                        }
                    }
                }
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use std::panic::catch_unwind;

    use super::*;

    /// The two ghosts left of the first row of a block of 5 × 3 cells, which holds 1 to 5.
    fn left_ghosts_after(spans: &[(Place, Place)]) -> [f32; 2] {
        let span = |&(source, place)| GhostSpan {
            source,
            place,
            len: 2,
            first: 0,
            rule: 0,
        };
        let mut array = CellArray::new([5, 3, 1], [true, true, false], 1).unwrap();
        array.at_mut([0; 3], 0)[..5].copy_from_slice(&[1.0, 2.0, 3.0, 4.0, 5.0]);
        let spans = GhostSpans::new(spans.iter().map(span).collect());
        spans.copy(None, &mut array, |_| &[-1.0], &Workers::new(1).unwrap());
        array.at([-2, 0, 0], 0)[..2].try_into().unwrap()
    }

    #[test]
    fn spans_that_could_race_or_overrun_are_refused() {
        let periodic = ([3, 0, 0], [-2, 0, 0]);
        assert_eq!(left_ghosts_after(&[periodic]), [-4.0, -5.0]);
        for (fault, spans) in [
            ("a ghost twice", &[periodic, periodic][..]),
            ("reads a ghost", &[([4, 0, 0], [-2, 0, 0])]),
            ("writes a first cell", &[([3, 0, 0], [-1, 0, 0])]),
            ("writes a last cell", &[([0, 0, 0], [4, 2, 0])]),
            ("writes past the ghosts", &[([3, 0, 0], [0, 5, 0])]),
        ] {
            assert!(
                catch_unwind(|| left_ghosts_after(spans)).is_err(),
                "{fault}"
            );
        }
    }
}
