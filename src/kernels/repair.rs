//! One cell's part in a round of the positivity limiter, which [`super::positivity`] describes.

use super::cleaning::clean_face;
use super::constants::Constants;
use super::control::StepControl;
use super::face::face_fluxes;
use super::lanes::{Real, Scalar};
use super::lifting::{Lifting, lifting_work};
use super::linear::roughness;
use super::positivity::{
    Choice, ROUNDS, SAFE, UNSAFE, choice_in, choose_theta, low_order_flux, mark_of_choice,
    positives, safety_mark, theta_of,
};
use super::stencil::{ROUGHNESS, STATE, SUMMARY, Stencil};
use super::update::StageWeights;
use super::vector::{ENERGY, Vector};
use super::walls::{FaceKind, closed_flux};

/// A cell's mark, then those across its lower and upper face along each axis.
pub(crate) type Marks = [f64; 7];

/// The [`cell_parts`](super::stencil::cell_parts) of the five cells along an axis.
pub(crate) type CellLine<R> = [[Vector<Scalar<R>>; 5]; 5];

/// Whether the cell has anything to do in `round`.
pub(crate) fn needs_repair(marks: &Marks, round: usize) -> bool {
    if round == 1 {
        marks[0] == UNSAFE
    } else {
        marks.iter().any(|&mark| choice_in(mark).round == round - 1)
    }
}

/// What a stage needs to redo one cell's U.
pub(crate) struct Neighbourhood<R> {
    /// Along each active axis.
    pub lines: [Option<CellLine<R>>; 3],
    pub marks: Marks,
    pub face_kinds: [FaceKind; 6],
    pub steady_mass_fluxes: [Scalar<R>; 6],
    pub old: Vector<Scalar<R>>,
    /// The rate of U from all but the ideal fluxes and the lifting.
    pub forcing: Vector<Scalar<R>>,
    pub lifting: [Option<Lifting<Scalar<R>>>; 3],
}

pub(crate) struct RepairedCell<R> {
    /// Its U, and what rounding has left out of it.
    pub state: [Vector<Scalar<R>>; 2],
    pub mark: f64,
    /// Through the lower and upper face along each axis.
    pub mass_fluxes: [Scalar<R>; 6],
    /// With those fluxes.
    pub lifting_work: Scalar<R>,
}

impl<R: Real> Stencil<Scalar<R>> for &[[Vector<Scalar<R>>; 5]] {
    fn part(&self, cell: usize, part: usize) -> Vector<Scalar<R>> {
        self[cell][part]
    }
}

/// The flux of U that the sweep found.
fn high_order_flux<R: Real>(
    stencil: &impl Stencil<Scalar<R>>,
    axis: usize,
    control: &StepControl,
    constants: &Constants,
) -> Vector<Scalar<R>> {
    let [mut flux, _] = face_fluxes(stencil, control.axis_speeds(axis), constants);
    if constants.shape.cleaning {
        clean_face(stencil, control.cleaning_speed, &mut flux);
    }
    flux
}

/// The cell's U with its faces blended by the θ chosen so far, and its new mark. `finish_state` makes
/// [`RepairedCell::state`] of the change in the Euler step.
pub(crate) fn repair_cell<R: Real>(
    around: &Neighbourhood<R>,
    round: usize,
    control: &StepControl,
    weights: StageWeights,
    constants: &Constants,
    finish_state: impl Fn(Vector<Scalar<R>>) -> [Vector<Scalar<R>>; 2],
) -> RepairedCell<R> {
    let gas = constants.gas;
    let marks = around.marks;
    let dt = weights.fraction * control.dt;
    let zero = around.old * 0.0;
    // Summed by axis first, so that exchanging two axes changes no bit.
    let mut low = [zero; 3];
    let mut blended = [zero; 3];
    let mut corrections = Vec::new();
    let mut mass_fluxes = [zero.density(); 6];
    let mut least = [f64::MAX; 2];
    for (axis, line) in around.lines.iter().enumerate() {
        let Some(mut cells) = *line else { continue };
        for cell in 0..4 {
            cells[cell][SUMMARY].0[ROUGHNESS] = roughness(&&cells[..], cell, gas);
        }
        for cell in &cells[1..4] {
            let own = positives(cell[STATE], gas);
            least = [0, 1].map(|k| least[k].min(own[k].get()));
        }
        for (side, inwards) in [1.0, -1.0].into_iter().enumerate() {
            let face = 2 * axis + side;
            let [first_order, high_order] = [
                low_order_flux(cells[side + 1][STATE], cells[side + 2][STATE], gas),
                high_order_flux(&&cells[side..], axis, control, constants),
            ]
            .map(|flux| {
                closed_flux(
                    flux,
                    around.face_kinds[face],
                    side,
                    [cells[2][STATE], cells[1 + 2 * side][STATE]],
                    around.steady_mass_fluxes[face],
                    gas,
                )
            });
            let excess = high_order - first_order;
            let theta = theta_of(marks[0], round).min(theta_of(marks[1 + face], round));
            let flux = excess.fma(theta, first_order);
            let rate = inwards * dt * constants.per_cell[axis];
            low[axis] = first_order.turned(axis).fma(rate, low[axis]);
            blended[axis] = flux.turned(axis).fma(rate, blended[axis]);
            corrections.push(excess.turned(axis) * rate);
            mass_fluxes[face] = flux.density();
        }
    }
    let mut forcing = around.forcing;
    let mut work = zero.energy();
    for (lifting, &fluxes) in around.lifting.iter().zip(mass_fluxes.as_chunks().0) {
        work = lifting.map_or(work, |lifting| work + lifting_work(lifting, fluxes));
    }
    forcing.0[ENERGY] = forcing.energy() + work;
    let changes = [low, blended].map(|[x, y, z]| forcing.fma(dt, x + y + z));
    let [low, euler] = changes.map(|change| around.old + change);
    let state = finish_state(changes[1]);

    let may_choose = choice_in(marks[0]).round == 0 && round < ROUNDS;
    let is_unsafe = safety_mark(least.map(Scalar::new), euler, state[0], gas).get() != SAFE;
    let mark = if may_choose && is_unsafe {
        let theta = choose_theta(low, &corrections, least, gas);
        mark_of_choice(Choice { round, theta })
    } else {
        marks[0].max(SAFE)
    };
    RepairedCell {
        state,
        mark,
        mass_fluxes,
        lifting_work: work,
    }
}
