//! The sole right to write to a run's folder.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use super::files::{self, Context, PartialFile};
use super::inputs;
use super::layout;
use super::receipts::Receipts;
use super::record::RunRecord;
use super::removal::{is_snapshot_file, remove_partials, remove_run};
use crate::case::{Case, INPUTS_FOLDER};
use crate::error::{Error, Result};
use crate::message::{Hint, Setting, message};

/// A locked run folder. Only the root rank has one.
pub(crate) struct Store {
    dir: PathBuf,
    lock: File,
    /// The folders that were made for this run, innermost first.
    created: Vec<PathBuf>,
    /// Whether a run that is to be replaced is still there.
    holds_old_run: bool,
    pub warnings: Vec<String>,
}

impl Store {
    /// Refuses a folder in which a new run would overwrite anything but, with `force`, a run.
    pub fn check(dir: &Path, force: bool) -> Result<()> {
        let shown = dir.display();
        let nearest = dir.ancestors().find(|each| each.exists());
        if let Some(file) = nearest.filter(|each| !each.is_dir()) {
            return Err(Error::input(message!(
                "{} is not a folder: choose another with {}",
                file,
                Setting::Out
            )));
        }
        if holds_run(dir) {
            return force.then_some(()).ok_or_else(|| {
                Error::input(message!(
                    "{shown} already holds a run: continue it with {}, \
                     choose another folder with {}, or replace it with {}",
                    Hint::resume(dir, false),
                    Setting::Out,
                    Setting::Force
                ))
            });
        }
        match name_in_the_way(dir)? {
            None => Ok(()),
            Some(path) => Err(Error::input(message!(
                "{} is in the way, and {shown} holds no run that {} could replace: \
                 move it, or choose another folder with {}",
                path.as_path(),
                Setting::Force,
                Setting::Out
            ))),
        }
    }

    /// Takes `dir` for a new run.
    ///
    /// An unused folder gets the case at once, so that a run killed during its set-up can be
    /// resumed. An old run stays until [`Self::confirm`], as the set-up may yet refuse the case.
    pub fn claim(dir: &Path, force: bool, case: &Case, record: &RunRecord) -> Result<Self> {
        if dir.join(layout::LOCK).exists() {
            // "In use" says more than "holds a run", whose advice would fail.
            Self::lock(dir)?;
        }
        Self::check(dir, force)?;
        let missing = |each: &&Path| !each.exists() && !each.as_os_str().is_empty();
        let created = dir.ancestors().take_while(missing).map(Path::to_owned);
        let created = created.collect();
        fs::create_dir_all(dir).doing("create", dir)?;
        let mut store = Self::lock(dir)?;
        // Another process may have come and gone before the lock was ours.
        Self::check(dir, force)?;
        store.created = created;
        store.holds_old_run = holds_run(dir);
        if store.holds_old_run {
            check_inputs_survive(case, dir)?;
            adopt_released_files(dir)?;
        }
        if let Err(refusal) = inputs::check_room_for_inputs(&case.stored(), dir) {
            store.abandon();
            return Err(refusal);
        }
        if !store.holds_old_run {
            store.begin(case, record)?;
        }
        Ok(store)
    }

    /// Goes ahead with a claimed folder, replacing the old run if there is one.
    pub fn confirm(&self, case: &Case, record: &RunRecord) -> Result<()> {
        if self.holds_old_run {
            remove_run(&self.dir)?;
            self.begin(case, record)?;
        }
        Ok(())
    }

    /// Leaves a claimed folder as it was found.
    pub fn abandon(self) {
        if !self.holds_old_run {
            // The error that ended the run matters more than one in tidying up.
            let _ = Receipts(&self.dir).remove_files();
            for name in [layout::CASE, layout::RECORD, layout::LOCK] {
                let _ = fs::remove_file(self.dir.join(name));
            }
            // Windows keeps a removed file, and so its folder, while the file is open.
            drop(self.lock);
            for dir in &self.created {
                files::remove_if_empty(dir);
            }
        }
    }

    /// Takes the folder of an existing run, and clears away what a kill left half written.
    pub(super) fn reopen(dir: &Path) -> Result<Self> {
        if !holds_run(dir) && layout::checkpoints_in(dir)?.is_empty() {
            RunRecord::read(dir)?;
        }
        let store = Self::lock(dir)?;
        let case = dir.join(layout::CASE);
        if !case.exists() && files::partial_path(&case).exists() {
            files::rename(&files::partial_path(&case), &case)?;
        }
        remove_partials(dir)?;
        adopt_released_files(dir)?;
        Ok(store)
    }

    pub(super) fn dir(&self) -> &Path {
        &self.dir
    }

    /// The record makes the folder a run, so the case is on disk before it; `reopen` can name it.
    fn begin(&self, case: &Case, record: &RunRecord) -> Result<()> {
        remove_partials(&self.dir)?;
        let stored = case.stored();
        inputs::write_inputs(&stored, &self.dir)?;
        let mut case_file = PartialFile::create(&self.dir.join(layout::CASE))?;
        case_file.write(stored.text.as_bytes())?;
        case_file.sync()?;
        record.write(&self.dir)?;
        case_file.commit()
    }

    /// The operating system drops the lock with the process, so none is ever stale.
    fn lock(dir: &Path) -> Result<Self> {
        let path = dir.join(layout::LOCK);
        // Windows cannot lock a file that is open only for appending.
        let lock = File::options()
            .write(true)
            .create(true)
            .truncate(false)
            .open(&path);
        let lock = lock.doing("write in", dir)?;
        let warning = match lock.try_lock() {
            Ok(()) => None,
            Err(TryLockError::WouldBlock) => {
                return Err(Error::input(format!(
                    "{} is in use by another dfhweno process: wait for it, stop it, or use \
                     another folder",
                    dir.display()
                )));
            }
            Err(TryLockError::Error(error)) => Some(format!(
                "this file system cannot lock {} ({error}): make sure that no other run writes there",
                dir.display()
            )),
        };
        let mut warnings = Vec::from_iter(warning);
        if lock
            .sync_all()
            .is_err_and(|error| files::is_refusal_to_sync(&error))
        {
            warnings.push(format!(
                "this file system cannot sync {}, so a power cut may cost its latest files",
                dir.display()
            ));
        }
        Ok(Self {
            dir: dir.to_owned(),
            lock,
            created: Vec::new(),
            holds_old_run: false,
            warnings,
        })
    }
}

/// A folder from before there were receipts has only its record to tell which files are ours.
fn adopt_released_files(dir: &Path) -> Result<()> {
    let Some(record) = RunRecord::read(dir)
        .ok()
        .filter(|record| !record.has_receipts)
    else {
        return Ok(());
    };
    let receipts = Receipts(dir);
    let known = receipts.names()?;
    let mut names = record.fingerprint.arrays().chain([layout::PICTURE]);
    names.try_for_each(|name| match known.iter().any(|each| each == name) {
        true => Ok(()),
        false => receipts.adopt(name),
    })
}

/// Refuses to replace a run whose own files the new one starts from.
fn check_inputs_survive(case: &Case, dir: &Path) -> Result<()> {
    let is_written_by_a_run = |path: &PathBuf| {
        let first = path
            .iter()
            .next()
            .and_then(|name| name.to_str())
            .unwrap_or_default();
        first.parse::<usize>().is_ok()
            || [INPUTS_FOLDER, layout::SUPERSEDED].contains(&first)
            || layout::FILES.contains(&first)
    };
    match inputs::inputs_within(&case.stored(), dir)
        .into_iter()
        .find(is_written_by_a_run)
    {
        None => Ok(()),
        Some(path) => Err(Error::input(message!(
            "the new run starts from {}, which {} would delete: choose another folder with {}, or copy the input out of this one",
            dir.join(path).as_path(),
            Setting::Force,
            Setting::Out
        ))),
    }
}

/// Our lock file vouches for a record that is damaged or newer than we can read.
fn holds_run(dir: &Path) -> bool {
    let marked = [layout::RECORD, layout::LOCK].map(|name| dir.join(name).is_file());
    marked == [true; 2] || RunRecord::read(dir).is_ok()
}

/// Something in `dir` that has a name which a run uses.
fn name_in_the_way(dir: &Path) -> Result<Option<PathBuf>> {
    let mut taken = layout::FILES.map(|name| dir.join(name)).to_vec();
    taken.push(dir.join(layout::PICTURE));
    taken.extend(layout::checkpoints_in(dir)?.into_iter().map(|each| each.1));
    for (_, snapshot) in layout::snapshots_in(dir)? {
        let names = files::names_in(&snapshot)?;
        if !snapshot.is_dir() || names.iter().any(|name| is_snapshot_file(name)) {
            taken.push(snapshot);
        }
    }
    Ok(taken.into_iter().find(|path| path.exists()))
}
