//! Diffusion at second order, from the step between a face's two cells. It needs no slopes, and makes
//! no new extremes of temperature. Conduction along the field always takes this form, and all
//! diffusion does when it is split.
//!
//! The heat flux along the field is −κρ b (b·∇T), with b = B/|B|. Its transverse differences are
//! limited (Sharma and Hammett 2007), or it would carry heat from cold to hot.

use super::constants::Constants;
use super::lanes::{Lanes, fma};
use super::shared::shared;
use super::vector::{Vector, dot, each, monotonised_central};

shared! {
    /// A field that is fainter has no direction, and conducts nothing.
    const FAINTEST_FIELD: f64 = 1e-30;
}

// The switches that say which of its parts a run has.
pub(crate) const PLAIN_VISCOSITY: &str = "PLAIN_VISCOSITY";
pub(crate) const PLAIN_RESISTIVITY: &str = "PLAIN_RESISTIVITY";
pub(crate) const PARALLEL_CONDUCTION: &str = "PARALLEL_CONDUCTION";

#[derive(Clone, Copy)]
pub(crate) struct PlainParts {
    pub viscosity: bool,
    pub resistivity: bool,
    pub parallel_conduction: bool,
}

impl PlainParts {
    pub fn of(constants: &Constants) -> Self {
        Self {
            viscosity: constants.is_on(PLAIN_VISCOSITY),
            resistivity: constants.is_on(PLAIN_RESISTIVITY),
            parallel_conduction: constants.is_on(PARALLEL_CONDUCTION),
        }
    }
}

/// The quantities (ρ, v, B, p/ρ) of a cell as seen along x, and those of its neighbours across x.
#[derive(Clone, Copy)]
pub(crate) struct FlankedCell<L> {
    pub own: Vector<L>,
    /// Along y and along z.
    pub below: [Vector<L>; 2],
    pub above: [Vector<L>; 2],
    /// ν, η, κ and κ∥.
    pub diffusivities: [L; 4],
}

/// A unit vector along the field at a face. Opposed fields are turned alike first: across a
/// current sheet their mean would be round-off, and point anywhere.
#[inline(always)]
fn field_direction<L: Lanes>(left: [L; 3], right: [L; 3]) -> [L; 3] {
    let zero = left[0].constant(0.0);
    let sizes = each!(3, k => left[k].abs().larger(right[k].abs()));
    let size = sizes[0].larger(sizes[1]).larger(sizes[2]);
    // Counted in its largest component, a faint field has squares that f32 can hold.
    let per_size = size.if_below(zero + FAINTEST_FIELD, zero, size.reciprocal());
    let left = each!(3, k => left[k] * per_size);
    let right = each!(3, k => right[k] * per_size);
    let agreement = dot(left, right);
    let sum = each!(3, k => left[k] + agreement.if_below(zero, -right[k], right[k]));
    let per_length = dot(sum, sum)
        .larger(zero + FAINTEST_FIELD)
        .sqrt()
        .reciprocal();
    each!(3, k => sum[k] * per_length)
}

/// b (b·∇T) along x.
#[inline(always)]
fn gradient_along_field<L: Lanes>(cells: &[FlankedCell<L>; 2], per_cell: [f64; 3]) -> L {
    let direction = field_direction(cells[0].own.field(), cells[1].own.field());
    let across = each!(2, k => {
        let [left, right] = each!(2, side => {
            let own = cells[side].own.energy();
            monotonised_central(own - cells[side].below[k].energy(), cells[side].above[k].energy() - own)
        });
        monotonised_central(left, right) * per_cell[1 + k]
    });
    let along = (cells[1].own.energy() - cells[0].own.energy()) * per_cell[0];
    direction[0] * dot(direction, [along, across[0], across[1]])
}

/// The flux between two cells along x. The face's density is at most twice the lesser one, or the thin
/// cell would outrun the time step.
#[inline(always)]
pub(crate) fn plain_flux<L: Lanes>(
    cells: &[FlankedCell<L>; 2],
    per_cell: [f64; 3],
    parts: PlainParts,
) -> Vector<L> {
    let [left, right] = cells;
    let zero = left.own.density().constant(0.0);
    let mean = (left.own + right.own) * 0.5;
    let density = mean
        .density()
        .smaller(left.own.density().smaller(right.own.density()) * 2.0);
    let [viscosity, resistivity, conduction, parallel] =
        each!(4, k => (left.diffusivities[k] + right.diffusivities[k]) * 0.5);
    let along_x = (right.own - left.own) * per_cell[0];
    let [along_y, along_z] = each!(2, k => {
        ((left.above[k] - left.below[k]) + (right.above[k] - right.below[k])) * (0.25 * per_cell[1 + k])
    });
    let mut heat = conduction * along_x.energy();
    if parts.parallel_conduction {
        heat = fma(parallel, gradient_along_field(cells, per_cell), heat);
    }
    let mut energy = -density * heat;
    let mut stress = [zero; 3];
    if parts.viscosity {
        let [dv_x, dv_y, dv_z] = [along_x.momentum(), along_y.momentum(), along_z.momentum()];
        let strain = [
            fma(dv_x[0], 4.0 / 3.0, (dv_y[1] + dv_z[2]) * (-2.0 / 3.0)),
            dv_x[1] + dv_y[0],
            dv_x[2] + dv_z[0],
        ];
        stress = each!(3, k => -(density * viscosity) * strain[k]);
        energy = energy + dot(mean.momentum(), stress);
    }
    let mut field = [zero; 3];
    if parts.resistivity {
        field[1] = resistivity * (along_y.field()[0] - along_x.field()[1]);
        field[2] = resistivity * (along_z.field()[0] - along_x.field()[2]);
        energy = energy + dot(mean.field(), field);
    }
    Vector::new(zero, stress, field, energy)
}
