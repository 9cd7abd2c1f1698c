//! What stays the same through a run. The shaders get these as compile-time constants.

use super::mhd::Gas;
use crate::problem::{Problem, Scheme, StateShape};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Constants {
    pub gas: Gas,
    pub scheme: Scheme,
    pub shape: StateShape,
    pub planes: WorkPlanes,
    /// Of the whole grid.
    pub cells: [usize; 3],
    /// Whether anything can vary along each axis; the others are skipped.
    pub active: [bool; 3],
    /// Δx over each axis's cell size, and zero for a skipped axis. Lengths are measured in Δx.
    pub per_cell: [f64; 3],
    /// With a CFL number, Δt = 1 / Σ (step_cost · the fastest speed), over the axes. Without, the
    /// step follows from each cell's own speeds.
    pub step_cost: Option<[f64; 3]>,
    /// No step is longer.
    pub max_step: f64,
    /// Whether what acts on the gas changes with time.
    pub acts_with_time: bool,
    /// Whether that can switch on and off again within a step, so that each stage is judged.
    pub watches_stages: bool,
    pub is_viscous: bool,
    /// Whether any part of a side holds a state of its own.
    pub has_given_sides: bool,
    /// The part of gravity that is the same everywhere and always.
    pub gravity: [f64; 3],
    /// The axes along which gravity's work follows the mass fluxes.
    pub lifts: [bool; 3],
}

impl Constants {
    pub fn active_axes(&self) -> impl DoubleEndedIterator<Item = usize> + use<> {
        let active = self.active;
        (0..3).filter(move |&axis| active[axis])
    }

    /// Whether the eigensystem must treat the two tangential directions alike.
    pub fn isotropic(&self) -> bool {
        self.shape.axes == 3
    }

    /// Whether gas is accelerated without a formula: by uniform gravity, or by driving.
    pub fn accelerates(&self) -> bool {
        self.gravity != [0.0; 3] || self.planes.driving.is_some()
    }
}

/// Beside its states, a block has *planes* of one number a cell. These are the first plane of each
/// kind that the run needs.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct WorkPlanes {
    /// The positivity limiter's.
    pub marks: Option<usize>,
    /// What each of the cell's faces lets through, where there are walls or one-way sides.
    pub face_kinds: Option<usize>,
    /// The rate of U from diffusion: a vector.
    pub diffusion: Option<usize>,
    /// The driving acceleration's three components, then their slopes along each axis.
    pub driving: Option<usize>,
    /// For the tracers and for gravity's work: through the cell's lower and upper face, along each axis.
    pub mass_fluxes: Option<usize>,
    /// For the tracers: the cell's outflow, its roughness, and each tracer's passing offset.
    pub tracer_guards: Option<usize>,
    /// The equilibrium's rate of each vector, and then of ψ.
    pub steady_rate: Option<usize>,
    /// The limiter's change to each of the equilibrium's slopes.
    pub steady_limiting: Option<usize>,
    /// For tracers and one-way sides: the equilibrium's mass fluxes, along the axes on which it is still.
    pub steady_mass_fluxes: Option<usize>,
    pub count: usize,
}

impl WorkPlanes {
    pub fn new(problem: &Problem) -> Self {
        let (shape, physics) = (problem.shape(), &problem.physics);
        let equilibrium = problem.conditions.has_equilibrium();
        let holds_mass_fluxes = equilibrium && (shape.tracers > 0 || problem.has_one_way_sides());
        let mut count = 0;
        let mut take = |needed: bool, planes: usize| {
            needed.then(|| {
                count += planes;
                count - planes
            })
        };
        Self {
            marks: take(problem.scheme.positivity, 1),
            face_kinds: take(problem.has_closed_faces(), 1),
            diffusion: take(physics.has_diffusion(), 8),
            driving: take(physics.driving.is_some(), 3 * shape.vectors()),
            mass_fluxes: take(
                shape.tracers > 0 || holds_mass_fluxes || problem.lifting_axes().contains(&true),
                2 * shape.axes,
            ),
            tracer_guards: take(shape.tracers > 0, 2 + shape.tracers),
            steady_rate: take(equilibrium, shape.first_scalar() + 1),
            steady_limiting: take(equilibrium, 8 * shape.axes),
            steady_mass_fluxes: take(holds_mass_fluxes, 2 * shape.axes),
            count,
        }
    }
}
