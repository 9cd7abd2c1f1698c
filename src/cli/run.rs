//! `dfhweno run`: solve a case into a new folder.

use std::path::{Path, PathBuf};

use super::dry_run;
use super::flags::{CaseFlags, DeviceFlags, LimitFlags};
use super::session::Session;
use super::stop::Watch;
use crate::case::Case;
use crate::error::Result;
use crate::output::{Position, Recorder, RunRecord, Store};
use crate::solver::{Options, Simulation};
use crate::world::World;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A built-in name (see `dfhweno cases`) or a TOML file
    case: PathBuf,
    /// The run's folder; the default is runs/NAME
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    out: Option<PathBuf>,
    /// Replace the run that the folder holds; files that no run wrote stay
    #[arg(long)]
    force: bool,
    /// Only check the case, and print its memory, steps and disk use
    #[arg(long)]
    dry_run: bool,
    /// Print the summary as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    changes: CaseFlags,
    #[command(flatten)]
    limits: LimitFlags,
    #[command(flatten)]
    device: DeviceFlags,
}

/// A run that has not begun.
pub(super) struct NewRun<'a> {
    pub case: &'a Case,
    pub options: &'a Options,
    pub dir: &'a Path,
    pub force: bool,
    pub steps: Option<u64>,
}

pub(super) fn execute(args: &Args, world: &World) -> Result<u8> {
    let watch = (!args.dry_run).then(|| Watch::start(args.limits.wall_time));
    let watch = world.agree(watch.transpose())?;
    let case = world.agree(Case::load_with(&args.case, &args.changes.overrides()))?;
    let default_dir = Path::new("runs").join(case.name());
    let run = NewRun {
        case: &case,
        options: &args.device.options(),
        dir: args.out.as_ref().unwrap_or(&default_dir),
        force: args.force,
        steps: args.limits.steps,
    };
    match watch {
        Some(watch) => run.start(&watch, world)?.run().print(args.json),
        None => dry_run::report(&run, args.json, world).map(|()| 0),
    }
}

impl NewRun<'_> {
    /// Takes the folder and sets up the simulation. If that fails, the folder is as it was.
    pub fn start<'a>(&self, watch: &'a Watch, world: &'a World) -> Result<Session<'a>> {
        let Self {
            case, options, dir, ..
        } = *self;
        let mut record = RunRecord::new(case, options, self.steps);
        let claim = || Store::claim(dir, self.force, case, &record);
        let store = world.agree(world.is_root().then(claim).transpose())?;
        let simulation = Simulation::start(case, options, world)
            .inspect_err(|_| store.iter().for_each(Store::abandon))?;
        record.update(&simulation, 0.0);
        world.agree(
            store
                .iter()
                .try_for_each(|store| store.confirm(case, &record)),
        )?;
        Ok(Session {
            warnings: store
                .iter()
                .filter_map(|store| store.warning.clone())
                .collect(),
            recorder: Recorder::new(store, case, Position::default(), 0.0, world)?,
            dir: dir.to_owned(),
            case: case.clone(),
            world,
            watch,
            simulation,
            record,
        })
    }
}
