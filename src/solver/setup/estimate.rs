//! A dry run: checks a problem and finds its first step, without allocating its grid.

use std::ops::Range;

use super::choice::trying_each_adapter;
use super::plan::{Findings, Plan};
use crate::backend::CellFormulas;
use crate::backend::loops::Workers;
use crate::blocks::Ghost;
use crate::error::{Error, Result};
use crate::kernels::constants::Constants;
use crate::kernels::control::{stable_step, step_at_rate};
use crate::kernels::extrema::{Extrema, STEP_LIMITS, cell_extrema};
use crate::kernels::lanes::Scalar;
use crate::kernels::vector::Vector;
use crate::message::Message;
use crate::physics::{Kit, step_warnings};
use crate::problem::{Primitives, Problem, Units};
use crate::solver::domain::report::DeviceReport;
use crate::solver::options::Options;
use crate::solver::state::converter::Converter;
use crate::solver::state::initial::in_chunks;
use crate::world::World;

/// What a dry run reports.
pub(crate) struct Estimate {
    pub device: DeviceReport,
    pub memory_bytes: u64,
    pub first_dt: f64,
    /// As [`Simulation::lasting_dt`](crate::Simulation::lasting_dt).
    pub lasting_dt: f64,
    pub warnings: Vec<Message>,
}

pub(crate) fn estimate(problem: &Problem, options: &Options, world: &World) -> Result<Estimate> {
    let (plan, findings, problem) =
        trying_each_adapter(options, |options| Plan::examined(problem, options, world))?;
    let Findings {
        units,
        mut warnings,
        ..
    } = findings;
    let problem = &problem;
    let Kit {
        constants,
        formulas,
        ..
    } = plan.kit(problem, &units);
    let extrema = plan.initial_extrema(problem, &units, (&constants, &formulas), world)?;
    if !extrema.is_sound() {
        return Err(Error::input(
            "a formula of [physics] is undefined, or a diffusivity negative, in the initial state; run the case to see where",
        ));
    }
    let about_the_step = step_warnings(problem, &extrema, &constants);
    warnings.extend(about_the_step.into_iter().map(|(_, warning)| warning));
    warnings.extend(plan.hardware.warnings);
    Ok(Estimate {
        device: plan.hardware.report,
        memory_bytes: plan.memory_bytes as u64,
        first_dt: stable_step(&extrema, &constants) * units.time(&problem.grid),
        lasting_dt: step_at_rate(extrema.lasting_rate, &extrema, &constants)
            * units.time(&problem.grid),
        warnings,
    })
}

/// Of the `cell` of the grid, or of a ghost that holds a side's own state, at t = 0.
fn extrema_of(
    cell: [isize; 3],
    values: &[f64],
    is_ghost: bool,
    (constants, formulas): (&Constants, &CellFormulas),
) -> Extrema {
    let mut limits = [0.0; STEP_LIMITS];
    if let Some(program) = &formulas.step_limits {
        let place = [cell[0], cell[1], cell[2], 0].map(|index| index as f64);
        let inputs: Vec<&[f64]> = place.chunks(1).chain(values.chunks(1)).collect();
        program.run(&inputs, 1, |result, _, value| limits[result] = value[0]);
    }
    if is_ghost {
        limits[1..].fill(0.0);
    }
    let state = Vector(std::array::from_fn(|k| Scalar(values[k])));
    let found: Extrema =
        bytemuck::cast(cell_extrema(state, limits.map(Scalar), constants).map(Scalar::get));
    if is_ghost { found.of_side() } else { found }
}

impl Plan {
    /// What the devices would find, worked out on the host.
    fn initial_extrema(
        &self,
        problem: &Problem,
        units: &Units,
        (constants, formulas): (&Constants, &CellFormulas),
        world: &World,
    ) -> Result<Extrema> {
        let converter = Converter::new(problem, units, constants.shape);
        let of_ghost = |(ghost, state): (&Ghost, &Primitives)| {
            let cell = ghost.source.map(|index| index as isize);
            let values = converter.conserved(state, self.active);
            extrema_of(cell, &values, true, (constants, formulas))
        };
        let ghosts = self
            .links
            .iter()
            .flat_map(|link| link.ghosts.iter().zip(&link.states));
        let mut extrema = [ghosts.map(of_ghost).fold(Extrema::EMPTY, Extrema::merge)];
        let workers = world.agree(Workers::new(self.hardware.threads))?;
        world.agree(self.own_blocks(world).try_for_each(|block| {
            let region = self.layout.region(block);
            let of_rows = |rows: Range<usize>| {
                let mut cells = vec![Primitives::default(); region.size[0]];
                let mut found = Extrema::EMPTY;
                for first in rows.map(|row| region.row_start(row)) {
                    problem.conditions.initial_row(first, &mut cells)?;
                    for (column, cell) in cells.iter().enumerate() {
                        let values = converter.conserved(cell, self.active);
                        let cell =
                            [first[0] + column, first[1], first[2]].map(|index| index as isize);
                        found =
                            found.merge(extrema_of(cell, &values, false, (constants, formulas)));
                    }
                }
                Ok(found)
            };
            in_chunks(region, &workers, of_rows, |_, found| {
                extrema[0] = found.into_iter().fold(extrema[0], Extrema::merge)
            })
        }))?;
        world.maxima(bytemuck::cast_slice_mut(&mut extrema));
        Ok(extrema[0])
    }
}
