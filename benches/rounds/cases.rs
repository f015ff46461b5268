//! Generates seeded problems for the benchmarks and for the tests in `tests/api`.

use std::{fmt::Write, fs, path::Path};

use drprox::{Manifold, Matrix, Stiefel};
use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// How the agents' shards differ.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Shards {
    Even,
    /// Log-normal sizes, from one sample to thousands.
    Scattered,
    /// One agent holds about 95% of the samples.
    Dominated,
    /// Sorted along one of the leading directions.
    Sorted,
    /// Three groups of agents with unrelated covariances.
    Clustered,
}

pub struct Case {
    pub name: String,
    /// A config without algorithms. `run.tolerance` is 1e-8.
    pub config: String,
}

/// Generates the case of a seed, and writes its shards to `folder`. Any 16 consecutive seeds cover both problems and
/// four graphs, with even and with uneven shards. Everything else is drawn at random.
pub fn generate(seed: u64, folder: &Path) -> Case {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let topology = ["ring", "grid", "star", "erdos-renyi"][seed as usize % 4];
    let kind = ["cise", "sparse-pca"][seed as usize / 4 % 2];
    let uneven = pick(random, &[Shards::Scattered, Shards::Dominated, Shards::Sorted, Shards::Clustered]);
    let shards = [Shards::Even, uneven][seed as usize / 8 % 2];
    let agents = pick(random, &[2, 3, 4, 6, 8, 12, 16, 24, 32, 64]);
    let (features, components) = (random.random_range(8..25), random.random_range(1..5));
    let (decay, exponent): (f64, i32) = (random.random_range(0.5..0.9), random.random_range(-6..=6));
    let (strength, start) =
        (pick(random, &[0.03, 0.1, 0.3, 1.0]), pick(random, &["spectral", "spectral", "random"]));
    let (even_size, dominant) = (pick(random, &[20, 100, 500]), random.random_range(0..agents));
    let sorted_direction = random.random_range(0..=components);

    let bases = [(); 3].map(|()| {
        let mut basis = Matrix::from_fn(features, features, |_, _| normal(random));
        Stiefel.project(&mut basis);
        Matrix::from_fn(features, features, |row, column| {
            basis[(row, column)] * decay.sqrt().powi(row as i32)
        })
    });
    let (mut paths, mut total) = (Vec::new(), 0);
    for agent in 0..agents {
        let size = match shards {
            Shards::Scattered => (30.0 * (1.5 * normal(random)).exp()).ceil() as usize,
            Shards::Dominated if agent == dominant => 100 * agents,
            Shards::Dominated => 5,
            _ => even_size,
        };
        let mut codes = Matrix::from_fn(size, features, |_, _| normal(random));
        if shards == Shards::Sorted {
            let level = 3.4 * (agent as f64 + 0.5) / agents as f64 - 1.7;
            codes.column_mut(sorted_direction).iter_mut().for_each(|code| *code = level + 0.1 * *code);
        }
        let group = if shards == Shards::Clustered { 3 * agent / agents } else { 0 };
        let mut samples = codes.zeros_like();
        samples.set_product(10_f64.powi(exponent), &codes, &bases[group]);
        let path = folder.join(format!("{agent}.csv"));
        fs::write(&path, table(&samples)).unwrap();
        paths.push(path);
        total += size;
    }
    // At strength 1, λ is about the size of an entry of the last component's gradient.
    let variance = 100_f64.powi(exponent) * decay.powi(components as i32 - 1);
    let lambda = strength * total as f64 * variance / (features as f64).sqrt();
    Case {
        name: format!(
            "{seed}: {kind} {features}×{components}, {topology} of {agents}, {shards:?}, 1e{exponent}"
        ),
        config: format!(
            "seed = {seed}
            problem = {{ kind = '{kind}', components = {components}, lambda = {lambda:e} }}
            data = {{ path = {paths:?} }}
            network = {{ topology = '{topology}' }}
            run = {{ start = '{start}', tolerance = 1e-8 }}\n"
        ),
    }
}

fn pick<T: Copy>(random: &mut ChaCha8Rng, choices: &[T]) -> T {
    *choices.choose(random).unwrap()
}

fn normal(random: &mut ChaCha8Rng) -> f64 {
    random.sample(StandardNormal)
}

fn table(samples: &Matrix) -> String {
    let mut text = String::new();
    for row in 0..samples.rows() {
        for column in 0..samples.columns() {
            let end = if column + 1 == samples.columns() { '\n' } else { ',' };
            write!(text, "{:.6e}{end}", samples[(row, column)]).unwrap();
        }
    }
    text
}
