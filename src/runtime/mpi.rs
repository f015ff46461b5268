//! The transport over MPI.

use mpi::{
    Threading,
    collective::SystemOperation,
    request::{RequestCollection, multiple_scope},
    topology::SimpleCommunicator,
    traits::{Communicator as _, CommunicatorCollectives, Destination, Root, Source},
};

use super::communicator::{Communicator, Parcel, Transport};
use crate::error::{Error, Result};

pub fn join<T>(work: impl FnOnce(Communicator) -> T) -> Result<T> {
    // The calls come from a thread of the pool, but never from two at once.
    let (universe, _) = mpi::initialize_with_threading(Threading::Serialized)
        .filter(|(_, granted)| *granted >= Threading::Serialized)
        .ok_or_else(|| Error::input("the MPI library did not start with MPI_THREAD_SERIALIZED"))?;
    let (rank, size) = (universe.world().rank() as usize, universe.world().size() as usize);
    Ok(work(Communicator { rank, size, transport: (size > 1).then_some(&World) }))
}

struct World;

fn reduce(values: &mut [f64], operation: SystemOperation) {
    let own = values.to_vec();
    SimpleCommunicator::world().all_reduce_into(&own[..], values, operation);
}

impl Transport for World {
    fn sum(&self, values: &mut [f64]) {
        reduce(values, SystemOperation::sum());
    }

    fn max(&self, values: &mut [f64]) {
        reduce(values, SystemOperation::max());
    }

    fn broadcast(&self, sender: usize, bytes: &mut [u8]) {
        SimpleCommunicator::world().process_at_rank(sender as i32).broadcast_into(bytes);
    }

    fn swap(&self, parcels: &mut [Parcel]) {
        let world = SimpleCommunicator::world();
        multiple_scope(2 * parcels.len(), |scope, requests: &mut RequestCollection<[f64]>| {
            for Parcel { rank, outgoing, incoming } in parcels {
                let peer = world.process_at_rank(*rank as i32);
                // Both ends know when every link between them is down.
                if !outgoing.is_empty() {
                    requests.add(peer.immediate_receive_into(scope, &mut incoming[..]));
                    requests.add(peer.immediate_send(scope, &outgoing[..]));
                }
            }
            while requests.incomplete() > 0 {
                requests.wait_any();
            }
        });
    }

    fn abort(&self, code: u8) {
        SimpleCommunicator::world().abort(code.into());
    }
}
