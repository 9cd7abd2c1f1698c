//! Puts a problem's terms together into what its kernels are built from.

use std::sync::Arc;

use super::cell::Cell;
use super::effects::Effects;
use super::ideal::{APPLY_FLOOR, REPAIR, REWIND, SWEEP};
use super::step_limit::{LONGEST_STEP, step_limits};
use super::term::SplitPasses;
use super::term::{Needs, Term};
use crate::backend::{CellFormulas, Pass};
use crate::formula::{Node, Program};
use crate::kernels::constants::Constants;
use crate::kernels::mhd::Gas;
use crate::problem::{Integrator, Problem, Units, Width};

/// It serves any part of its problem's grid.
#[derive(Clone)]
pub(crate) struct Kit {
    pub needs: Arc<Needs>,
    pub constants: Constants,
    pub formulas: Arc<CellFormulas>,
    /// That of the integrand of each of the columns that the terms need.
    pub column_units: Vec<f64>,
}

impl Kit {
    pub fn new(
        problem: &Problem,
        (terms, needs): (Vec<Box<dyn Term>>, Needs),
        units: &Units,
        width: Width,
    ) -> Self {
        let constants = constants(problem, &needs, units, width);
        let mut cell = Cell::new(problem, units, &constants);
        let mut effects = Effects::none(&mut cell.graph);
        for term in terms {
            term.compile(&mut cell, &mut effects);
        }
        let rates = effects.source_rates(&mut cell);
        let limits = step_limits(&mut cell, &effects, width.round_off());
        let integrands = needs
            .columns
            .iter()
            .map(|column| (column.integrand)(&mut cell));
        let (integrands, column_units): (Vec<Node>, _) = integrands
            .map(|integrand| (integrand.node, integrand.unit))
            .unzip();

        let program = |results: &[Node]| Program::new(&cell.graph, results);
        let unless_zero = |results: &[Node]| {
            let is_zero = results
                .iter()
                .all(|&node| cell.graph.value(node) == Some(0.0));
            (!is_zero).then(|| program(results))
        };
        let named = effects.programs.iter();
        let formulas = CellFormulas {
            sources: unless_zero(&rates),
            side_gravity: unless_zero(&effects.side_gravity),
            named: named
                .map(|(name, results)| (*name, program(results)))
                .collect(),
            step_limits: unless_zero(&limits),
            integrands: (!integrands.is_empty()).then(|| program(&integrands)),
            sides: effects.sides.iter().map(|values| program(values)).collect(),
            amendments: effects
                .amendments
                .iter()
                .map(|values| program(values))
                .collect(),
            curves: cell.graph.curve_numbers(),
            keeps_largest: needs
                .columns
                .iter()
                .map(|column| column.keeps_largest)
                .collect(),
            further_inputs: cell.further_inputs,
        };
        Self {
            needs: needs.into(),
            constants: Constants {
                gravity: effects.uniform_gravity,
                lifts: effects.lifts,
                ..constants
            },
            formulas: formulas.into(),
            column_units,
        }
    }

    /// The passes of a stage, up to and with its sweep.
    pub fn passes_to_sweep(&self) -> Vec<&'static Pass> {
        [&self.needs.before_sweep[..], &[&SWEEP]].concat()
    }

    pub fn stage_passes(&self) -> Vec<&'static Pass> {
        let mut passes = self.passes_to_sweep();
        passes.extend(self.constants.scheme.positivity.then_some(&REPAIR));
        passes.extend(&self.needs.after_repair);
        passes
    }

    /// All that a device may be given.
    pub fn passes(&self) -> Vec<&'static Pass> {
        let mut passes = self.stage_passes();
        passes.extend(self.constants.scheme.positivity.then_some(&APPLY_FLOOR));
        let rewinds =
            self.constants.start_layout != self.constants.layout && self.needs.split.is_none();
        passes.extend(rewinds.then_some(&REWIND));
        passes.extend(&self.needs.between_steps);
        passes.extend(self.needs.split.iter().flat_map(SplitPasses::all));
        passes.extend(&self.needs.on_equilibrium);
        passes
    }
}

/// Without gravity, which is among the terms' effects.
fn constants(problem: &Problem, needs: &Needs, units: &Units, width: Width) -> Constants {
    let Problem {
        grid,
        scheme,
        physics,
        ..
    } = problem;
    let active = problem.active_axes();
    let per_axis = |value: &dyn Fn(usize) -> f64| {
        [0, 1, 2].map(|axis| if active[axis] { value(axis) } else { 0.0 })
    };
    let follows_cells = scheme.integrator == Integrator::Rk4 && problem.step_exponent == 1.0;
    let cfl = problem
        .cfl
        .or((!follows_cells).then(|| scheme.integrator.safe_cfl()));
    let layout = problem.cell_layout(needs.shape(problem), width);
    Constants {
        gas: Gas::of(problem, units),
        scheme: *scheme,
        split: physics.split,
        shape: layout.shape,
        layout,
        start_layout: problem.start_layout(layout),
        work: needs.work.clone(),
        cells: grid.cells,
        active,
        per_cell: problem.per_cell(),
        step_cost: cfl.map(|cfl| {
            per_axis(&|axis| {
                grid.spacing(0) / (cfl * grid.spacing(axis).powf(problem.step_exponent))
            })
        }),
        max_step: problem.max_step.map_or(LONGEST_STEP, |step| {
            (step / units.time(grid)).min(LONGEST_STEP)
        }),
        acts_with_time: physics.acts_with_time(),
        watches_stages: physics.can_switch_within_a_step(),
        switches: needs.switches.clone(),
        has_given_sides: problem.has_given_sides(),
        has_moving_sides: physics.has_moving_ghosts(),
        gravity: [0.0; 3],
        lifts: [false; 3],
    }
}
