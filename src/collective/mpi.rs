//! The transport over MPI.

use std::panic::{self, AssertUnwindSafe};

use mpi::{
    Threading,
    collective::SystemOperation,
    request::{RequestCollection, multiple_scope},
    topology::SimpleCommunicator,
    traits::{Communicator as _, CommunicatorCollectives, Destination, Root, Source},
};

use super::communicator::{Communicator, Parcel, Transport};
use crate::error::{Error, Result};

/// The most entries in one message, since MPI counts them in 32 bits.
const PIECE: usize = if cfg!(test) { 3 } else { 1 << 27 };
/// The exit code of any Rust program that panics.
const PANICKED: i32 = 101;

/// Starts MPI, and runs `work` as one rank of the job.
pub fn join<T>(work: impl FnOnce(Communicator) -> T) -> Result<T> {
    // Asks for serialized calls: they come from any thread of the pool, but never from two at once.
    let (universe, _) = mpi::initialize_with_threading(Threading::Serialized)
        .filter(|(_, granted)| *granted >= Threading::Serialized)
        .ok_or_else(|| Error::input("the MPI library did not start with MPI_THREAD_SERIALIZED"))?;
    let (rank, size) = (universe.world().rank() as usize, universe.world().size() as usize);
    let world = Communicator { rank, size, transport: (size > 1).then_some(&World) };
    // A panic aborts the whole job. Shutting MPI down would wait for the other ranks, while they wait for
    // this one.
    Ok(panic::catch_unwind(AssertUnwindSafe(|| work(world)))
        .unwrap_or_else(|_| universe.world().abort(PANICKED)))
}

struct World;

fn reduce(values: &mut [f64], operation: SystemOperation) {
    for piece in values.chunks_mut(PIECE) {
        let own = piece.to_vec();
        SimpleCommunicator::world().all_reduce_into(&own[..], piece, operation);
    }
}

impl Transport for World {
    fn sum(&self, values: &mut [f64]) {
        reduce(values, SystemOperation::sum());
    }

    fn max(&self, values: &mut [f64]) {
        reduce(values, SystemOperation::max());
    }

    fn broadcast(&self, sender: usize, bytes: &mut [u8]) {
        for piece in bytes.chunks_mut(PIECE) {
            SimpleCommunicator::world().process_at_rank(sender as i32).broadcast_into(piece);
        }
    }

    fn swap(&self, parcels: &mut [Parcel]) {
        let world = SimpleCommunicator::world();
        multiple_scope(2 * parcels.len(), |scope, requests: &mut RequestCollection<[u8]>| {
            for Parcel { rank, outgoing, incoming } in parcels {
                let peer = world.process_at_rank(*rank as i32);
                // An empty parcel is skipped. It means that every link between the two ranks is down, which
                // both know.
                if !outgoing.is_empty() {
                    for piece in incoming.chunks_mut(PIECE) {
                        requests.add(peer.immediate_receive_into(scope, piece));
                    }
                    for piece in outgoing.chunks(PIECE) {
                        requests.add(peer.immediate_send(scope, piece));
                    }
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

    fn host(&self) -> String {
        mpi::environment::processor_name().unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use std::{env, process::Command};

    use super::*;

    /// The exit code of a job in which two copies of the test `name` do `work`.
    fn on_two_ranks(name: &str, work: impl FnOnce(Communicator)) -> Option<i32> {
        if env::var_os("OMPI_COMM_WORLD_RANK").is_some() {
            join(work).unwrap();
            std::process::exit(0);
        }
        let mut job = Command::new("timeout");
        job.args("120 mpirun --allow-run-as-root --oversubscribe --bind-to none -n 2".split(' '));
        job.arg(env::current_exe().unwrap()).arg(name).output().unwrap().status.code()
    }

    #[test]
    fn a_panic_on_one_rank_ends_the_job() {
        let code = on_two_ranks("a_panic_on_one_rank_ends_the_job", |world| {
            assert!(world.is_root());
            world.total_over_agents(1.0);
        });
        assert_eq!(code, Some(PANICKED));
    }

    #[test]
    fn long_messages_arrive_whole() {
        let code = on_two_ranks("long_messages_arrive_whole", |world| {
            let message = |rank: usize| (0..7 + rank).map(|index| (index + rank) as u8).collect::<Vec<_>>();
            let (other, outgoing) = (1 - world.rank, message(world.rank));
            let mut parcels = [Parcel { rank: other, outgoing, incoming: vec![0; 7 + other] }];
            world.swap(&mut parcels);
            assert_eq!(parcels[0].incoming, message(other));
            assert_eq!(world.gather_from_ranks(message(world.rank)), [message(0), message(1)].concat());
            let mut sums: Vec<f64> = message(0).into_iter().map(f64::from).collect();
            world.sum_over_agents(&mut sums);
            assert_eq!(sums, [0.0, 2.0, 4.0, 6.0, 8.0, 10.0, 12.0]);
        });
        assert_eq!(code, Some(0));
    }

    #[test]
    fn a_rank_of_another_version_is_refused() {
        let code = on_two_ranks("a_rank_of_another_version_is_refused", |world| {
            if world.is_root() {
                world.total_over_agents(0.0);
                world.total_over_agents(1.0);
                world.decide("0.0.1".to_owned());
            } else {
                for fault in ["an older version", "0.0.1 on rank 0"] {
                    assert!(world.ensure_same_version().unwrap_err().to_string().contains(fault));
                }
            }
        });
        assert_eq!(code, Some(0));
    }
}
