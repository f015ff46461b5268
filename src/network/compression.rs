//! Compressed messages. Every agent has an estimate M̂_i of its message, of which its neighbours hold copies, and
//! sends only a few bits an entry to correct it. The corrections shrink as the run converges, so no error is left.
//!
//! A correction that a link misses waits at the sender, and crosses when the link is next up. An estimate is used
//! only over a link that is up, so all its copies are then equal, and a rank keeps just one.

use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{
    bits::Bits,
    codec,
    halo::{Halo, Shape},
};
use crate::{linalg::Matrix, runtime::parallel};

/// The first message gets at least this many bits, since it is a whole matrix and not a small correction.
const FIRST_BITS: u32 = 16;

/// The state of compression for one sequence of messages, each much like the last.
#[derive(Deserialize, Serialize)]
pub struct Channel {
    pub shapes: Vec<Shape>,
    bits: u32,
    /// The bytes of the first packet, and of each later one.
    lengths: [usize; 2],
    /// The parts of each estimate M̂: first those of this rank's agents, then those of the ghosts (see
    /// [`Halo`]).
    pub estimates: Vec<Matrix>,
    /// The messages of each agent so far, and how many of them have crossed each edge in each direction, and come from each ghost.
    sent: usize,
    crossed: Vec<usize>,
    heard: Vec<usize>,
    /// The last packet of each agent that another rank hears.
    packets: Vec<Option<Vec<u8>>>,
    /// What has yet to leave through each of the halo's outlets.
    backlogs: Vec<Vec<u8>>,
}

impl Channel {
    pub fn new(shapes: &[Shape], bits: Bits, held: usize, edges: usize, halo: &Halo) -> Self {
        let zeros = || shapes.iter().map(|(rows, columns)| Matrix::zeros(*rows, *columns));
        let mut packets = vec![None; held];
        halo.outlets().for_each(|agent| packets[agent] = Some(Vec::new()));
        Self {
            shapes: shapes.to_vec(),
            bits: bits.get(),
            lengths: [bits.get().max(FIRST_BITS), bits.get()]
                .map(|bits| shapes.iter().map(|shape| codec::packet_length(*shape, bits)).sum()),
            estimates: (0..held + halo.ghosts.len()).flat_map(|_| zeros()).collect(),
            sent: 0,
            crossed: vec![0; 2 * edges],
            heard: vec![0; halo.ghosts.len()],
            packets,
            backlogs: halo.outlets().map(|_| Vec::new()).collect(),
        }
    }

    /// Corrects the estimates with one more message.
    pub fn send<'m>(
        &mut self,
        halo: &mut Halo,
        is_down: &[bool],
        message: &(impl Fn(usize, usize) -> &'m Matrix + Sync),
    ) {
        let Self { shapes, estimates, heard, packets, backlogs, .. } = self;
        let bits_of = |number: usize| if number == 0 { self.bits.max(FIRST_BITS) } else { self.bits };
        let (parts, bits, sent) = (shapes.len(), bits_of(self.sent), self.sent + 1);
        let (own, ghosts) = estimates.split_at_mut(packets.len() * parts);

        let floats: usize = shapes.iter().map(|(rows, columns)| rows * columns).sum();
        let agents = own.par_chunks_mut(parts).zip(packets.par_iter_mut()).enumerate();
        parallel::for_each(agents, parallel::chunk_size(8 * floats), |(agent, (estimates, packet))| {
            packet.iter_mut().for_each(Vec::clear);
            for (part, estimate) in estimates.iter_mut().enumerate() {
                codec::encode(message(agent, part), estimate, bits, packet.as_mut());
            }
        });
        for (backlog, agent) in backlogs.iter_mut().zip(halo.outlets()) {
            backlog.extend_from_slice(packets[agent].as_deref().unwrap_or_default());
        }

        halo.swap(
            is_down,
            |outlet, _, bytes| bytes.append(&mut backlogs[outlet]),
            |ghost| bytes_of(heard[ghost]..sent, self.lengths),
        );
        halo.read(is_down, |ghost, mut bytes| {
            for number in std::mem::replace(&mut heard[ghost], sent)..sent {
                for estimate in &mut ghosts[ghost * parts..][..parts] {
                    bytes = codec::decode(bytes, estimate, bits_of(number));
                }
            }
            bytes
        });

        self.sent = sent;
    }

    /// Returns the bytes that were waiting to cross an edge in one direction, and counts them as crossed.
    pub fn cross(&mut self, edge: usize, is_upwards: bool) -> u64 {
        let crossed = std::mem::replace(&mut self.crossed[2 * edge + usize::from(is_upwards)], self.sent);
        bytes_of(crossed..self.sent, self.lengths) as u64
    }
}

/// The bytes of the packets with these `numbers`, of which there is at least one.
fn bytes_of(numbers: Range<usize>, [first, later]: [usize; 2]) -> usize {
    (numbers.len() - 1) * later + if numbers.start == 0 { first } else { later }
}
