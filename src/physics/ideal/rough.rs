//! Gathers the rough columns of a line into registers, so that few smooth lanes take the nonlinear path.
//!
//! A shock makes a run of some seven rough faces, so two runs share a register. Moving single lanes
//! together would cost as much as it saves.

use std::ops::Range;

use crate::backend::loops::lines::{Windows, pitch, window_mut};
use crate::backend::loops::registers::{load, store};
use crate::kernels::lanes::{Lanes, MOST_LANES, Real};
use crate::kernels::linear::mix_paths;
use crate::kernels::stencil::Stencil;
use crate::kernels::vector::{Vector, each};

/// The columns of one register: its lanes under `split` are those of the first window, and the
/// others those of the second.
#[derive(Clone, Copy)]
pub(super) struct RoughColumns {
    windows: [usize; 2],
    split: usize,
}

/// A bit for each lane of the register at `column` that has a share.
#[inline(always)]
fn rough_lanes<L: Lanes>(token: L::Token, shares: &[L::Real], column: usize, count: usize) -> u32 {
    L::load(token, &shares[column..]).nonzero_lanes()
        & !(u32::MAX << (count - column).min(L::WIDTH))
}

#[inline(always)]
fn next_rough<L: Lanes>(
    token: L::Token,
    shares: &[L::Real],
    mut column: usize,
    count: usize,
) -> Option<usize> {
    while column < count {
        let lanes = rough_lanes::<L>(token, shares, column, count);
        if lanes != 0 {
            return Some(column + lanes.trailing_zeros() as usize);
        }
        column += L::WIDTH;
    }
    None
}

impl From<usize> for RoughColumns {
    #[inline(always)]
    fn from(column: usize) -> Self {
        Self {
            windows: [column; 2],
            split: 0,
        }
    }
}

impl RoughColumns {
    /// The register that begins at the first of these `columns` in which the nonlinear path has one
    /// of its `shares`. Unless it `JOINS`, it has one window.
    #[inline(always)]
    pub fn next<L: Lanes, const JOINS: bool>(
        token: L::Token,
        shares: &[L::Real],
        columns: Range<usize>,
    ) -> Option<Self> {
        let count = columns.end;
        let first = next_rough::<L>(token, shares, columns.start, count)?;
        let split =
            (u32::BITS - rough_lanes::<L>(token, shares, first, count).leading_zeros()) as usize;
        let mut register = Self::from(first);
        if JOINS
            && split < L::WIDTH
            && let Some(rough) = next_rough::<L>(token, shares, first + L::WIDTH, count)
        {
            register = Self {
                windows: [first, rough - split],
                split,
            };
        }
        Some(register)
    }

    /// The column after its last.
    #[inline(always)]
    pub fn end<L: Lanes>(self) -> usize {
        self.windows[1] + L::WIDTH
    }

    /// Its first column, if the others follow that.
    #[inline(always)]
    pub fn unbroken(self) -> Option<usize> {
        (self.windows[0] == self.windows[1]).then_some(self.windows[0])
    }

    #[inline(always)]
    fn seam<L: Lanes>(self, token: L::Token) -> Seam<L> {
        let numbers: [L::Real; MOST_LANES] =
            std::array::from_fn(|lane| L::Real::round_from(lane as f64));
        Seam {
            lanes: L::load(token, &numbers),
            split: L::splat(token, self.split as f64),
        }
    }

    #[inline(always)]
    pub fn stencil<'a, L: Lanes, const N: usize>(
        self,
        token: L::Token,
        cells: [&'a [L::Real]; N],
    ) -> Joined<'a, L, N> {
        Joined {
            windows: each!(2, k => Windows::at(token, cells, self.windows[k])),
            seam: self.seam(token),
        }
    }

    /// Puts the `nonlinear` results in `line`, from part `first` on. If the line has `shares`, they are
    /// mixed into the linear ones there.
    #[inline(always)]
    pub fn store<L: Lanes, const PARTS: usize>(
        self,
        nonlinear: [Vector<L>; PARTS],
        line: &mut [L::Real],
        first: usize,
        shares: Option<usize>,
    ) {
        let pitch = pitch::<L::Real>();
        let token = nonlinear[0].density().token();
        let Some(shares) = shares else {
            let line = window_mut::<L>(line, self.windows[0]);
            for (part, nonlinear) in (first..).zip(nonlinear) {
                store(nonlinear, line, pitch, part);
            }
            return;
        };
        for window in 0..if self.unbroken().is_some() { 1 } else { 2 } {
            let line = window_mut::<L>(line, self.windows[window]);
            let mut share = L::load(token, &line[shares * pitch..]);
            // The first window has no rough column past the split.
            if window == 1 {
                share = self.seam::<L>(token).join(share.constant(0.0), share);
            }
            for (part, nonlinear) in (first..).zip(nonlinear) {
                store(
                    mix_paths(load(token, line, pitch, part), nonlinear, share),
                    line,
                    pitch,
                    part,
                );
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Seam<L> {
    /// Each lane's own number.
    lanes: L,
    split: L,
}

impl<L: Lanes> Seam<L> {
    #[inline(always)]
    fn join(self, first: L, second: L) -> L {
        self.lanes.if_below(self.split, first, second)
    }
}

/// The cells around some [`RoughColumns`].
pub(super) struct Joined<'a, L: Lanes, const N: usize> {
    windows: [Windows<'a, L, N>; 2],
    seam: Seam<L>,
}

impl<L: Lanes, const N: usize> Stencil<L> for Joined<'_, L, N> {
    #[inline(always)]
    fn part(&self, cell: usize, part: usize) -> Vector<L> {
        Vector(each!(8, k => self.entry(cell, part, k)))
    }

    #[inline(always)]
    fn entry(&self, cell: usize, part: usize, k: usize) -> L {
        let [first, second] = each!(2, window => self.windows[window].entry(cell, part, k));
        self.seam.join(first, second)
    }
}
