//! The MPI ranks of a run. A lone process is a world of one, in which nothing is sent.
//!
//! Every method that communicates is collective: all ranks must call it, in the same order.

mod ranks;
#[cfg(feature = "mpi")]
mod with_mpi;
#[cfg(not(feature = "mpi"))]
mod without_mpi;

#[cfg(feature = "mpi")]
use with_mpi as network;
#[cfg(not(feature = "mpi"))]
use without_mpi as network;

use std::panic::{self, AssertUnwindSafe};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::Result;
pub(crate) use ranks::Message;
use ranks::Place;

/// As any Rust program exits with.
const PANIC_CODE: u8 = 101;

#[derive(Clone, Debug)]
pub(crate) struct World(Place);

/// How many ranks an MPI launcher says that it started.
fn launched_ranks() -> usize {
    let count = |name: &str| std::env::var(name).ok()?.parse().ok();
    // Without PMIx, Slurm's tasks are independent programs.
    let slurm = || std::env::var_os("PMIX_RANK").and(count("SLURM_STEP_NUM_TASKS"));
    ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE"]
        .into_iter()
        .find_map(count)
        .or_else(slurm)
        .unwrap_or(1)
}

impl World {
    pub fn single() -> Self {
        Self(Place {
            rank: 0,
            size: 1,
            rank_on_machine: 0,
            ranks_on_machine: 1,
        })
    }

    /// The world that this process was started in. Call it once.
    pub fn join() -> Result<Self> {
        match launched_ranks() {
            0 | 1 => Ok(Self::single()),
            ranks => network::join(ranks).map(Self),
        }
    }

    pub fn leave(&self) {
        if self.0.size > 1 {
            network::leave();
        }
    }

    /// Does `work`. If this rank panics, the others would wait for it for ever, so it ends them all.
    pub fn aborting_on_panic<T>(&self, work: impl FnOnce() -> T) -> T {
        panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|reason| {
            if self.0.size > 1 {
                network::abort(PANIC_CODE);
            }
            panic::resume_unwind(reason)
        })
    }

    pub fn rank(&self) -> usize {
        self.0.rank
    }

    pub fn size(&self) -> usize {
        self.0.size
    }

    pub fn is_root(&self) -> bool {
        self.0.rank == 0
    }

    pub fn rank_on_machine(&self) -> usize {
        self.0.rank_on_machine
    }

    pub fn ranks_on_machine(&self) -> usize {
        self.0.ranks_on_machine
    }

    /// Replaces each of `values` with its maximum over the ranks.
    pub fn maxima(&self, values: &mut [f64]) {
        if self.0.size > 1 {
            network::maxima(values);
        }
    }

    /// Replaces each of `values` with its sum over the ranks.
    pub fn sums(&self, values: &mut [i64]) {
        if self.0.size > 1 {
            network::sums(values);
        }
    }

    /// The largest `value` over the ranks; exact up to 2^53.
    pub fn max(&self, value: u64) -> u64 {
        let mut values = [value as f64];
        self.maxima(&mut values);
        values[0] as u64
    }

    /// Turns an error on any rank into that error on all; the lowest rank's, if there are several.
    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        match self.max(if result.is_ok() {
            0
        } else {
            (self.0.size - self.0.rank) as u64
        }) {
            0 => result,
            from_last => Err(self.broadcast_from(self.0.size - from_last as usize, result.err())),
        }
    }

    /// The root's value.
    pub fn broadcast<T: Serialize + DeserializeOwned>(&self, value_on_root: Option<T>) -> T {
        self.broadcast_from(0, value_on_root)
    }

    fn broadcast_from<T: Serialize + DeserializeOwned>(
        &self,
        sender: usize,
        value: Option<T>,
    ) -> T {
        let own = value.filter(|_| self.0.rank == sender);
        let bytes = own
            .as_ref()
            .map(|value| serde_json::to_vec(value).expect("plain data"));
        let len = self.max(bytes.as_ref().map_or(0, |bytes| bytes.len() as u64)) as usize;
        let Some((value, bytes)) = own.zip(bytes) else {
            return serde_json::from_slice(&self.receive(sender, len))
                .expect("all ranks run the same program");
        };
        (0..self.0.size)
            .filter(|&rank| rank != sender)
            .for_each(|rank| self.send(rank, bytes.clone()));
        value
    }

    /// Not collective: only `rank` takes part, with [`World::receive`].
    pub fn send(&self, rank: usize, bytes: Vec<u8>) {
        self.exchange(&[(rank, bytes)], &mut [], || ());
    }

    pub fn receive(&self, rank: usize, len: usize) -> Vec<u8> {
        let mut messages = [(rank, vec![0; len])];
        self.exchange(&[], &mut messages, || ());
        let [(_, bytes)] = messages;
        bytes
    }

    /// Sends `outgoing` and fills `incoming` while doing `meanwhile`. Messages between two ranks
    /// keep their order. Only the ranks that are named need take part.
    pub fn exchange(
        &self,
        outgoing: &[Message],
        incoming: &mut [Message],
        meanwhile: impl FnOnce(),
    ) {
        if self.0.size > 1 {
            network::exchange(outgoing, incoming, meanwhile);
        } else {
            meanwhile();
        }
    }
}
