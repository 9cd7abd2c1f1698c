//! Everything that is decided and checked before a cell is allocated.

use std::ops::Range;

use super::checks::{Scan, check_walls};
use super::hardware::Hardware;
use super::memory::check_memory;
use crate::backend::gpu::Tiling;
use crate::backend::loops::Workers;
use crate::blocks::{Layout, Link, links};
use crate::error::{Error, Result};
use crate::kernels::lanes::Real;
use crate::message::Message;
use crate::physics::{self, Kit};
use crate::problem::{Primitives, Problem, Units};
use crate::solver::integrator::slot_layouts;
use crate::solver::options::{Options, Precision};
use crate::solver::state::formula_checks::{AmendmentChecks, Moment};
use crate::solver::state::tracer_ranges::TracerRanges;
use crate::world::World;

pub(crate) struct Plan {
    pub hardware: Hardware,
    pub active: [bool; 3],
    pub layout: Layout,
    /// Those with an end in this process.
    pub links: Vec<Link>,
    pub tilings: Vec<Tiling>,
    /// For the whole grid.
    pub memory_bytes: f64,
}

/// What the first pass over the initial state finds.
pub(crate) struct Findings {
    pub units: Units,
    pub least_entropy: f64,
    pub tracer_ranges: TracerRanges,
    pub suits_compact_slopes: bool,
    pub warnings: Vec<Message>,
}

impl Plan {
    pub fn new(problem: &Problem, options: &Options, world: &World) -> Result<Self> {
        let hardware = world.agree(Hardware::choose(options, world))?;
        match options.precision {
            Precision::F32 => Self::on::<f32>(hardware, problem, options, world),
            Precision::F64 => Self::on::<f64>(hardware, problem, options, world),
        }
    }

    /// With the findings about the initial state, and the problem as they let it be stored.
    pub fn examined(
        problem: &Problem,
        options: &Options,
        world: &World,
    ) -> Result<(Self, Findings, Problem)> {
        let mut plan = Self::new(problem, options, world)?;
        let findings = plan.examine(problem, world)?;
        let stored = problem.allowing_compact_slopes(findings.suits_compact_slopes);
        let width = options.precision.width();
        if stored.has_compact_slopes(width) != problem.has_compact_slopes(width) {
            drop(plan);
            plan = Self::new(&stored, options, world)?;
        }
        Ok((plan, findings, stored))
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
        let current = problem.cell_layout(shape, options.precision.width());
        let slots = slot_layouts(problem, current, problem.start_layout(current));
        let lines = work_lines + slots.iter().map(|slot| slot.lines()).sum::<usize>();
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
            self.hardware.report.precision.width(),
        )
    }

    /// The owners in this process: its devices, or its rank.
    fn own_owners(&self, world: &World) -> Range<usize> {
        world.rank()..world.rank() + self.hardware.device_count()
    }

    pub fn own_blocks(&self, world: &World) -> impl Iterator<Item = usize> {
        self.own_owners(world)
            .flat_map(|owner| self.layout.blocks_of(owner))
    }

    fn boundary_states(&self) -> impl Iterator<Item = &Primitives> {
        self.links.iter().flat_map(|link| &link.states)
    }

    /// Checks the initial state.
    pub fn examine(&self, problem: &Problem, world: &World) -> Result<Findings> {
        let mut scan = Scan::new();
        let precision = self.hardware.report.precision;
        world.agree(Workers::new(self.hardware.threads).and_then(|workers| {
            self.own_blocks(world).try_for_each(|block| {
                scan.include_block(problem, self.layout.region(block), &workers)
            })
        }))?;
        self.boundary_states()
            .for_each(|state| scan.include(state, problem));
        world.agree(include_amendments(&mut scan, problem))?;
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
            suits_compact_slopes: scan.suits_compact_slopes(problem),
            warnings,
        })
    }
}

/// Checks the sides' amendments at t = 0, and counts the states that they give.
fn include_amendments(scan: &mut Scan, problem: &Problem) -> Result<()> {
    for checks in AmendmentChecks::all(&problem.physics) {
        let side = checks.side();
        let touching = problem.grid.cells_on(side);
        for cell in touching.filter(|&cell| problem.conditions.is_covered(side, cell)) {
            let mut gas = [Primitives::default()];
            problem.conditions.initial_row(cell, &mut gas)?;
            let beside = Moment {
                grid: &problem.grid,
                cell: cell.map(|index| index as isize),
                on_side: None,
                time: 0.0,
                gas: Some(&gas[0]),
            };
            if let Some(complaint) = checks.complaint(beside) {
                return Err(Error::input(complaint));
            }
            if let Some(state) = checks.state(beside) {
                scan.include(&state, problem);
            }
        }
    }
    Ok(())
}
