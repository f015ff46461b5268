//! The wire format of a compressed matrix M: its difference R from an estimate that both ends hold, in b bits an entry.
//!
//! Each column of R is cut into blocks of 32 entries. With h = 2^(b−1) − 1, or 3/2 if b = 2,
//!
//! ```text
//! e = ⌈4 log₂(max |block| / (h + ½))⌉    Δ = 2^(e/4)    k = clamp(round(R/Δ + h), 0, 2h)    estimate += (k − h) Δ
//! ```
//!
//! Zero is one of the levels, so an entry that has not changed gets no new noise, which could push it across
//! a kink of ℓ1. With two bits that would leave only three levels, whose noise can keep DR-ProxGT
//! oscillating, so there all four are used and none is zero.
//!
//! A packet holds the largest e (`i16`), each block's distance below it (`u8`), and then the k, lowest bit first.
//! Only operations that IEEE 754 rounds exactly touch an estimate, so its copies agree on any processors.

use pulp::Simd;

use crate::linalg::{Matrix, Scratch, arch};

const BLOCK: usize = 32;
/// The distance that marks a block whose difference is negligible.
const SILENT: u8 = u8::MAX;
/// A smaller difference is not sent, since sums of matrices set it to zero anyway.
const NEGLIGIBLE: f64 = 1e-150;
/// A larger difference is sent as this, so that every step Δ is finite.
const LARGEST: f64 = 1e300;
/// Adding and subtracting it rounds to a whole number.
const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;
/// The powers 2^(j/4), written out since a library's may differ between machines.
const QUARTERS: [f64; 4] = [1.0, 1.189_207_115_002_721, std::f64::consts::SQRT_2, 1.681_792_830_507_429];

/// The bytes in the packet of one matrix.
pub fn packet_length((rows, columns): (usize, usize), bits: u32) -> usize {
    size_of::<i16>() + rows.div_ceil(BLOCK) * columns + (rows * columns * bits as usize).div_ceil(8)
}

/// Moves `estimate` towards `message`. If there is a `packet`, appends the bytes from which `decode` makes
/// the same move.
#[pulp::with_simd(encode = arch())]
#[inline(always)]
pub fn encode_with<S: Simd>(
    simd: S,
    message: &Matrix,
    estimate: &mut Matrix,
    bits: u32,
    packet: Option<&mut Vec<u8>>,
) {
    let (rows, highest) = (message.rows(), highest_level(bits));
    let height = (message.padded().len() / message.columns().max(1)).max(1);
    let mut exponents = Scratch::new(rows.div_ceil(BLOCK) * message.columns(), 1);
    let (exponents, mut index) = (exponents.column_mut(0), 0);
    for (message, estimate) in message.padded().chunks(height).zip(estimate.padded().chunks(height)) {
        for (message, estimate) in message.chunks(BLOCK).zip(estimate.chunks(BLOCK)) {
            let most = largest_difference(simd, message, estimate);
            let least_step = most.min(LARGEST) * (highest + 0.5).recip();
            exponents[index] =
                if most >= NEGLIGIBLE { quarter_octaves(least_step).into() } else { f64::NEG_INFINITY };
            index += 1;
        }
    }
    // Both casts saturate, so a block with a negligible difference becomes `SILENT`.
    let largest = exponents.iter().copied().fold(f64::NEG_INFINITY, f64::max) as i16;
    let distance = |exponent: &f64| (f64::from(largest) - exponent) as u8;
    let mut writer = packet.map(|packet| {
        packet.extend(largest.to_le_bytes().into_iter().chain(exponents.iter().map(distance)));
        BitWriter { bytes: packet, waiting: 0, count: 0 }
    });
    let (mut distances, mut codes) = (exponents.iter().map(distance), [0.0; BLOCK]);
    for (message, estimate) in message.padded().chunks(height).zip(estimate.padded_mut().chunks_mut(height)) {
        for (block, (message, estimate)) in message.chunks(BLOCK).zip(estimate.chunks_mut(BLOCK)).enumerate()
        {
            match distances.next().and_then(|distance| step(largest, distance)) {
                Some(step) => quantize(simd, message, estimate, step, highest, &mut codes),
                None => codes.fill(0.0),
            }
            if let Some(writer) = &mut writer {
                codes.iter().take(rows - block * BLOCK).for_each(|code| writer.push(*code as u32, bits));
            }
        }
        // Clears the padding, which has moved too if zero is not a level.
        estimate[rows..].fill(0.0);
    }
    if let Some(writer) = writer {
        writer.finish();
    }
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
                let level = f64::from(reader.take(bits)) - highest_level(bits);
                if let Some(step) = step {
                    *entry += level * step;
                }
            }
        }
    }
    rest
}

/// The highest level, h in the formula above.
#[inline(always)]
fn highest_level(bits: u32) -> f64 {
    if bits == 2 { 1.5 } else { f64::from((1_u32 << (bits - 1)) - 1) }
}

/// The largest magnitude of message − estimate. A NaN is ignored, since its agent's own result shows it.
#[inline(always)]
fn largest_difference<S: Simd>(simd: S, message: &[f64], estimate: &[f64]) -> f64 {
    let mut most = simd.splat_f64s(0.0);
    for (message, estimate) in S::as_simd_f64s(message).0.iter().zip(S::as_simd_f64s(estimate).0) {
        let size = simd.abs_f64s(simd.sub_f64s(*message, *estimate));
        most = simd.select_f64s(simd.less_than_f64s(most, size), size, most);
    }
    simd.reduce_max_f64s(most)
}

/// ⌈4 log₂ size⌉, read off the float's own bits.
#[inline(always)]
fn quarter_octaves(size: f64) -> i16 {
    let octaves = (size.to_bits() >> 52) as i16 - 1023;
    let mantissa = f64::from_bits(size.to_bits() << 12 >> 12 | 1.0_f64.to_bits());
    QUARTERS.iter().fold(4 * octaves, |count, quarter| count + i16::from(*quarter < mantissa))
}

/// The quantization step Δ of a block, or `None` if the block is silent.
#[inline(always)]
fn step(largest: i16, distance: u8) -> Option<f64> {
    (distance != SILENT).then(|| {
        let exponent = largest - i16::from(distance);
        QUARTERS[(exponent & 3) as usize] * f64::from_bits((((exponent >> 2) + 1023) as u64) << 52)
    })
}

/// Sets `codes` to the k of one block, and moves its estimate.
#[inline(always)]
fn quantize<S: Simd>(
    simd: S,
    message: &[f64],
    estimate: &mut [f64],
    step: f64,
    highest: f64,
    codes: &mut [f64],
) {
    let (inverse, step, rounder) =
        (simd.splat_f64s(step.recip()), simd.splat_f64s(step), simd.splat_f64s(ROUNDER));
    let (first, middle, last) =
        (simd.splat_f64s(0.0), simd.splat_f64s(highest), simd.splat_f64s(2.0 * highest));
    let entries = S::as_simd_f64s(message).0.iter().zip(S::as_mut_simd_f64s(estimate).0);
    for ((message, estimate), code) in entries.zip(S::as_mut_simd_f64s(codes).0) {
        let place = simd.add_f64s(simd.mul_f64s(simd.sub_f64s(*message, *estimate), inverse), middle);
        // Clamps with comparisons in this order, so that even a NaN becomes a valid code.
        let place = simd.select_f64s(simd.less_than_f64s(first, place), place, first);
        let place = simd.select_f64s(simd.less_than_f64s(place, last), place, last);
        *code = simd.sub_f64s(simd.add_f64s(place, rounder), rounder);
        *estimate = simd.add_f64s(*estimate, simd.mul_f64s(simd.sub_f64s(*code, middle), step));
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
