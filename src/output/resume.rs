//! Taking a run up again from a checkpoint, without losing or repeating any output.

use std::fs;
use std::path::{Path, PathBuf};

use super::checkpoint::{Checkpoint, Header};
use super::files::{self, Context};
use super::history::History;
use super::record::RunRecord;
use super::recorder::{Position, Recorder};
use super::store::Store;
use super::{layout, meta};
use crate::case::{Case, Overrides};
use crate::error::{Error, Result};
use crate::solver::{Options, Simulation};
use crate::world::World;

/// A run that is about to go on. Every rank makes the same calls.
pub(crate) struct Resumption {
    /// The case to go on with, overrides applied.
    pub case: Case,
    /// The record as the run left it.
    pub record: RunRecord,
    /// None for a run that goes back to its initial state.
    header: Option<Header>,
    root: Option<Root>,
    world: World,
}

/// What only the root rank holds.
struct Root {
    store: Store,
    old_case: Case,
    checkpoint: Option<Checkpoint>,
    /// A later checkpoint that the user chose not to use.
    passed_over: Option<PathBuf>,
}

impl Resumption {
    /// Locks the run in `dir` and checks its last checkpoint or, if `earlier`, the one before.
    pub fn open(dir: &Path, earlier: bool, overrides: &Overrides, world: &World) -> Result<Self> {
        let open = || Ok((Root::open(dir, earlier)?, RunRecord::read(dir)?));
        let (root, record) = world.agree(world.is_root().then(open).transpose())?.unzip();
        let header = |root: &Root| root.checkpoint.as_ref().map(|each| each.header.clone());
        let header: Option<Header> = world.broadcast(root.as_ref().map(header));
        let record = world.broadcast(record);
        let case = world.agree(Case::load_with(dir.join(layout::CASE), overrides))?;
        if let Some(header) = &header {
            header.check_fits(&case)?;
            if case.end_time < header.progress.time {
                return Err(Error::input(format!(
                    "the run has reached t = {}, which is past the end time {}: give a later \
                     --end-time",
                    header.progress.time, case.end_time
                )));
            }
        }
        let world = world.clone();
        Ok(Self {
            case,
            record,
            header,
            root,
            world,
        })
    }

    pub fn restore(&mut self, options: &Options) -> Result<Simulation> {
        let (case, world) = (&self.case, &self.world);
        let Some(header) = &self.header else {
            return Simulation::start(case, options, world);
        };
        let mut checkpoint = self.root.as_mut().and_then(|root| root.checkpoint.take());
        let mut read = |rows| match &mut checkpoint {
            Some(checkpoint) => checkpoint.read(case, rows),
            None => Err(Error::other("only the root rank can read the checkpoint")),
        };
        Simulation::restore(case, options, world, &header.progress, &mut read)
    }

    /// Makes the folder ready for the run that `record` describes. The root also gets warnings.
    pub fn into_recorder(self, record: &RunRecord) -> Result<(Recorder, Vec<String>)> {
        let prepare = |root: &Root| self.prepare(root, record);
        let prepared = self
            .world
            .agree(self.root.as_ref().map(prepare).transpose())?;
        let (position, warnings) = prepared.unzip();
        let position = self.world.broadcast(position);
        let store = self.root.map(|root| root.store);
        let recorder = Recorder::new(store, &self.case, position, record.time, &self.world)?;
        Ok((recorder, warnings.unwrap_or_default()))
    }

    fn prepare(&self, root: &Root, record: &RunRecord) -> Result<(Position, Vec<String>)> {
        let (dir, now) = (root.store.dir(), record.time);
        let mut warnings = Vec::from_iter(root.store.warning.clone());
        let history = History::read(dir)?;
        let mut rows = history.moments()?;
        let mut position = self.position(dir, now)?;

        let last_row = rows.last().map_or(now, |row| row.1);
        let reached = position.ahead.iter().fold(last_row, |t, s| t.max(s.time));
        let retraces = record.step_limit == self.record.step_limit
            && retraces(&root.old_case, &self.case, &position, now, reached);
        let supersede = reached > now && !retraces;
        if supersede || root.passed_over.is_some() {
            let shelf = new_shelf(dir)?;
            let mut moved = Vec::from_iter(root.passed_over.clone());
            if supersede {
                history.write_first(rows.len(), &shelf)?;
                rows.truncate(rows.partition_point(|row| row.1 <= now));
                let folders = position.ahead.drain(..).rev();
                moved.extend(folders.map(|each| dir.join(layout::snapshot(each.index))));
            }
            shelve(&moved, dir, &shelf)?;
            warnings.push(format!(
                "the run goes on from t = {now}; what it wrote after that and cannot use is now \
                 in {}",
                shelf.display()
            ));
        }
        history.write_first(rows.len(), dir)?;
        position.last_row = rows.last().copied();
        files::write_whole(&dir.join(layout::CASE), self.case.to_toml().as_bytes())?;
        record.write(dir)?;
        Ok((position, warnings))
    }

    fn position(&self, dir: &Path, now: f64) -> Result<Position> {
        let mut position = Position::default();
        if let Some(header) = &self.header {
            position.next_snapshot = header.next_snapshot;
            position.last_snapshot_time = header.last_snapshot_time;
            position.last_checkpoint = Some(header.progress.step);
        }
        for snapshot in meta::list(dir)? {
            if snapshot.time > now {
                position.ahead.push(snapshot);
            } else if snapshot.index >= position.next_snapshot {
                position.next_snapshot = snapshot.index + 1;
                position.last_snapshot_time = Some(snapshot.time);
            }
        }
        Ok(position)
    }
}

/// Whether `new` takes the steps from `now` to `reached` that `old` took, and saves the same.
fn retraces(old: &Case, new: &Case, position: &Position, now: f64, reached: f64) -> bool {
    let [old_times, new_times] = [old, new].map(|case| {
        let mut times = position.times_left(case, now);
        times.retain(|&time| time <= reached);
        times
    });
    let written: Vec<_> = position.ahead.iter().map(|each| each.time).collect();
    let method = |case: &Case| (case.scheme, case.cfl, case.step_exponent);
    method(old) == method(new) && old_times == new_times && new_times.starts_with(&written)
}

/// A new folder under `superseded`.
fn new_shelf(dir: &Path) -> Result<PathBuf> {
    let shelves = dir.join(layout::SUPERSEDED);
    let used = layout::numbered(&shelves, |name| name.parse::<u32>().ok())?;
    let number = used.last().map_or(1, |last| u64::from(last.0) + 1);
    let shelf = shelves.join(number.to_string());
    fs::create_dir_all(&shelf).doing("create", &shelf)?;
    Ok(shelf)
}

/// Moves `paths` from under `dir` to the same places under `shelf`.
fn shelve(paths: &[PathBuf], dir: &Path, shelf: &Path) -> Result<()> {
    for path in paths {
        let target = shelf.join(path.strip_prefix(dir).unwrap_or(path));
        let parent = target.parent().unwrap_or(shelf);
        fs::create_dir_all(parent).doing("create", parent)?;
        files::rename(path, &target)?;
    }
    Ok(())
}

impl Root {
    fn open(dir: &Path, earlier: bool) -> Result<Self> {
        let store = Store::reopen(dir)?;
        let old_case = Case::load(dir.join(layout::CASE))?;
        let mut paths = layout::checkpoints_in(dir)?;
        let passed_over = paths.pop_if(|_| earlier).map(|(_, path)| path);
        let chosen = paths.pop().map(|(_, path)| Checkpoint::open(&path));
        let checkpoint = chosen.transpose().map_err(|error| {
            let before = match paths.last() {
                Some((_, path)) => format!("the checkpoint before it, {}", path.display()),
                None => "the initial state, as there is no checkpoint before it".to_owned(),
            };
            let first = if earlier { "move it away and " } else { "" };
            Error::input(format!(
                "{error}\nTo go on from {before}, {first}run `dfhweno resume {} --earlier`",
                dir.display()
            ))
        })?;
        Ok(Self {
            store,
            old_case,
            checkpoint,
            passed_over,
        })
    }
}
