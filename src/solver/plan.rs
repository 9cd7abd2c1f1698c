//! Everything that is decided and checked before a cell is allocated.

use super::hardware::{DeviceReport, Hardware};
use super::initial::{Scan, speeds};
use super::integrator::slot_count;
use super::units::Units;
use super::{Options, Precision};
use crate::backend::cpu::Workers;
use crate::backend::gpu::{Tiling, try_memory};
use crate::blocks::{Layout, Link, active_axes, links};
use crate::case::Case;
use crate::error::{Error, Result};
use crate::kernels::Constants;
use crate::kernels::clock::cfl_step;
use crate::kernels::lanes::Real;
use crate::kernels::survey::Survey;
use crate::world::World;

/// The time step has collapsed when a wave is this many times faster than any was at t = 0.
pub(super) const COLLAPSE: f64 = 1e4;

pub(super) struct Plan {
    pub hardware: Hardware,
    pub active: [bool; 2],
    pub layout: Layout,
    /// Those with an end in this process.
    pub links: Vec<Link>,
    pub tilings: Vec<Tiling>,
    /// For the whole grid.
    memory_bytes: u64,
}

/// What `--dry-run` reports.
pub(crate) struct Estimate {
    pub device: DeviceReport,
    pub memory_bytes: u64,
    pub first_dt: f64,
    pub warnings: Vec<String>,
}

/// Checks a case as a run would, without allocating its grid.
pub(crate) fn estimate(case: &Case, options: &Options, world: &World) -> Result<Estimate> {
    let plan = Plan::new(case, options, world)?;
    let (units, fastest, warnings) = plan.examine(case, world)?;
    let [x, y] = fastest.map(|speed| speed / units.velocity);
    let survey = Survey {
        speeds: [x, y, 0.0, 0.0],
        ..Survey::EMPTY
    };
    let first_dt = cfl_step(&survey, &plan.constants(case, &units, world)) * units.time(&case.grid);
    Ok(Estimate {
        device: plan.hardware.report,
        memory_bytes: plan.memory_bytes,
        first_dt,
        warnings,
    })
}

impl Plan {
    pub fn new(case: &Case, options: &Options, world: &World) -> Result<Self> {
        let hardware = world.agree(Hardware::choose(options, world))?;
        match options.precision {
            Precision::F32 => Self::on::<f32>(hardware, case, options, world),
            Precision::F64 => Self::on::<f64>(hardware, case, options, world),
        }
    }

    fn on<R: Real>(
        hardware: Hardware,
        case: &Case,
        options: &Options,
        world: &World,
    ) -> Result<Self> {
        let (cells, active, slots) = (
            case.grid.cells,
            active_axes(case),
            slot_count(case.scheme.integrator),
        );
        let (owners, limits) = (
            world.size() * hardware.device_count(),
            hardware.block_limits::<R>(world),
        );
        let plan = || {
            // First as one block, since cutting an absurd grid would itself take long.
            check_memory(
                &hardware,
                cells,
                hardware.block_bytes::<R>(cells, slots, active),
                world,
            )?;
            let layout = Layout::new(cells, active, owners, limits, options.blocks)?;
            let blocks = (0..layout.block_count())
                .map(|block| hardware.block_bytes::<R>(layout.rect(block).size, slots, active));
            let memory_bytes = blocks.sum();
            if layout.block_count() > 1 {
                check_memory(&hardware, cells, memory_bytes, world)?;
            }
            let links = links(case, &layout, active, |block| {
                world.size() == 1 || layout.owner(block) == world.rank()
            })?;
            let tilings = hardware.tilings::<R>(cells, active)?;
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

    /// The owners in this process: its devices, or its rank.
    pub fn own_owners(&self, world: &World) -> std::ops::Range<usize> {
        world.rank()..world.rank() + self.hardware.device_count()
    }

    /// Checks the initial state, and returns its units, its fastest speeds and any warnings.
    pub fn examine(&self, case: &Case, world: &World) -> Result<(Units, [f64; 2], Vec<String>)> {
        let mut scan = Scan::default();
        world.agree(Workers::new(self.hardware.threads).and_then(|workers| {
            let mut blocks = self
                .own_owners(world)
                .flat_map(|owner| self.layout.blocks_of(owner));
            blocks.try_for_each(|block| scan.include_block(case, self.layout.rect(block), &workers))
        }))?;
        for state in self.links.iter().flat_map(|link| &link.states) {
            scan.include(&state.value, case.gamma);
        }
        scan.share(world);
        let (units, scale_warning) = scan.units(case, self.hardware.report.precision)?;
        let warnings = scale_warning
            .into_iter()
            .chain(scan.divergence_warning(case, self.active));
        Ok((units, scan.fastest(), warnings.collect()))
    }

    pub fn constants(&self, case: &Case, units: &Units, world: &World) -> Constants {
        let mut inflow_speeds = [0.0_f64; 4];
        for state in self.links.iter().flat_map(|link| &link.states) {
            for (largest, speed) in inflow_speeds
                .iter_mut()
                .zip(speeds(&state.value, case.gamma))
            {
                *largest =
                    largest.max(self.hardware.report.precision.round(speed / units.velocity));
            }
        }
        world.maxima(&mut inflow_speeds);
        let (grid, active) = (case.grid, self.active);
        let cost = |axis: usize| {
            grid.spacing(0) / (case.cfl * grid.spacing(axis).powf(case.step_exponent))
        };
        Constants {
            gamma: case.gamma,
            scheme: case.scheme,
            active,
            per_cell: [
                1.0,
                if active[1] {
                    grid.spacing(0) / grid.spacing(1)
                } else {
                    1.0
                },
            ],
            step_cost: [0, 1].map(|axis| if active[axis] { cost(axis) } else { 0.0 }),
            inflow_speeds,
            speed_limit: COLLAPSE * units.initial_speed,
        }
    }
}

/// Fails if this machine's share of `bytes` does not fit.
fn check_memory(hardware: &Hardware, cells: [usize; 2], bytes: u64, world: &World) -> Result<()> {
    let per_rank = bytes / world.size() as u64;
    let needs = |bytes: u64| {
        format!(
            "a grid of {}x{} cells needs {:.1} GB",
            cells[0],
            cells[1],
            bytes as f64 / 1e9
        )
    };
    if hardware.is_hardware_gpu() {
        let each = per_rank / hardware.device_count() as u64;
        let fits = hardware
            .adapters
            .iter()
            .try_for_each(|adapter| try_memory(adapter, each));
        return fits.map_err(|error| error.within(&format!("{} on each device", needs(each))));
    }
    let Ok(mut system) = sysinfo::System::new() else {
        return Ok(());
    };
    system.refresh_memory();
    let free = (system.available_memory() + system.free_swap()).min(
        system
            .cgroup_limits()
            .map_or(u64::MAX, |limits| limits.total_memory),
    );
    let needed = per_rank.saturating_mul(world.ranks_on_machine() as u64);
    // A system that will not tell reports zero.
    if free > 0 && needed > free {
        let single = if hardware.report.precision == Precision::F64 {
            "--precision f32, "
        } else {
            ""
        };
        return Err(Error::input(format!(
            "{} of memory, but only {:.1} GB is free; use fewer --cells, {single}or more machines",
            needs(needed),
            free as f64 / 1e9
        )));
    }
    Ok(())
}
