//! `dfhweno resume`: continue, extend or move a run.

use std::path::PathBuf;

use super::flags::{DeviceFlags, EditFlags, LimitFlags};
use super::session::Session;
use super::stop::Watch;
use crate::error::Result;
use crate::output::{Resumption, RunRecord};
use crate::solver::Options;
use crate::world::World;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The run's folder
    #[arg(value_hint = clap::ValueHint::DirPath)]
    dir: PathBuf,
    /// Go on from the checkpoint before the last, as when the last is damaged
    #[arg(long)]
    earlier: bool,
    /// Print the summary as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    changes: EditFlags,
    #[command(flatten)]
    limits: LimitFlags,
    #[command(flatten)]
    device: DeviceFlags,
}

pub(super) fn execute(args: &Args, world: &World) -> Result<u8> {
    let watch = world.agree(Watch::start(args.limits.wall_time))?;
    let overrides = args.changes.overrides();
    let mut resumption = Resumption::open(&args.dir, args.earlier, &overrides, world)?;
    let (case, old) = (resumption.case.clone(), resumption.record.clone());
    let options = args.device.options_over(Options {
        backend: old.backend,
        precision: old.precision,
        adapters: old.adapters_asked,
        ..Options::default()
    });
    let simulation = resumption.restore(&options)?;

    let step = simulation.steps();
    let step_limit = match args.limits.steps {
        Some(more) => Some(step.saturating_add(more)),
        None => old.step_limit.filter(|_| overrides.end_time.is_none()),
    };
    let mut record = RunRecord::new(&case, &options, step_limit);
    // Steps past the checkpoint are taken again, so their share of the time is dropped.
    let kept_share = (step as f64 / old.steps.max(1) as f64).min(1.0);
    record.update(&simulation, old.seconds * kept_share);
    let (recorder, mut warnings) = resumption.into_recorder(&record)?;
    if simulation.time() == case.end_time {
        warnings.push("the run is at its end time already: extend it with --end-time".to_owned());
    }
    let session = Session {
        world,
        watch: &watch,
        dir: args.dir.clone(),
        case,
        simulation,
        recorder,
        record,
        warnings,
    };
    session.run().print(args.json)
}
