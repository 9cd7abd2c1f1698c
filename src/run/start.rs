//! The ways to begin: a bare simulation, a new run, or a run that goes on.

use std::path::Path;
use std::time::{Duration, Instant};

use super::session::Run;
use crate::case::{self, Case, Overrides};
use crate::error::Result;
use crate::message::{Message, Setting, message};
use crate::output::{Position, Recorder, Resumption, RunRecord, Store};
use crate::solver::{Backend, Options, Simulation};
use crate::world::World;

/// How a run treats its folder, and when it stops early. Start from `RunSettings::default()`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RunSettings {
    /// A new run replaces the one that its folder holds. Files that no run wrote stay.
    pub force: bool,
    /// A resumed run goes on from the checkpoint before the last.
    pub earlier: bool,
    /// Stop after this many more steps, with a snapshot and a checkpoint.
    pub steps: Option<u64>,
    /// Stop with a checkpoint after this long, set-up included.
    pub wall_time: Option<Duration>,
}

impl RunSettings {
    /// Refuses a run that has no limit and would not end.
    pub(super) fn check_length(&self, time_left: f64, dt: f64) -> Result<()> {
        if self.steps.is_some() || self.wall_time.is_some() {
            return Ok(());
        }
        case::check_length(time_left, dt)
    }

    fn deadline(&self) -> Option<Instant> {
        self.wall_time
            .and_then(|time| Instant::now().checked_add(time))
    }
}

impl Run {
    /// Takes the folder and sets up the simulation. If that fails, the folder is as it was.
    pub fn create(
        case: &Case,
        dir: impl AsRef<Path>,
        options: &Options,
        settings: &RunSettings,
    ) -> Result<Self> {
        Self::create_in(&World::single(), case, dir.as_ref(), options, settings)
    }

    /// Takes up the run in `dir`. `choose` is given the options that it last ran with, to change.
    ///
    /// Output that the changed run would not repeat moves to `superseded/`. A change that cannot
    /// take effect from a checkpoint, such as one of the initial state, is refused.
    pub fn resume(
        dir: impl AsRef<Path>,
        changes: &Overrides,
        choose: impl FnOnce(Options) -> Options,
        settings: &RunSettings,
    ) -> Result<Self> {
        Self::resume_in(&World::single(), dir.as_ref(), changes, choose, settings)
    }

    pub(crate) fn create_in(
        world: &World,
        case: &Case,
        dir: &Path,
        options: &Options,
        settings: &RunSettings,
    ) -> Result<Self> {
        let deadline = settings.deadline();
        let mut record = RunRecord::new(case, options, settings.steps);
        let claim = || Store::claim(dir, settings.force, case, &record);
        let store = world.agree(world.is_root().then(claim).transpose())?;
        let started =
            Simulation::start(&case.problem, options, world).and_then(|mut simulation| {
                settings.check_length(case.end_time, simulation.lasting_dt())?;
                simulation.made_from(case.clone(), options);
                simulation.open_accounts()?;
                Ok(simulation)
            });
        let simulation = match started {
            Ok(simulation) => simulation,
            Err(refusal) => {
                store.into_iter().for_each(Store::abandon);
                return Err(refusal);
            }
        };
        record.update(&simulation, 0.0);
        world.agree(
            store
                .iter()
                .try_for_each(|store| store.confirm(case, &record)),
        )?;
        Ok(Self {
            warnings_given: Vec::new(),
            folder_warnings: store
                .iter()
                .flat_map(|store| &store.warnings)
                .map(Message::from)
                .collect(),
            recorder: Recorder::new(store, case, Position::default(), 0.0, world)?,
            dir: dir.to_owned(),
            case: case.clone(),
            world: world.clone(),
            deadline,
            simulation,
            record,
        })
    }

    pub(crate) fn resume_in(
        world: &World,
        dir: &Path,
        changes: &Overrides,
        choose: impl FnOnce(Options) -> Options,
        settings: &RunSettings,
    ) -> Result<Self> {
        let deadline = settings.deadline();
        let mut resumption = Resumption::open(dir, settings.earlier, changes, world)?;
        let case = resumption.case.clone();
        let old = resumption.record.clone();
        let mut options = choose(Options {
            backend: old.backend,
            precision: old.precision,
            adapters: old.adapters_asked,
            ..Options::default()
        });
        options.last_adapter = old.adapter.filter(|_| options.backend == Backend::Gpu);
        let mut simulation = resumption.restore(&options)?;
        simulation.made_from(resumption.case.clone(), &options);
        simulation.open_accounts()?;

        let step = simulation.steps();
        let step_limit = match settings.steps {
            Some(more) => Some(step.saturating_add(more)),
            None => old.step_limit.filter(|_| changes.end_time.is_none()),
        };
        if step_limit.is_none() {
            settings.check_length(case.end_time - simulation.time(), simulation.lasting_dt())?;
        }
        let mut record = RunRecord::new(&case, &options, step_limit);
        // Steps past the checkpoint are taken again, so their share of the time is dropped.
        let kept_share = (step as f64 / old.steps.max(1) as f64).min(1.0);
        record.update(&simulation, old.seconds * kept_share);
        let (recorder, warnings) = resumption.into_recorder(&mut record)?;
        let mut warnings = Vec::from_iter(warnings.into_iter().map(Message::from));
        if simulation.time() == case.end_time {
            warnings.push(message!(
                "the run is at its end time already: extend it with {}",
                Setting::EndTime
            ));
        }
        Ok(Self {
            world: world.clone(),
            deadline,
            dir: dir.to_owned(),
            case,
            simulation,
            recorder,
            record,
            folder_warnings: warnings,
            warnings_given: Vec::new(),
        })
    }
}
