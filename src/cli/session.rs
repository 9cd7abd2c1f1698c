//! The loop that `run` and `resume` share: step, save what is due, and stop cleanly.

use std::path::PathBuf;
use std::time::Instant;

use super::meter::Meter;
use super::stop::{Request, Watch};
use super::summary::{self, Summary};
use super::{console, words};
use crate::case::Case;
use crate::error::{Error, ErrorKind, Result};
use crate::output::{self, Recorder, RunRecord, Status};
use crate::plot;
use crate::solver::Simulation;
use crate::world::World;

/// One sitting of a run. Every rank has one, and makes the same calls.
pub(super) struct Session<'a> {
    pub world: &'a World,
    pub watch: &'a Watch,
    pub dir: PathBuf,
    pub case: Case,
    pub simulation: Simulation,
    pub recorder: Recorder,
    pub record: RunRecord,
    pub warnings: Vec<String>,
}

/// Why stepping ended, with the simulation still readable.
enum Ending {
    EndTime,
    StepLimit,
    WallTime,
    Signal(u8),
    Breakdown(Error),
    /// The recorder has the error.
    WriteFailed,
}

impl Session<'_> {
    /// Takes the run as far as it goes. An error that the summary holds came after it began.
    pub fn run(mut self) -> Summary {
        self.introduce();
        let ending = self.step().and_then(|ending| self.save_ending(ending));
        let flushed = self.recorder.flush();
        let ending = ending.and_then(|ending| flushed.map(|()| ending));
        let (status, mut outcome) = match ending {
            Ok(Ending::EndTime) => (Status::Finished, Ok(0)),
            Ok(Ending::StepLimit | Ending::WallTime) => (Status::Stopped, Ok(0)),
            Ok(Ending::Signal(number)) => (Status::Interrupted, Ok(128 + number)),
            Ok(Ending::Breakdown(error)) => (Status::Breakdown, Err(error)),
            Ok(Ending::WriteFailed) => (Status::Failed, Err(Error::other("a write failed"))),
            Err(error) => (Status::Failed, Err(error)),
        };
        self.record.status = status;
        self.record.error = outcome.as_ref().err().map(Error::to_string);
        let at_limit = status == Status::Stopped && self.at_step_limit();
        let ends_in_snapshot = at_limit || matches!(status, Status::Finished | Status::Breakdown);
        if at_limit || status == Status::Finished {
            self.record.step_limit = None;
        }
        if let (Err(error), Ok(_)) = (self.recorder.close(&self.record), &outcome) {
            self.record.status = Status::Failed;
            self.record.error = Some(error.to_string());
            outcome = Err(error);
        }
        for warning in summary::health_warnings(&self.record) {
            self.warn(warning);
        }
        let picture = (ends_in_snapshot && self.world.is_root()).then(|| self.draw());
        Summary {
            picture: picture.flatten(),
            snapshots: self.recorder.snapshot_count(),
            record: self.record,
            dir: self.dir,
            warnings: self.warnings,
            outcome,
        }
    }

    fn introduce(&mut self) {
        let (case, now) = (&self.case, self.simulation.time());
        console::note(self.simulation.device());
        console::note(format_args!(
            "{}: {} × {} cells, from t = {} to {}, into {}",
            case.title,
            case.grid.cells[0],
            case.grid.cells[1],
            words::number(now),
            words::number(case.end_time),
            self.dir.display()
        ));
        let mut warnings = [case.warnings(), self.simulation.warnings()].concat();
        warnings.append(&mut self.warnings);
        if self.world.is_root() {
            let snapshots = self.recorder.times_after(now).len() + usize::from(now == 0.0);
            let planned = output::planned_bytes(case, self.record.precision, snapshots);
            warnings.extend(summary::disk_warning(&self.dir, planned));
        }
        for warning in warnings {
            self.warn(warning);
        }
    }

    fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            console::warn(&warning);
            self.warnings.push(warning);
        }
    }

    fn at_step_limit(&self) -> bool {
        let limit = self.record.step_limit;
        limit.is_some_and(|limit| self.record.steps >= limit)
    }

    fn step(&mut self) -> Result<Ending> {
        let mut meter = Meter::new(&self.case, &self.simulation, self.record.step_limit);
        let mut last_checkpoint = Instant::now();
        let mut request = Request::Step;
        self.recorder.update_record(&self.record);
        loop {
            self.recorder.save_what_is_due(&mut self.simulation)?;
            let Some(&until) = self.recorder.times_after(self.simulation.time()).first() else {
                return Ok(Ending::EndTime);
            };
            match request {
                _ if self.at_step_limit() => return Ok(Ending::StepLimit),
                Request::GiveUp => return Ok(Ending::WriteFailed),
                Request::Signal(number) => return Ok(Ending::Signal(number)),
                Request::WallTime => return Ok(Ending::WallTime),
                Request::Checkpoint => {
                    self.recorder
                        .checkpoint(&mut self.simulation, &self.record)?;
                    last_checkpoint = Instant::now();
                }
                Request::Step => {}
            }
            match self.advance(until) {
                Err(error) if error.kind() == ErrorKind::Breakdown => {
                    return Ok(Ending::Breakdown(error));
                }
                outcome => outcome?,
            }
            meter.update(&self.simulation);
            request = self.request(last_checkpoint).agreed(self.world);
        }
    }

    /// One batch of steps, which passes nothing that is due.
    fn advance(&mut self, until: f64) -> Result<()> {
        let step = self.simulation.steps();
        let allowed = self
            .record
            .step_limit
            .map_or(u64::MAX, |limit| limit - step);
        let steps = allowed.min(self.recorder.steps_to_next_row(step));
        let started = Instant::now();
        let outcome = self.simulation.advance(until, steps);
        let seconds = started.elapsed().as_secs_f64();
        self.record.update(&self.simulation, seconds);
        outcome
    }

    fn request(&self, last_checkpoint: Instant) -> Request {
        let due = last_checkpoint.elapsed().as_secs_f64() >= self.case.output.checkpoint_every;
        match self.watch.request() {
            _ if self.recorder.has_failed() => Request::GiveUp,
            Some(request) => request,
            None if due => Request::Checkpoint,
            None => Request::Step,
        }
    }

    fn save_ending(&mut self, ending: Ending) -> Result<Ending> {
        if !matches!(ending, Ending::Breakdown(_) | Ending::WriteFailed) {
            self.recorder
                .checkpoint(&mut self.simulation, &self.record)?;
        }
        // After the checkpoint, so that a kill between the two leaves no unplanned snapshot ahead.
        if matches!(ending, Ending::Breakdown(_) | Ending::StepLimit) {
            self.recorder.snapshot(&mut self.simulation)?;
        }
        Ok(ending)
    }

    fn draw(&mut self) -> Option<PathBuf> {
        // The results are safe by now, so a picture that fails does not fail the run.
        plot::final_picture(&self.dir)
            .inspect_err(|error| self.warn(format!("no picture was drawn: {error}")))
            .ok()
    }
}
