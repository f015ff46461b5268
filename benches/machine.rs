//! Measures the processor's limits on two threads. It prints the multiply-adds per second, and then the bytes read per
//! second.

use std::{hint::black_box, time::Instant};

use pulp::{Arch, Simd};

const THREADS: usize = 2;
/// The number of independent sums, which keeps the processor's pipelines full.
const CHAINS: usize = 12;
const STEPS: usize = 20_000_000;
/// The floats that each thread reads. They take 512 MB, which is far more than any cache holds.
const FLOATS: usize = 64 << 20;

#[pulp::with_simd(multiply_add = Arch::new())]
#[inline(always)]
fn multiply_add_with<S: Simd>(simd: S) -> usize {
    let (factor, term) = (simd.splat_f64s(black_box(0.5)), simd.splat_f64s(black_box(1.0)));
    let mut chains = black_box([term; CHAINS]);
    for _ in 0..STEPS {
        for chain in &mut chains {
            *chain = simd.mul_add_e_f64s(*chain, factor, term);
        }
    }
    black_box(chains.map(|chain| simd.reduce_sum_f64s(chain)));
    STEPS * CHAINS * S::F64_LANES
}

#[pulp::with_simd(read = Arch::new())]
#[inline(always)]
fn read_with<S: Simd>(simd: S, values: &[f64]) -> usize {
    let mut totals = [simd.splat_f64s(0.0); 8];
    for group in S::as_simd_f64s(values).0.as_chunks::<8>().0 {
        for (total, vector) in totals.iter_mut().zip(group) {
            *total = simd.add_f64s(*total, *vector);
        }
    }
    black_box(totals.map(|total| simd.reduce_sum_f64s(total)));
    size_of_val(values)
}

/// The best rate of five tries, where `work` returns how much it did.
fn rate(work: impl Fn(usize) -> usize + Sync) -> f64 {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(THREADS).build().expect("two threads can start");
    let once = |_| {
        let began = Instant::now();
        let done: usize = pool.broadcast(|thread| work(thread.index())).iter().sum();
        done as f64 / began.elapsed().as_secs_f64()
    };
    (0..5).map(once).fold(0.0, f64::max)
}

fn main() {
    let values = [(); THREADS].map(|()| vec![1.0; FLOATS]);
    println!("{:e} {:e}", rate(|_| multiply_add()), rate(|thread| read(&values[thread])));
}
