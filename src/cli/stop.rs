//! Reasons from outside the simulation to stop or to checkpoint: signals and the wall clock.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};

use crate::error::{Error, Result};
use crate::world::World;

/// What the run should do after a batch of steps. Later ones take precedence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Request {
    Step,
    Checkpoint,
    WallTime,
    Signal(u8),
    /// A file could not be written.
    GiveUp,
}

impl Request {
    /// The most pressing of all the ranks' requests.
    pub fn agreed(self, world: &World) -> Self {
        let urgency = match self {
            Self::Step => 0,
            Self::Checkpoint => 1,
            Self::WallTime => 2,
            Self::Signal(number) => 128 + u64::from(number),
            Self::GiveUp => 1000,
        };
        match world.max(urgency) {
            0 => Self::Step,
            1 => Self::Checkpoint,
            2 => Self::WallTime,
            1000 => Self::GiveUp,
            signal => Self::Signal((signal - 128) as u8),
        }
    }
}

/// Watches for signals and for the wall-time limit, from its creation on.
pub(super) struct Watch {
    signal: Arc<AtomicUsize>,
    started: Instant,
    wall_time: Option<Duration>,
}

impl Watch {
    /// A second signal changes nothing: `timeout` and batch systems often send two at once.
    pub fn start(wall_time: Option<Duration>) -> Result<Self> {
        let failed = |error| Error::other(format!("cannot watch for signals: {error}"));
        let signal = Arc::new(AtomicUsize::new(0));
        for number in [SIGINT, SIGTERM] {
            signal_hook::flag::register_usize(number, signal.clone(), number as usize)
                .map_err(failed)?;
        }
        // With a handler, a write past `ulimit -f` fails with an error instead of killing us.
        #[cfg(unix)]
        signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default())
            .map_err(failed)?;
        Ok(Self {
            signal,
            started: Instant::now(),
            wall_time,
        })
    }

    /// This rank's reason to stop, if it has one.
    pub fn request(&self) -> Option<Request> {
        match self.signal.load(Ordering::Relaxed) {
            0 => (self.started.elapsed() >= self.wall_time?).then_some(Request::WallTime),
            number => Some(Request::Signal(number as u8)),
        }
    }
}
