//! The world's messages, over MPI.

use std::cell::RefCell;

use mpi::collective::SystemOperation;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Source};

use super::ranks::{Message, Place};
use crate::error::{Error, Result};

thread_local! {
    /// Dropping it finalises MPI, which waits for all ranks; so a rank that panics must not.
    static UNIVERSE: RefCell<Option<std::mem::ManuallyDrop<Universe>>> = const { RefCell::new(None) };
}

pub(super) fn join(launched: usize) -> Result<Place> {
    let (universe, granted) = mpi::initialize_with_threading(mpi::Threading::Funneled)
        .ok_or_else(|| Error::other("MPI was already started in this process"))?;
    if granted == mpi::Threading::Single {
        return Err(Error::input(
            "this MPI library allows no second thread, and dfhweno computes and writes on several; use one that was built with MPI_THREAD_FUNNELED",
        ));
    }
    let all = universe.world();
    if all.size() as usize != launched {
        return Err(Error::input(format!(
            "the launcher started {launched} ranks, but MPI connects {}; use the mpirun of the MPI library that dfhweno was built with",
            all.size()
        )));
    }
    let machine = all.split_shared(all.rank());
    UNIVERSE.set(Some(std::mem::ManuallyDrop::new(universe)));
    Ok(Place {
        rank: all.rank() as usize,
        size: launched,
        rank_on_machine: machine.rank() as usize,
        ranks_on_machine: machine.size() as usize,
    })
}

pub(super) fn leave() {
    drop(UNIVERSE.take().map(std::mem::ManuallyDrop::into_inner));
}

pub(super) fn abort(code: u8) {
    SimpleCommunicator::world().abort(code.into());
}

pub(super) fn maxima(values: &mut [f64]) {
    let own = values.to_vec();
    SimpleCommunicator::world().all_reduce_into(&own, values, SystemOperation::max());
}

pub(super) fn sums(values: &mut [i64]) {
    let own = values.to_vec();
    SimpleCommunicator::world().all_reduce_into(&own, values, SystemOperation::sum());
}

pub(super) fn exchange(outgoing: &[Message], incoming: &mut [Message], meanwhile: impl FnOnce()) {
    let all = SimpleCommunicator::world();
    let process = |rank: usize| all.process_at_rank(rank as i32);
    mpi::request::scope(|scope| {
        let receipts: Vec<_> = incoming
            .iter_mut()
            .map(|(rank, bytes)| process(*rank).immediate_receive_into(scope, &mut bytes[..]))
            .collect();
        let sends: Vec<_> = outgoing
            .iter()
            .map(|(rank, bytes)| process(*rank).immediate_send(scope, &bytes[..]))
            .collect();
        meanwhile();
        receipts
            .into_iter()
            .chain(sends)
            .for_each(|request| request.wait_without_status());
    });
}
