//! The thread that writes files while the solver steps.

use std::path::Path;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use super::checkpoint::{CheckpointWriter, Header};
use super::files::Context;
use super::history::HistoryWriter;
use super::meta::{self, SnapshotInfo};

use super::queue::Queue;
use super::record::RunRecord;
use super::snapshot::{self, SnapshotWriter};
use super::vtk;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::solver::{Band, Precision};

/// The queue may hold this much for each cell of one rank's share, within [`QUEUE_BYTES`].
const QUEUE_BYTES_PER_CELL: usize = 40;
const QUEUE_BYTES: [usize; 2] = [16 << 20, 1 << 30];

/// One thing to write. Jobs are done in order, so a checkpoint never precedes earlier output.
pub(super) enum Job {
    HistoryRow(String),
    Record(RunRecord),
    /// Followed by `Rows` that cover the grid.
    Snapshot(SnapshotInfo, Precision),
    /// Followed by `Rows` that cover the grid.
    Checkpoint(Header),
    /// The next band, and then those around it that differences reach.
    Rows(Vec<Band>),
}

pub(super) struct Writer {
    queue: Arc<Queue<Job>>,
    thread: JoinHandle<Result<()>>,
}

/// Frees the solver's thread however the writer ends, a panic included.
struct CloseOnDrop(Arc<Queue<Job>>);

impl Drop for CloseOnDrop {
    fn drop(&mut self) {
        self.0.close();
    }
}

impl Writer {
    pub fn spawn(dir: &Path, case: &Case, ranks: usize) -> Result<Self> {
        let capacity = case.problem.grid.cell_count() / ranks * QUEUE_BYTES_PER_CELL;
        let queue = Arc::new(Queue::new(capacity.clamp(QUEUE_BYTES[0], QUEUE_BYTES[1])));
        let (owned_dir, case, jobs) = (dir.to_owned(), case.clone(), CloseOnDrop(queue.clone()));
        let thread = thread::Builder::new()
            .name("writer".to_owned())
            .spawn(move || work(&owned_dir, &case, &jobs.0))
            .doing("start the thread that writes", dir)?;
        Ok(Self { queue, thread })
    }

    /// Waits while the queue is full. After a failure it does nothing: see [`Self::finish`].
    pub fn submit(&self, job: Job) {
        let bytes = match &job {
            Job::Rows(bands) => bands.iter().map(|band| band.bytes().len()).sum(),
            Job::HistoryRow(row) => row.len(),
            _ => 0,
        };
        self.queue.push(job, bytes + size_of::<Job>());
    }

    pub fn has_failed(&self) -> bool {
        self.queue.is_closed()
    }

    /// Waits until everything is on disk, and gives the error that stopped the thread, if any.
    pub fn finish(self) -> Result<()> {
        self.queue.close();
        let outcome = self.thread.join();
        outcome.unwrap_or_else(|_| Err(Error::other("the thread that writes the files crashed")))
    }
}

fn work(dir: &Path, case: &Case, jobs: &Queue<Job>) -> Result<()> {
    snapshot::write_centres(dir, &case.problem.grid)?;
    let mut history = HistoryWriter::open(dir, &case.problem)?;
    let mut index = vtk::Index::open(dir, &meta::list(dir)?.sound)?;
    let row_count = case.problem.grid.row_count();
    while let Some(job) = jobs.pop() {
        match job {
            Job::HistoryRow(row) => history.append(&row)?,
            Job::Record(record) => record.write(dir)?,
            Job::Snapshot(info, precision) => {
                let mut snapshot = SnapshotWriter::create(dir, case, info, precision)?;
                receive_rows(jobs, row_count, |bands| snapshot.write(bands))?;
                snapshot.commit()?;
                if case.output.vti {
                    index.add(info)?;
                }
            }
            Job::Checkpoint(header) => {
                history.sync()?;
                let mut checkpoint = CheckpointWriter::create(dir, &header)?;
                receive_rows(jobs, row_count, |bands| checkpoint.write(bands[0].bytes()))?;
                checkpoint.commit()?;
            }
            Job::Rows(_) => return Err(Error::other("rows arrived with no file to go in")),
        }
    }
    index.flush()?;
    history.sync()
}

fn receive_rows(
    jobs: &Queue<Job>,
    row_count: usize,
    mut write: impl FnMut(&[Band]) -> Result<()>,
) -> Result<()> {
    while let Some(Job::Rows(bands)) = jobs.pop() {
        write(&bands)?;
        if bands[0].rows().end == row_count {
            return Ok(());
        }
    }
    Err(Error::other("the solver stopped in the middle of a file"))
}
