//! The progress of a run: a bar on a terminal, and an occasional line in a log.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::console;
use crate::solver::Simulation;
use crate::words;

const BAR_LENGTH: u64 = 1000;
const BAR_INTERVAL: Duration = Duration::from_millis(100);
/// Lines in a log come at intervals that double from the first of these to the second.
const LINE_INTERVALS: [Duration; 2] = [Duration::from_secs(5), Duration::from_secs(120)];

pub(super) struct Meter {
    bar: Option<ProgressBar>,
    cells: f64,
    /// The step and the time at which this sitting began, and those at which it will end.
    from: (u64, f64),
    to: (Option<u64>, f64),
    started: Instant,
    shown: Instant,
    interval: Duration,
}

impl Meter {
    pub fn new(simulation: &Simulation, end_time: f64, step_limit: Option<u64>) -> Self {
        let on_terminal = io::stderr().is_terminal() && !console::is_silent();
        let bar = on_terminal
            .then(|| ProgressBar::new(BAR_LENGTH))
            .filter(|bar| !bar.is_hidden());
        if let (Some(bar), Ok(style)) = (&bar, ProgressStyle::with_template("{bar:12} {wide_msg}"))
        {
            bar.set_style(style);
        }
        Self {
            interval: if bar.is_some() {
                BAR_INTERVAL
            } else {
                LINE_INTERVALS[0]
            },
            bar,
            cells: simulation.problem().grid.cell_count() as f64,
            from: (simulation.steps(), simulation.time()),
            to: (step_limit, end_time),
            started: Instant::now(),
            shown: Instant::now(),
        }
    }

    /// Call after at least one step.
    pub fn update(&mut self, simulation: &Simulation) {
        if self.shown.elapsed() < self.interval {
            return;
        }
        self.shown = Instant::now();
        let step = simulation.steps();
        let time = simulation.time();
        let done = self.share_done(self.from, step, time);
        let seconds = self.started.elapsed().as_secs_f64();
        let share = self.share_done((0, 0.0), step, time);
        let line = format!(
            "{:3.0}% t = {}, {} left, {}, step {step}",
            100.0 * share,
            words::number(time),
            words::duration(seconds * (1.0 - done) / done),
            words::rate(self.cells * (step - self.from.0) as f64 / seconds),
        );
        if let Some(bar) = &self.bar {
            bar.set_position((share * BAR_LENGTH as f64) as u64);
            bar.set_message(line);
        } else {
            console::note(line);
            self.interval = (2 * self.interval).min(LINE_INTERVALS[1]);
        }
    }

    /// The share of the way from `from` to whichever limit is nearer.
    fn share_done(&self, from: (u64, f64), step: u64, time: f64) -> f64 {
        let of_steps = |limit| (step - from.0) as f64 / (limit - from.0) as f64;
        let of_time = (time - from.1) / (self.to.1 - from.1);
        self.to.0.map_or(0.0, of_steps).max(of_time)
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
        }
    }
}
