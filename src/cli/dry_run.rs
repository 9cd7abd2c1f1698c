//! `dfhweno run --dry-run`: check a case and say what it will take, writing nothing.

use serde_json::json;

use super::run::NewRun;
use super::{console, summary, words};
use crate::error::Result;
use crate::output::{self, Store};
use crate::solver;
use crate::world::World;

pub(super) fn report(run: &NewRun, as_json: bool, world: &World) -> Result<()> {
    let case = run.case;
    let estimate = solver::estimate(case, run.options, world)?;
    if !world.is_root() {
        return Ok(());
    }
    let device = &estimate.device;
    let times = &case.output.times;
    let starts = [0.0].iter().chain(times);
    let steps_between = |(from, to): (&f64, &f64)| ((to - from) / estimate.first_dt).ceil();
    let steps = starts.zip(times).map(steps_between).sum::<f64>() as u64;
    let (steps, snapshots) = match run.steps {
        Some(limit) if limit < steps => {
            let passed = times.partition_point(|&time| time < limit as f64 * estimate.first_dt);
            (limit, 1 + passed + usize::from(limit > 0))
        }
        _ => (steps, 1 + times.len()),
    };
    let disk = output::planned_bytes(case, device.precision, snapshots);

    let mut warnings = [case.warnings(), &estimate.warnings].concat();
    warnings.extend(summary::disk_warning(run.dir, disk));
    warnings.extend(
        Store::check(run.dir, run.force)
            .err()
            .map(|error| error.to_string()),
    );
    console::note(device);
    warnings.iter().for_each(console::warn);
    if as_json {
        return console::json(&json!({
            "title": case.title,
            "backend": device.backend,
            "adapter": device.adapter,
            "precision": device.precision,
            "cells": case.grid.cells,
            "end_time": case.end_time,
            "memory_bytes": estimate.memory_bytes,
            "first_dt": estimate.first_dt,
            "estimated_steps": steps,
            "snapshots": snapshots,
            "disk_bytes": disk as u64,
            "warnings": warnings,
        }));
    }
    console::result(format_args!(
        "{}: the case is valid\n  \
         cells     {} × {}\n  \
         memory    {}\n  \
         steps     about {steps}, if dt stays at {}\n  \
         disk      up to {}, for {} and the checkpoints",
        case.title,
        case.grid.cells[0],
        case.grid.cells[1],
        words::bytes(estimate.memory_bytes as f64),
        words::number(estimate.first_dt),
        words::bytes(disk),
        words::counted(snapshots as u64, "snapshot"),
    ))
}
