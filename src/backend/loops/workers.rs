//! Threads that share a queue of tasks with the thread that calls them.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::error::{Error, Result};
use crate::message::{Setting, message};

/// How long the caller polls for the last task before it sleeps; waking costs about as much.
const SPINS: usize = 20_000;

pub(crate) struct Workers {
    /// All the threads but the caller.
    pool: Option<rayon::ThreadPool>,
    /// The one that has those threads. In a child that was forked from it, the caller works alone.
    process: u32,
}

impl Drop for Workers {
    fn drop(&mut self) {
        if self.is_forked() {
            // A thread that is gone may have held one of the pool's locks.
            std::mem::forget(self.pool.take());
        }
    }
}

impl Workers {
    pub fn new(threads: usize) -> Result<Self> {
        let pool = (threads > 1).then(|| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads - 1)
                .build()
        });
        let pool = pool.transpose().map_err(|error| {
            Error::input(message!(
                "cannot start {threads} threads ({error}); lower {}",
                Setting::Threads
            ))
        })?;
        Ok(Self {
            pool,
            process: std::process::id(),
        })
    }

    fn is_forked(&self) -> bool {
        self.process != std::process::id()
    }

    pub fn threads(&self) -> usize {
        1 + self
            .pool
            .as_ref()
            .map_or(0, rayon::ThreadPool::current_num_threads)
    }

    /// Does every task, giving each thread one of `locals` to keep its own results in.
    pub fn run<Local: Send, Task: Send>(
        &self,
        locals: &mut [Local],
        tasks: Vec<Task>,
        work: impl Fn(&mut Local, Task) + Sync,
    ) {
        let helpers = tasks.len().saturating_sub(1);
        let unfinished = AtomicUsize::new(tasks.len());
        let queue = Mutex::new(tasks.into_iter());
        let next = || queue.lock().ok()?.next();
        let drain = |local: &mut Local| {
            while let Some(task) = next() {
                work(local, task);
                unfinished.fetch_sub(1, Ordering::Relaxed);
            }
        };
        let (own, others) = locals.split_first_mut().expect("one local for each thread");
        let Some(pool) = self.pool.as_ref().filter(|_| !self.is_forked()) else {
            return drain(own);
        };
        pool.in_place_scope(|scope| {
            for local in others.iter_mut().take(helpers) {
                scope.spawn(|_| drain(local));
            }
            drain(own);
            for _ in (0..SPINS).take_while(|_| unfinished.load(Ordering::Relaxed) > 0) {
                std::hint::spin_loop();
            }
        });
    }

    /// The results of `work` on every task, in no particular order.
    pub fn collect<Task: Send, Out: Send>(
        &self,
        tasks: Vec<Task>,
        work: impl Fn(Task) -> Out + Sync,
    ) -> Vec<Out> {
        let mut results: Vec<Vec<Out>> = (0..self.threads()).map(|_| Vec::new()).collect();
        self.run(&mut results, tasks, |results, task| {
            results.push(work(task))
        });
        results.into_iter().flatten().collect()
    }

    /// Cuts `rows` into tasks of at least `least` rows, which shrink so that threads end together.
    pub fn shares_of(
        &self,
        mut rows: std::ops::Range<usize>,
        least: usize,
    ) -> Vec<std::ops::Range<usize>> {
        let parts = if self.pool.is_some() {
            2 * self.threads()
        } else {
            1
        };
        let mut shares = Vec::new();
        while !rows.is_empty() {
            let end = (rows.start + (rows.len() / parts).max(least)).min(rows.end);
            shares.push(rows.start..end);
            rows.start = end;
        }
        shares
    }
}
