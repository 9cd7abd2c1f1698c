//! Everything that is decided and checked before a cell is allocated.

use std::ops::Range;

use super::checks::{Scan, check_walls};
use super::choice::trying_each_adapter;
use super::converter::Converter;
use super::hardware::{DeviceReport, Hardware};
use super::initial::in_batches;
use super::integrator::slot_layouts;
use super::memory::check_memory;
use super::options::{Options, Precision};
use super::tracer_ranges::TracerRanges;
use crate::backend::CellFormulas;
use crate::backend::gpu::Tiling;
use crate::backend::loops::Workers;
use crate::blocks::{Ghost, Layout, Link, links};
use crate::error::{Error, Result};
use crate::kernels::constants::Constants;
use crate::kernels::control::{stable_step, step_at_rate};
use crate::kernels::extrema::{Extrema, STEP_LIMITS, cell_extrema};
use crate::kernels::lanes::{Real, Scalar};
use crate::kernels::vector::Vector;
use crate::message::Message;
use crate::physics::{self, Kit, step_warnings};
use crate::problem::Units;
use crate::problem::{Primitives, Problem};
use crate::world::World;

/// The time step has collapsed when a wave is this many times faster than any was at t = 0,
/// or than the gas as a whole has since become.
pub(super) const COLLAPSE: f64 = 1e4;

pub(super) struct Plan {
    pub hardware: Hardware,
    pub active: [bool; 3],
    pub layout: Layout,
    /// Those with an end in this process.
    pub links: Vec<Link>,
    pub tilings: Vec<Tiling>,
    /// For the whole grid.
    memory_bytes: f64,
}

/// What the first pass over the initial state finds.
pub(super) struct Findings {
    pub units: Units,
    pub least_entropy: f64,
    pub tracer_ranges: TracerRanges,
    pub warnings: Vec<Message>,
}

/// What a dry run reports.
pub(crate) struct Estimate {
    pub device: DeviceReport,
    pub memory_bytes: u64,
    pub first_dt: f64,
    /// As [`Simulation::lasting_dt`](super::Simulation::lasting_dt).
    pub lasting_dt: f64,
    pub warnings: Vec<Message>,
}

/// Checks a problem as a run would, without allocating its grid.
pub(crate) fn estimate(problem: &Problem, options: &Options, world: &World) -> Result<Estimate> {
    let plan = trying_each_adapter(options, |options| Plan::new(problem, options, world))?;
    let Findings {
        units,
        mut warnings,
        ..
    } = plan.examine(problem, world)?;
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
    pub fn new(problem: &Problem, options: &Options, world: &World) -> Result<Self> {
        let hardware = world.agree(Hardware::choose(options, world))?;
        match options.precision {
            Precision::F32 => Self::on::<f32>(hardware, problem, options, world),
            Precision::F64 => Self::on::<f64>(hardware, problem, options, world),
        }
    }

    fn on<R: Real>(
        hardware: Hardware,
        problem: &Problem,
        options: &Options,
        world: &World,
    ) -> Result<Self> {
        let grid = &problem.grid;
        let (_, needs) = physics::terms(problem);
        let shape = needs.shape(problem);
        let active = problem.active_axes();
        let work_lines = needs.work.lines(shape);
        let slots = slot_layouts(problem.scheme.integrator, options.precision.layout(shape));
        let lines = work_lines + slots.iter().map(|slot| slot.lines().len()).sum::<usize>();
        let limits = hardware.block_limits::<R>(&slots, work_lines, world);
        let plan = || {
            let block_bytes = |size| hardware.block_bytes::<R>(size, lines, active);
            // First as one block, since cutting an absurd grid would itself take long.
            check_memory(&hardware, problem, block_bytes(grid.cells), world)?;
            let owners = world.size() * hardware.device_count();
            let layout = Layout::new(grid, active, owners, limits, options.block_counts())?;
            let memory_bytes = (0..layout.block_count())
                .map(|block| block_bytes(layout.region(block).size))
                .sum();
            if layout.block_count() > 1 {
                check_memory(&hardware, problem, memory_bytes, world)?;
            }
            let links = links(problem, &layout, active, needs.edge_ghosts, |block| {
                world.size() == 1 || layout.owner(block) == world.rank()
            })?;
            let tilings = hardware.tilings::<R>(grid, active)?;
            Ok(Self {
                hardware,
                active,
                layout,
                links,
                tilings,
                memory_bytes,
            })
        };
        world.agree(plan())
    }

    pub fn kit(&self, problem: &Problem, units: &Units) -> Kit {
        Kit::new(
            problem,
            physics::terms(problem),
            units,
            self.hardware.report.precision.round_off(),
        )
    }

    /// The owners in this process: its devices, or its rank.
    fn own_owners(&self, world: &World) -> Range<usize> {
        world.rank()..world.rank() + self.hardware.device_count()
    }

    fn own_blocks(&self, world: &World) -> impl Iterator<Item = usize> {
        self.own_owners(world)
            .flat_map(|owner| self.layout.blocks_of(owner))
    }

    fn boundary_states(&self) -> impl Iterator<Item = &Primitives> {
        self.links.iter().flat_map(|link| &link.states)
    }

    /// Checks the initial state.
    pub fn examine(&self, problem: &Problem, world: &World) -> Result<Findings> {
        let (mut scan, precision) = (Scan::new(), self.hardware.report.precision);
        world.agree(Workers::new(self.hardware.threads).and_then(|workers| {
            self.own_blocks(world).try_for_each(|block| {
                scan.include_block(problem, self.layout.region(block), &workers)
            })
        }))?;
        self.boundary_states()
            .for_each(|state| scan.include(state, problem));
        scan.share(world);
        let mut warnings = Vec::new();
        match world.agree(check_walls(problem)) {
            Err(error) if problem.allows_pierced_walls => warnings.push(error.message().clone()),
            outcome => outcome?,
        }
        let (units, scale_warning) = scan.units(problem, precision)?;
        warnings.extend(scale_warning);
        warnings.extend(scan.divergence_warning(problem, self.active));
        warnings.extend(
            scan.single_precision_warning(problem, "initial")
                .filter(|_| precision == Precision::F32),
        );
        Ok(Findings {
            units,
            least_entropy: scan.least_entropy(problem.gamma, &units),
            tracer_ranges: scan.tracer_ranges,
            warnings,
        })
    }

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
            let (cell, values) = (
                ghost.source.map(|index| index as isize),
                converter.conserved(state, self.active),
            );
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
                let (mut cells, mut found) =
                    (vec![Primitives::default(); region.size[0]], Extrema::EMPTY);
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
            in_batches(region, &workers, of_rows, |_, found| {
                extrema[0] = found.into_iter().fold(extrema[0], Extrema::merge)
            })
        }))?;
        world.maxima(bytemuck::cast_slice_mut(&mut extrema));
        Ok(extrema[0])
    }
}
