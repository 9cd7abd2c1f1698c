//! Passive tracers. A cell holds ρc and the slopes of the concentration c.
//!
//! The flux of ρc is c̄ times the scheme's own mass flux, plus a Hermite WENO flux of ρ(c − c̄), with
//! c̄ the mean of the face's two cells. So a uniform c stays uniform whatever the mass flux was,
//! and a smooth one is carried at fifth order.

use super::lanes::{Lanes, fma};
use super::limiter::limit;
use super::reconstruct::reconstruct;
use super::vector::each;

/// One cell of the five along an axis. Each quantity is followed by its slope along that axis.
#[derive(Clone, Copy)]
pub(crate) struct Carrier<L> {
    pub density: [L; 2],
    /// The component along the axis.
    pub momentum: [L; 2],
    pub concentration: [L; 2],
}

/// The flux of ρc between the middle two of four `cells`.
#[inline(always)]
pub(crate) fn tracer_flux<L: Lanes>(cells: [Carrier<L>; 4], mass_flux: L) -> L {
    let mean = (cells[1].concentration[0] + cells[2].concentration[0]) * 0.5;
    let speeds = each!(4, k => (cells[k].momentum[0] / cells[k].density[0]).abs());
    let alpha = speeds[0]
        .larger(speeds[3])
        .larger(speeds[1].larger(speeds[2]));
    let excess = each!(4, k => cells[k].concentration[0] - mean);
    let [plus, minus] = each!(2, side => {
        let speed = if side == 0 { alpha } else { -alpha };
        let upwind = each!(3, k => [3 * side, 1 + side, 2 - side][k]);
        let carried = each!(3, k => each!(2, order => fma(cells[upwind[k]].density[order], speed, cells[upwind[k]].momentum[order])));
        let values = each!(3, k => carried[k][0] * excess[upwind[k]]);
        let slopes = each!(3, k => fma(carried[k][0], cells[upwind[k]].concentration[1], carried[k][1] * excess[upwind[k]]));
        // Seen from the right, the slopes are negated.
        let slopes = each!(3, k => if side == 0 { slopes[k] } else { -slopes[k] });
        let offset = reconstruct::<L, true>([values[1] - values[0], values[2] - values[1]], slopes, mean.constant(4e-12))[0];
        fma(values[1] + values[2], 0.5, offset)
    });
    fma(mass_flux, mean, (plus + minus) * 0.5)
}

/// The limited slope of c in the middle of three cells.
#[inline(always)]
pub(crate) fn limited_tracer_slope<L: Lanes>(cells: [Carrier<L>; 3]) -> L {
    let steps = each!(2, k => cells[k + 1].concentration[0] - cells[k].concentration[0]);
    limit::<L, true>(
        steps,
        each!(2, k => cells[2 * k].concentration[1]),
        steps[0].constant(1e-6),
        None,
    )
}

/// The change over one cell of the slope of c along the axis itself, reconstructed from upwind.
#[inline(always)]
pub(crate) fn normal_slope_step<L: Lanes>(cells: [Carrier<L>; 5]) -> L {
    let (flow, zero) = (cells[2].momentum[0], cells[2].momentum[0].constant(0.0));
    // Against the axis, the same is done in a mirror.
    let values = each!(4, k => flow.if_below(zero, cells[4 - k].concentration[0], cells[k].concentration[0]));
    let slopes = each!(4, k => flow.if_below(zero, -cells[4 - k].concentration[1], cells[k].concentration[1]));
    let [behind, ahead] = each!(2, face => reconstruct::<L, true>(
        each!(2, k => values[face + k + 1] - values[face + k]),
        each!(3, k => slopes[face + k]),
        zero.constant(4e-12),
    )[1]);
    ahead - behind
}

/// The change over one cell of another slope of c, from its values in five cells, at fourth order. A
/// slope w along axis j obeys w_t = −Σ (v_i ∂_i w + w_i ∂_j v_i).
#[inline(always)]
pub(crate) fn slope_step<L: Lanes>(slopes: [L; 5]) -> L {
    fma(
        slopes[3] - slopes[1],
        8.0 / 12.0,
        (slopes[4] - slopes[0]) * (-1.0 / 12.0),
    )
}
