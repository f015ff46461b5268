//! The wire format of a compressed matrix M: its difference R from an estimate that both ends hold, in b bits an entry.
//!
//! Each column of R is cut into blocks of 32 entries. With h = 2^(b−1),
//!
//! ```text
//! e = ⌈4 log₂(max |block| / h)⌉    Δ = 2^(e/4)    k = clamp(⌊R/Δ⌋, −h, h − 1)    estimate += (k + ½) Δ
//! ```
//!
//! A packet holds the largest e (`i16`), each block's distance below it (`u8`), and then the k + h, lowest bit first.
//! Only operations that IEEE 754 rounds exactly touch an estimate, so its copies agree on any processors.

use crate::linalg::{Matrix, arch};

const BLOCK: usize = 32;
/// The distance that marks a block with nothing to tell. Its estimate stays as it is, so that zeros stay exact.
const SILENT: u8 = u8::MAX;
/// A smaller difference is not told, as sums of matrices flush it.
const NEGLIGIBLE: f64 = 1e-150;
/// 2^(j/4). The powers of a library may differ between machines.
const QUARTERS: [f64; 4] = [1.0, 1.189_207_115_002_721, std::f64::consts::SQRT_2, 1.681_792_830_507_429];

/// The bytes in the packet of one matrix.
pub fn packet_length((rows, columns): (usize, usize), bits: u32) -> usize {
    size_of::<i16>() + rows.div_ceil(BLOCK) * columns + (rows * columns * bits as usize).div_ceil(8)
}

/// Moves `estimate` towards `message`. If there is a `packet`, appends what takes a copy of the estimate along.
pub fn encode(message: &Matrix, estimate: &mut Matrix, bits: u32, packet: Option<&mut Vec<u8>>) {
    arch().dispatch(
        #[inline(always)]
        || {
            let exponents = exponents(message, estimate, bits);
            let largest = exponents.iter().flatten().copied().max().unwrap_or(0);
            let distance = |exponent: &Option<i16>| {
                exponent.and_then(|exponent| u8::try_from(largest - exponent).ok()).unwrap_or(SILENT)
            };
            let mut writer = packet.map(|packet| {
                packet.extend(largest.to_le_bytes().into_iter().chain(exponents.iter().map(distance)));
                BitWriter { bytes: packet, waiting: 0, count: 0 }
            });
            let (mut distances, mut levels) = (exponents.iter().map(distance), [0.0; BLOCK]);
            for column in 0..message.columns() {
                let blocks =
                    message.column(column).chunks(BLOCK).zip(estimate.column_mut(column).chunks_mut(BLOCK));
                for ((message, estimate), distance) in blocks.zip(&mut distances) {
                    let levels = &mut levels[..message.len()];
                    if let Some(step) = step(largest, distance) {
                        quantize(message, estimate, step, half_range(bits), levels);
                    }
                    if let Some(writer) = &mut writer {
                        levels.iter().for_each(|level| writer.push((level + half_range(bits)) as u32, bits));
                    }
                }
            }
            if let Some(writer) = writer {
                writer.finish();
            }
        },
    );
}

/// Moves `estimate` as `encode` moved the sender's, and returns what follows its packet in `bytes`.
pub fn decode<'a>(bytes: &'a [u8], estimate: &mut Matrix, bits: u32) -> &'a [u8] {
    let (packet, rest) = bytes.split_at(packet_length(estimate.shape(), bits));
    let largest = i16::from_le_bytes([packet[0], packet[1]]);
    let (distances, codes) = packet[2..].split_at(estimate.rows().div_ceil(BLOCK) * estimate.columns());
    let (mut distances, mut reader) = (distances.iter(), BitReader { bytes: codes, waiting: 0, count: 0 });
    for column in 0..estimate.columns() {
        for (block, distance) in estimate.column_mut(column).chunks_mut(BLOCK).zip(&mut distances) {
            let step = step(largest, *distance);
            for entry in block {
                let level = f64::from(reader.take(bits)) - half_range(bits);
                step.inspect(|step| *entry += (level + 0.5) * step);
            }
        }
    }
    rest
}

/// h.
#[inline(always)]
fn half_range(bits: u32) -> f64 {
    f64::from(1_u32 << (bits - 1))
}

/// Each block's e, if it has anything to tell. A NaN tells nothing: its agent's own result shows it.
#[inline(always)]
fn exponents(message: &Matrix, estimate: &Matrix, bits: u32) -> Vec<Option<i16>> {
    let height = (message.padded().len() / message.columns().max(1)).max(1);
    let mut exponents = Vec::with_capacity(height.div_ceil(BLOCK) * message.columns());
    let larger = |most: f64, size: f64| if size > most { size } else { most };
    for (message, estimate) in message.padded().chunks(height).zip(estimate.padded().chunks(height)) {
        for (message, estimate) in message.chunks(BLOCK).zip(estimate.chunks(BLOCK)) {
            let mut lanes = [0.0; 4];
            for (message, estimate) in message.as_chunks::<4>().0.iter().zip(estimate.as_chunks::<4>().0) {
                lanes = [0, 1, 2, 3].map(|lane| larger(lanes[lane], (message[lane] - estimate[lane]).abs()));
            }
            let most = lanes.into_iter().fold(0.0, larger);
            exponents.push((most >= NEGLIGIBLE).then(|| quarter_octaves(most) - 4 * (bits as i16 - 1)));
        }
    }
    exponents
}

/// ⌈4 log₂ size⌉, read off the float's own bits.
#[inline(always)]
fn quarter_octaves(size: f64) -> i16 {
    let octaves = (size.to_bits() >> 52) as i16 - 1023;
    let mantissa = f64::from_bits(size.to_bits() << 12 >> 12 | 1.0_f64.to_bits());
    4 * octaves + QUARTERS.iter().map(|quarter| i16::from(*quarter < mantissa)).sum::<i16>()
}

/// Δ, unless the block is silent.
#[inline(always)]
fn step(largest: i16, distance: u8) -> Option<f64> {
    (distance != SILENT).then(|| {
        let exponent = largest - i16::from(distance);
        QUARTERS[(exponent & 3) as usize] * f64::from_bits((((exponent >> 2) + 1023) as u64) << 52)
    })
}

/// Sets `levels` to the k of one block, and moves its estimate.
#[inline(always)]
fn quantize(message: &[f64], estimate: &mut [f64], step: f64, half_range: f64, levels: &mut [f64]) {
    let (inverse, lowest, highest) = (step.recip(), -half_range, half_range - 1.0);
    for ((message, estimate), level) in message.iter().zip(estimate).zip(levels) {
        let floor = ((message - *estimate) * inverse).floor();
        // Unlike `clamp`, this makes a level of a NaN too.
        let raised = if floor > lowest { floor } else { lowest };
        *level = if raised < highest { raised } else { highest };
        *estimate += (*level + 0.5) * step;
    }
}

struct BitWriter<'a> {
    bytes: &'a mut Vec<u8>,
    waiting: u64,
    count: u32,
}

impl BitWriter<'_> {
    #[inline(always)]
    fn push(&mut self, code: u32, bits: u32) {
        self.waiting |= u64::from(code) << self.count;
        self.count += bits;
        if self.count >= 32 {
            self.bytes.extend_from_slice(&(self.waiting as u32).to_le_bytes());
            (self.waiting, self.count) = (self.waiting >> 32, self.count - 32);
        }
    }

    fn finish(self) {
        self.bytes.extend_from_slice(&self.waiting.to_le_bytes()[..self.count.div_ceil(8) as usize]);
    }
}

struct BitReader<'a> {
    bytes: &'a [u8],
    waiting: u64,
    count: u32,
}

impl BitReader<'_> {
    fn take(&mut self, bits: u32) -> u32 {
        while self.count < bits {
            self.waiting |= u64::from(self.bytes[0]) << self.count;
            (self.bytes, self.count) = (&self.bytes[1..], self.count + 8);
        }
        let code = self.waiting & ((1 << bits) - 1);
        (self.waiting, self.count) = (self.waiting >> bits, self.count - bits);
        code as u32
    }
}

#[cfg(test)]
mod tests;
