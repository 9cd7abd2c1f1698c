//! `dfhweno compare`: one case on two backends, or the folders of two runs.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::comparison::{Comparison, Side};
use super::console;
use super::difference::Tally;
use super::flags::{CaseFlags, DeviceFlags};
use super::meter::Meter;
use super::run::NewRun;
use super::stop::Watch;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::output::{self, RunFolder, RunRecord, SnapshotInfo, Store};
use crate::problem::FIELD_NAMES;
use crate::solver::{self, Backend, Options, Precision, Simulation};
use crate::world::World;

/// The flags that only make sense when there is a case to run.
const RUNNING_FLAGS: [&str; 14] = [
    "against",
    "against_precision",
    "steps",
    "out",
    "force",
    "cells",
    "end_time",
    "set",
    "backend",
    "precision",
    "adapter",
    "threads",
    "tile",
    "blocks",
];

/// After equally many steps, two runs' times differ by the round-off in their time steps.
const SAME_STEP_TIME_GAP: f64 = 1e-4;
const SAME_TIME_GAP: f64 = 1e-12;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The case to run twice, or the first run's folder
    #[arg(value_name = "CASE|DIR_A")]
    first: PathBuf,
    /// The second run's folder
    #[arg(value_name = "DIR_B", conflicts_with_all = RUNNING_FLAGS)]
    second: Option<PathBuf>,
    /// The largest difference that passes, over the field's size [default: 1e-2 if either side is f32, else 1e-6]
    #[arg(long, value_parser = tolerance, allow_negative_numbers = true)]
    tolerance: Option<f64>,
    /// The second side's backend; the first side's is --backend [default: cpu, or gpu beside --backend cpu]
    #[arg(long, value_name = "BACKEND")]
    against: Option<Backend>,
    /// The second side's precision [default: the first side's]
    #[arg(long, value_name = "PRECISION")]
    against_precision: Option<Precision>,
    /// Compare after N steps
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    steps: Option<u64>,
    /// Keep the two runs, as DIR/a and DIR/b
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    out: Option<PathBuf>,
    /// Replace the runs that --out holds
    #[arg(long)]
    force: bool,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    changes: CaseFlags,
    #[command(flatten)]
    device: DeviceFlags,
}

fn tolerance(text: &str) -> std::result::Result<f64, &'static str> {
    let value = text.parse().ok().filter(|&value: &f64| value >= 0.0);
    value.ok_or("give a number that is not negative, such as 1e-4, or inf")
}

/// Gives the exit code.
pub(super) fn execute(args: &Args) -> Result<u8> {
    let comparison = if let Some(second) = &args.second {
        folders([&args.first, second])?
    } else {
        let case = Case::load_with(&args.first, &args.changes.overrides())?;
        let sides = args.sides();
        // Neither side starts unless both can.
        for options in &sides {
            solver::estimate(&case, options, &World::single())?;
        }
        match &args.out {
            None => in_memory(&case, &sides, args.steps)?,
            Some(out) => {
                let dirs = ["a", "b"].map(|name| out.join(name));
                match run_into(&dirs, &case, &sides, args)? {
                    0 => folders([&dirs[0], &dirs[1]])?,
                    interrupted => return Ok(interrupted),
                }
            }
        }
    };
    comparison.report(args.tolerance, args.json).map(|()| 0)
}

impl Args {
    fn sides(&self) -> [Options; 2] {
        let mut first = self.device.options_over(Options {
            backend: Backend::Gpu,
            ..Options::default()
        });
        if first.backend == Backend::Auto {
            first.backend = Backend::Gpu;
        }
        let mut second = first.clone();
        second.precision = self.against_precision.unwrap_or(first.precision);
        second.backend = self.against.unwrap_or(match first.backend {
            Backend::Cpu if self.against_precision.is_none() => Backend::Gpu,
            _ => Backend::Cpu,
        });
        // A CPU side would refuse the flags that are meant for the GPU beside it.
        let backends = [first.backend, second.backend];
        [first, second].map(|mut side| {
            if side.backend != Backend::Gpu && backends.contains(&Backend::Gpu) {
                (side.adapters, side.tile) = (Vec::new(), None);
            }
            side
        })
    }
}

/// Runs both sides as `run` would, and gives the first exit code that is not 0.
fn run_into(dirs: &[PathBuf; 2], case: &Case, sides: &[Options; 2], args: &Args) -> Result<u8> {
    let (watch, world) = (Watch::start(None)?, World::single());
    dirs.iter()
        .try_for_each(|dir| Store::check(dir, args.force))?;
    for (dir, options) in dirs.iter().zip(sides) {
        let (force, steps) = (args.force, args.steps);
        let run = NewRun {
            case,
            options,
            dir,
            force,
            steps,
        };
        let code = run.start(&watch, &world)?.run().outcome?;
        if code != 0 {
            return Ok(code);
        }
    }
    Ok(0)
}

/// Takes the steps that `run` would take, saving nothing.
fn solve(case: &Case, options: &Options, steps: Option<u64>) -> Result<(Simulation, RunRecord)> {
    let mut simulation = Simulation::new(case, options)?;
    console::note(simulation.device());
    let warnings = case.warnings().iter().chain(simulation.warnings());
    warnings.for_each(console::warn);
    let mut meter = Meter::new(case, &simulation, steps);
    let (limit, started) = (steps.unwrap_or(u64::MAX), Instant::now());
    for &until in &case.output.times {
        while simulation.time() < until && simulation.steps() < limit {
            simulation.advance(until, limit - simulation.steps())?;
            meter.update(&simulation);
        }
    }
    let mut record = RunRecord::new(case, options, None);
    record.update(&simulation, started.elapsed().as_secs_f64());
    Ok((simulation, record))
}

fn in_memory(case: &Case, sides: &[Options; 2], steps: Option<u64>) -> Result<Comparison> {
    let (mut first, first_record) = solve(case, &sides[0], steps)?;
    let (mut second, second_record) = solve(case, &sides[1], steps)?;
    let mut tallies = [Tally::default(); 8];
    for rows in first.bands() {
        let bands = first.read(rows.clone())?.zip(second.read(rows.clone())?);
        let (a, b) = bands.ok_or_else(|| Error::other("the solver gave no rows to compare"))?;
        for (i, j) in rows.flat_map(|j| (0..case.grid.cells[0]).map(move |i| (i, j))) {
            let pairs = a.value(i, j).into_iter().zip(b.value(i, j));
            tallies
                .iter_mut()
                .zip(pairs)
                .for_each(|(tally, (a, b))| tally.add(a, b));
        }
    }
    Ok(Comparison {
        time: first.time(),
        sides: [first_record, second_record].map(|record| Side { dir: None, record }),
        tallies: FIELD_NAMES
            .map(str::to_owned)
            .into_iter()
            .zip(tallies)
            .collect(),
    })
}

fn folders([first, second]: [&Path; 2]) -> Result<Comparison> {
    let runs = [RunFolder::open(first)?, RunFolder::open(second)?];
    let [grid, other] = runs.each_ref().map(|run| run.case.grid);
    let both = format!("{} and {}", first.display(), second.display());
    if grid != other {
        let [a, b] = [grid, other].map(|grid| {
            let ([nx, ny], [x0, y0], [x1, y1]) = (grid.cells, grid.lower, grid.upper);
            format!("{nx} × {ny} cells on [{x0}, {x1}] × [{y0}, {y1}]")
        });
        return Err(Error::input(format!(
            "{both} have different grids ({a}; {b}): compare runs of one grid, or draw these \
             side by side with `dfhweno plot`"
        )));
    }
    let [a, b] = last_common_moment(&runs).ok_or_else(|| {
        Error::input(format!(
            "{both} have no snapshot of the same time after the start: run them to one --end-time"
        ))
    })?;
    if runs[0].snapshots.last() != Some(&a) || runs[1].snapshots.last() != Some(&b) {
        console::warn(format_args!(
            "the runs end at different times, so this compares t = {}, the last that both saved",
            a.time
        ));
    }

    let (mut names, others) = (runs[0].field_names(a.index)?, runs[1].field_names(b.index)?);
    names.retain(|name| others.contains(name));
    if names.is_empty() {
        return Err(Error::input(format!("{both} saved no field in common")));
    }
    // Derived quantities follow from the fields, and some, such as div_B, are all round-off.
    let is_field = |name: &String| FIELD_NAMES.contains(&name.as_str());
    if names.iter().any(is_field) {
        names.retain(is_field);
    }
    let dirs = [runs[0].snapshot_dir(a.index), runs[1].snapshot_dir(b.index)];
    let tally = |name: String| {
        let open = |dir| output::open_field(dir, &name, grid.cells);
        let (mut a, mut b, mut tally) = (open(&dirs[0])?, open(&dirs[1])?, Tally::default());
        for rows in solver::bands(&grid) {
            let pairs = a
                .read_rows(rows.clone())?
                .into_iter()
                .zip(b.read_rows(rows)?);
            pairs.for_each(|(a, b)| tally.add(a, b));
        }
        Ok((name, tally))
    };
    Ok(Comparison {
        time: a.time,
        tallies: names.into_iter().map(tally).collect::<Result<_>>()?,
        sides: runs.map(|run| Side {
            dir: Some(run.dir),
            record: run.record,
        }),
    })
}

/// The start counts only if neither run has more: agreeing there says nothing of the solver.
fn last_common_moment([first, second]: &[RunFolder; 2]) -> Option<[SnapshotInfo; 2]> {
    let stepped = first
        .snapshots
        .iter()
        .chain(&second.snapshots)
        .any(|info| info.step > 0);
    let mut candidates = first
        .snapshots
        .iter()
        .rev()
        .filter(|info| info.step > 0 || !stepped);
    candidates.find_map(|&a| {
        let same = |b: &&SnapshotInfo| {
            let gap = if a.step == b.step {
                SAME_STEP_TIME_GAP
            } else {
                SAME_TIME_GAP
            };
            (a.time - b.time).abs() <= gap * a.time
        };
        second.snapshots.iter().rfind(same).map(|&b| [a, b])
    })
}
