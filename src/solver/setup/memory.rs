//! Refuses a grid that does not fit, and says what would.

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

use super::hardware::Hardware;
use crate::backend::gpu::try_memory;
use crate::error::{Error, Result};
use crate::message::{Hint, Message, Setting, message};
use crate::problem::{Grid, Integrator, Problem};
use crate::solver::options::Precision;
use crate::world::World;

/// A system that will not tell gives `None`.
fn free_host_bytes() -> Option<f64> {
    let mut system = System::new().ok()?;
    system.refresh_memory();
    let free = (system.available_memory() + system.free_swap()).min(allowed_bytes(&mut system));
    (free > 0).then_some(free as f64)
}

/// What this process's own control group has left: a batch job's lies deep under the root one.
/// The files that it has cached do not count, as they give way.
fn allowed_bytes(system: &mut System) -> u64 {
    let own = sysinfo::get_current_pid().ok().and_then(|id| {
        let nothing = ProcessRefreshKind::nothing().without_tasks();
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[id]), false, nothing);
        system.process(id)?.cgroup_limits()
    });
    match own.filter(|limits| limits.total_memory < system.total_memory()) {
        Some(limits) => limits.total_memory.saturating_sub(limits.rss).max(1),
        None => system
            .cgroup_limits()
            .map_or(u64::MAX, |limits| limits.total_memory),
    }
}

/// Fails if this machine's share of `bytes` does not fit.
pub(crate) fn check_memory(
    hardware: &Hardware,
    problem: &Problem,
    bytes: f64,
    world: &World,
) -> Result<()> {
    let per_rank = bytes / world.size() as f64;
    let on_host = per_rank * world.ranks_on_machine() as f64;
    let shares_host = hardware
        .adapters
        .iter()
        .all(|adapter| adapter.shares_host_memory());
    if let Some(free) = free_host_bytes().filter(|&free| shares_host && on_host > free) {
        return Err(refusal(hardware, problem, [on_host, free], "of memory"));
    }
    for adapter in hardware
        .adapters
        .iter()
        .filter(|adapter| adapter.report.hardware)
    {
        let card = adapter.report.card;
        let uses = hardware
            .adapters
            .iter()
            .filter(|other| other.report.card == card)
            .count();
        let each = per_rank * uses as f64 / hardware.device_count() as f64;
        if let Err(held) = try_memory(adapter, each as u64)? {
            return Err(refusal(
                hardware,
                problem,
                [each, held as f64],
                &format!("on {}", adapter.report.name),
            ));
        }
    }
    Ok(())
}

fn refusal(hardware: &Hardware, problem: &Problem, [needed, free]: [f64; 2], place: &str) -> Error {
    let grid = problem.grid;
    let long_axes = grid.cells.iter().filter(|&&count| count > 4).count().max(1);
    // A smaller grid has more ghost cells to each real one.
    let shrinking = (0.9 * free / needed).powf(1.0 / long_axes as f64);
    let cells = grid.cells.map(|count| {
        if count > 4 {
            ((count as f64 * shrinking) as usize).max(1)
        } else {
            count
        }
    });
    let mut fixes = vec![message!(
        "fewer {} (about {} would fit)",
        Setting::Cells,
        Grid { cells, ..grid }.counts_text("x")
    )];
    if hardware.report.precision == Precision::F64 && needed * 0.5 <= free {
        fixes.push(Setting::Precision.to(Precision::F32).into());
    }
    if problem.scheme.integrator == Integrator::Rk4 && needed * 0.76 <= free {
        fixes.push(Hint::set("scheme.integrator", "rk3").into());
    }
    let [needed, free] = [needed, free].map(|bytes| bytes / 1e9);
    Error::input(message!(
        "a grid of {} cells needs {needed:.2} GB {place}, but only {free:.2} GB is free; use {}, or more devices or machines",
        grid.counts_text("x"),
        Message::join(fixes, ", ")
    ))
}
