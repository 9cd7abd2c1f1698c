//! The fluxes of U and of its two slopes through a face, from the two cells on each side.

use super::Constants;
use super::eigen::{Eigensystem, NORMAL_WAVE, Waves, eigensystem, present, project, unproject};
use super::lanes::Lanes;
use super::mhd::{Fluid, fastest_speed, fluid, flux, flux_derivative};
use super::reconstruct::reconstruct;
use super::vector::{Cell, NORMAL_FIELD, Vector, each};
use crate::problem::Dissipation;

/// The parts of a cell, and of its fluxes, as seen along an axis.
pub(crate) const VALUE: usize = 0;
pub(crate) const NORMAL: usize = 1;
pub(crate) const TRANSVERSE: usize = 2;

/// The four cells around a face, in order, turned so that the face's normal is x.
pub(crate) trait Stencil<L> {
    fn state(&self, cell: usize, part: usize) -> Vector<L>;
    /// A part of [`cell_fluxes`].
    fn fluxes(&self, cell: usize, part: usize) -> Vector<L>;
}

/// F(U), F'(U)V and F'(U)W, which four faces share.
///
/// Bx has no flux, so its place in F'(U)V carries the cell's fastest speed.
#[inline(always)]
pub(crate) fn cell_fluxes<L: Lanes>(cell: Cell<L>, constants: &Constants) -> Cell<L> {
    let (state, gamma) = (cell[VALUE], constants.gamma);
    let at = fluid(state, gamma);
    let mut normal = flux_derivative(state, &at, cell[NORMAL], gamma);
    if constants.scheme.dissipation == Dissipation::Local {
        normal.0[NORMAL_FIELD] = fastest_speed(&at, gamma);
    }
    [
        flux(state, &at),
        normal,
        flux_derivative(state, &at, cell[TRANSVERSE], gamma),
    ]
}

#[inline(always)]
fn flux_of<L: Lanes>(stencil: &impl Stencil<L>, cell: usize, part: usize) -> Vector<L> {
    let mut fluxes = stencil.fluxes(cell, part);
    fluxes.0[NORMAL_FIELD] = fluxes.0[0].constant(0.0);
    fluxes
}

#[inline(always)]
fn speed_of<L: Lanes>(stencil: &impl Stencil<L>, cell: usize) -> L {
    stencil.fluxes(cell, NORMAL).0[NORMAL_FIELD]
}

/// What splits the flux into F ± αU. The usual ½ is applied once, at the end.
struct Splitting<L> {
    /// The eigensystem at the face.
    system: Eigensystem<L>,
    alpha: L,
    /// The normal field's own α, over `alpha`.
    normal_share: L,
}

/// The waves in F ± αU, given changes of F and U.
#[inline(always)]
fn split<L: Lanes>(
    splitting: &Splitting<L>,
    sign: f64,
    flux: Vector<L>,
    state: Vector<L>,
) -> Waves<L> {
    let mut waves = project(&splitting.system, state.fma(splitting.alpha * sign, flux));
    waves[NORMAL_WAVE] = waves[NORMAL_WAVE] * splitting.normal_share;
    waves
}

#[inline(always)]
fn split_step<L: Lanes>(
    stencil: &impl Stencil<L>,
    splitting: &Splitting<L>,
    sign: f64,
    first: usize,
) -> Waves<L> {
    let flux = flux_of(stencil, first + 1, VALUE) - flux_of(stencil, first, VALUE);
    split(
        splitting,
        sign,
        flux,
        stencil.state(first + 1, VALUE) - stencil.state(first, VALUE),
    )
}

#[inline(always)]
fn split_slope<L: Lanes>(
    stencil: &impl Stencil<L>,
    splitting: &Splitting<L>,
    sign: f64,
    cell: usize,
) -> Waves<L> {
    split(
        splitting,
        sign,
        flux_of(stencil, cell, NORMAL),
        stencil.state(cell, NORMAL),
    )
}

/// The value and slope of each wave that reaches the face from the left (`side` 0) or the right (1).
#[inline(always)]
fn upwind<L: Lanes, const Z: bool>(
    stencil: &impl Stencil<L>,
    splitting: &Splitting<L>,
    side: usize,
) -> [Waves<L>; 2] {
    // These run towards the face.
    let cells = [3 * side, 1 + side, 2 - side];
    let sign = [1.0, -1.0][side];
    // Steps and slopes both stay along +x, so from the right the values come out negated.
    let behind = split_step(stencil, splitting, sign, cells[0].min(cells[1]));
    let ahead = split_step(stencil, splitting, sign, cells[1].min(cells[2]));
    let slopes = each!(3, k => split_slope(stencil, splitting, sign, cells[k]));
    let present = present(&[behind, ahead, slopes[0], slopes[1], slopes[2]]);
    let [mut value, mut slope] = [[splitting.alpha.constant(0.0); 8]; 2];
    for wave in 0..8 {
        if !present[wave] {
            continue;
        }
        [value[wave], slope[wave]] =
            reconstruct::<L, Z>([behind[wave], ahead[wave]], each!(3, k => slopes[k][wave]));
    }
    [value, slope]
}

#[inline(always)]
fn mean_fluid<L: Lanes>(left: &Fluid<L>, right: &Fluid<L>) -> Fluid<L> {
    Fluid {
        density: (left.density + right.density) * 0.5,
        velocity: each!(3, k => (left.velocity[k] + right.velocity[k]) * 0.5),
        field: each!(3, k => (left.field[k] + right.field[k]) * 0.5),
        pressure: (left.pressure + right.pressure) * 0.5,
    }
}

/// The fluxes through the face. `global` holds the grid's largest |vx| + cf and largest |vx|.
#[inline(always)]
pub(crate) fn face_fluxes<L: Lanes, const Z: bool>(
    stencil: &impl Stencil<L>,
    global: [f64; 2],
    constants: &Constants,
) -> Cell<L> {
    let gamma = constants.gamma;
    let left = fluid(stencil.state(1, VALUE), gamma);
    let right = fluid(stencil.state(2, VALUE), gamma);
    let (alpha, normal_share) = match constants.scheme.dissipation {
        Dissipation::Global => (left.density.constant(global[0]), global[1] / global[0]),
        Dissipation::Local => {
            let inner = speed_of(stencil, 1).larger(speed_of(stencil, 2));
            (
                inner.larger(speed_of(stencil, 0).larger(speed_of(stencil, 3))),
                1.0,
            )
        }
    };
    let system = eigensystem(&mean_fluid(&left, &right), gamma);
    let splitting = Splitting {
        system,
        alpha,
        normal_share: alpha.constant(normal_share),
    };
    let plus = upwind::<L, Z>(stencil, &splitting, 0);
    let minus = upwind::<L, Z>(stencil, &splitting, 1);

    let offset = unproject(&system, each!(8, k => plus[0][k] - minus[0][k]), gamma);
    let slope = unproject(&system, each!(8, k => plus[1][k] + minus[1][k]), gamma);
    let inner = flux_of(stencil, 1, TRANSVERSE) + flux_of(stencil, 2, TRANSVERSE);
    let outer = flux_of(stencil, 0, TRANSVERSE) + flux_of(stencil, 3, TRANSVERSE);
    [
        (flux_of(stencil, 1, VALUE) + flux_of(stencil, 2, VALUE) + offset) * 0.5,
        slope * 0.5,
        inner.fma(7.0 / 12.0, outer * (-1.0 / 12.0)),
    ]
}
