//! On random tables, an answer that is called converged, with no warning, passes a check that shares no code with
//! drprox: LAPACK's SVD for λ = 0, and the optimality conditions for λ > 0.

use std::fs;

use drprox::{Experiment, Outcome, Status};
use ndarray::{Array1, Array2, Axis, s};
use ndarray_linalg::{LeastSquaresSvd, SVD};
use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use rayon::prelude::*;

const CASES: u64 = 500;
/// The error that is allowed, as a fraction of each component's own variance.
const ACCURACY: f64 = 1e-4;
/// An entry below this is on its way to zero.
const ZERO: f64 = 1e-7;

struct Case {
    table: Array2<f64>,
    /// The widest column's scale over the narrowest one's is at most 10 to this power.
    decades: f64,
    has_full_rank: bool,
    kind: &'static str,
    components: usize,
    lambda: f64,
    algorithm: &'static str,
    start: &'static str,
    agents: usize,
    seed: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Verdict {
    Solved,
    Warned,
    /// It used up its rounds or diverged, and warned of that.
    Unfinished,
    Wrong,
}

fn gaussian(shape: (usize, usize), random: &mut ChaCha8Rng) -> Array2<f64> {
    Array2::from_shape_simple_fn(shape, || random.sample(StandardNormal))
}

impl Case {
    fn draw(seed: u64) -> Self {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let (samples, features) = (random.random_range(20..60), random.random_range(4..10));
        let mut table = gaussian((samples, 2), random).dot(&gaussian((2, features), random))
            + gaussian((samples, features), random);
        let has_full_rank = random.random_bool(0.8);
        if !has_full_rank {
            let rank = random.random_range(2..features);
            let dependent = table.slice(s![.., ..rank]).dot(&gaussian((rank, features - rank), random));
            table.slice_mut(s![.., rank..]).assign(&dependent);
        }
        let decades = *[0.0, 1.0, 2.0, 3.0, 4.0, 6.0, 8.0].choose(random).unwrap();
        let is_one_wide = random.random_bool(0.5);
        for (index, mut column) in table.columns_mut().into_iter().enumerate() {
            let power = if is_one_wide { f64::from(index == 1) } else { random.random() };
            let (scale, offset) =
                (10_f64.powf(decades * power), *[0.0, 0.0, 10.0, 1e6].choose(random).unwrap());
            let deviation = column.std(0.0);
            column.mapv_inplace(|entry| (entry / deviation + offset) * scale);
        }
        let (kind, components) =
            (*["pca", "sparse-pca", "cise"].choose(random).unwrap(), random.random_range(1..5));
        let algorithms =
            ["tree-subspace", "dr-proxgt-fast", "dr-proxgt-lean", "manpg", "dr-proxgt", "drgta", "dprgt"];
        let algorithm = *algorithms[..if kind == "pca" { 7 } else { 5 }].choose(random).unwrap();
        let start =
            *["spectral", "spectral", "spectral", "random", "destiny", "file"].choose(random).unwrap();
        let agents = random.random_range(1..5);
        let mut case = Self {
            table,
            decades,
            has_full_rank,
            kind,
            components,
            lambda: 0.0,
            algorithm,
            start,
            agents,
            seed,
        };
        if kind != "pca" {
            let weakest = case.axes().0[components - 1].max(samples as f64 / 10.0);
            case.lambda = weakest * 10_f64.powf(random.random_range(-2.0..0.0));
        }
        case
    }

    fn centred(&self) -> Array2<f64> {
        let shifted = &self.table - &self.table.row(0);
        &shifted - &shifted.mean_axis(Axis(0)).unwrap()
    }

    /// The squared singular values, and the right singular vectors as rows.
    fn axes(&self) -> (Array1<f64>, Array2<f64>) {
        let (_, values, vectors) = self.centred().svd(false, true).unwrap();
        (&values * &values, vectors.unwrap())
    }

    fn run(&self) -> Outcome {
        let Self { kind, components, lambda, algorithm, agents, seed, .. } = self;
        let folder = tempfile::tempdir().unwrap();
        let write = |name: &str, values: &Array2<f64>| {
            let lines = values
                .rows()
                .into_iter()
                .map(|row| row.map(|value| format!("{value:e}")).to_vec().join(",") + "\n");
            fs::write(folder.path().join(name), lines.collect::<String>()).unwrap();
        };
        write("table.csv", &self.table);
        // The axes from the second on are stationary for λ = 0, and no minimum.
        let axes = self.axes().1;
        write(
            "start.csv",
            &Array2::from_shape_fn((axes.ncols(), *components), |(row, k)| {
                axes[((k + 1) % axes.nrows(), row)]
            }),
        );
        let start =
            if self.start == "file" { "{ path = 'start.csv' }".into() } else { format!("'{}'", self.start) };
        let config = format!(
            "seed = {seed}
            problem = {{ kind = '{kind}', components = {components}, lambda = {lambda:e} }}
            data = {{ path = 'table.csv' }}
            network = {{ topology = 'ring', agents = {agents} }}
            algorithm = {{ kind = '{algorithm}' }}
            run = {{ start = {start}, rounds = 3000, tolerance = 1e-8, record_every = 5 }}"
        );
        fs::write(folder.path().join("config.toml"), config).unwrap();
        Experiment::from_file(folder.path().join("config.toml")).unwrap().run().unwrap().remove(0)
    }

    fn judge(&self, outcome: &Outcome) -> Verdict {
        let solution = &outcome.solution;
        let point = Array2::from_shape_fn((solution.rows(), solution.columns()), |at| solution[at]);
        match outcome.status {
            Status::MaxRounds | Status::Diverged if !outcome.warnings.is_empty() => Verdict::Unfinished,
            Status::Converged if !outcome.warnings.is_empty() => Verdict::Warned,
            Status::Converged if self.lambda == 0.0 && self.spans_the_axes(&point) => Verdict::Solved,
            Status::Converged if self.lambda > 0.0 && self.is_stationary(point) => Verdict::Solved,
            _ => Verdict::Wrong,
        }
    }

    fn spans_the_axes(&self, point: &Array2<f64>) -> bool {
        let ((squares, axes), (_, found, _)) =
            (self.axes(), self.centred().dot(point).svd(false, false).unwrap());
        (0..self.components).all(|k| {
            let inside = point.t().dot(&axes.row(k));
            (found[k].powi(2) / squares[k] - 1.0).abs() < ACCURACY && inside.dot(&inside) > 1.0 - ACCURACY
        })
    }

    /// Whether CX − XΛ lies in λ ∂R(X) for some symmetric Λ, each column on its own scale. Λ and the subgradient's
    /// free entries are found by turns: by least squares, and by projection.
    fn is_stationary(&self, mut point: Array2<f64>) -> bool {
        let (samples, (features, components)) = (self.centred(), point.dim());
        if self.kind == "cise" {
            point = point.dot(&samples.dot(&point).svd(false, true).unwrap().2.unwrap().t());
        }
        let scores = samples.dot(&point);
        let scales = scores.map_axis(Axis(0), |score| score.dot(&score) + self.lambda);
        let pairs: Vec<_> = (0..components).flat_map(|a| (0..=a).map(move |b| (a, b))).collect();
        let normals = Array2::from_shape_fn((features * components, pairs.len()), |(entry, pair)| {
            let ((row, k), (a, b)) = ((entry / components, entry % components), pairs[pair]);
            let other = if k == a {
                point[(row, b)]
            } else if k == b {
                point[(row, a)]
            } else {
                0.0
            };
            other * scales[a].min(scales[b]) / scales[k]
        });
        let inverse = normals.least_squares(&Array2::<f64>::eye(features * components)).unwrap().solution;
        let pull = samples.t().dot(&scores);
        let (mut normal, mut before) = (point.dot(&scores.t().dot(&scores)), Array2::zeros(point.dim()));
        for step in 0..20_000 {
            let ahead = &normal + (&normal - &before) * (f64::from(step) / f64::from(step + 3));
            let subgradient = self.nearest_subgradient(&point, (&pull - &ahead) / self.lambda);
            let error = ((&pull - &ahead - subgradient * self.lambda) / &scales).flatten().into_owned();
            if error.dot(&error).sqrt() < ACCURACY {
                return true;
            }
            let correction = normals.dot(&inverse.dot(&error)).into_shape_with_order(point.dim()).unwrap();
            before = std::mem::replace(&mut normal, ahead + correction * &scales);
        }
        false
    }

    fn nearest_subgradient(&self, point: &Array2<f64>, mut wanted: Array2<f64>) -> Array2<f64> {
        for (row, mut wanted) in point.rows().into_iter().zip(wanted.rows_mut()) {
            let length = row.dot(&row).sqrt();
            match self.kind {
                "cise" if length > ZERO => wanted.assign(&(&row / length)),
                "cise" => wanted /= wanted.dot(&wanted).sqrt().max(1.0),
                _ => wanted.zip_mut_with(&row, |wanted, entry| {
                    *wanted = if entry.abs() > ZERO { entry.signum() } else { wanted.clamp(-1.0, 1.0) }
                }),
            }
        }
        wanted
    }
}

#[test]
fn no_answer_that_is_called_converged_is_wrong() {
    let judge = |seed| {
        let case = Case::draw(seed);
        let outcome = case.run();
        let verdict = case.judge(&outcome);
        let Case { decades, kind, components, algorithm, start, .. } = case;
        let description = format!(
            "{seed}: 1e{decades} {kind} p={components} {algorithm} from {start}: {verdict:?} {:?}",
            outcome.warnings
        );
        if decades <= 2.0 && case.has_full_rank {
            // A saddle that the case begins on is rightly warned of.
            let is_saddle = outcome.warnings.iter().all(|warning| warning.contains("no minimum"));
            assert!(verdict != Verdict::Warned || is_saddle, "{description}");
            assert!(!outcome.warnings.concat().contains("data.scale"), "{description}");
        }
        let should_converge = decades <= 4.0
            && case.has_full_rank
            && start == "spectral"
            && ["tree-subspace", "dr-proxgt-fast", "manpg"].contains(&algorithm);
        (verdict, should_converge, outcome.status, description)
    };
    let results: Vec<_> = (0..CASES).into_par_iter().map(judge).collect();
    for verdict in [Verdict::Solved, Verdict::Warned, Verdict::Unfinished, Verdict::Wrong] {
        println!("{verdict:?}: {}", results.iter().filter(|result| result.0 == verdict).count());
    }
    let wrong: Vec<_> =
        results.iter().filter(|result| result.0 == Verdict::Wrong).map(|result| &result.3).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
    let expected_to_converge: Vec<_> = results.iter().filter(|result| result.1).collect();
    let converged = expected_to_converge.iter().filter(|result| result.2 == Status::Converged).count();
    println!(
        "With a step for each column, up to 1e4 and from the spectral start: {converged} of {}",
        expected_to_converge.len()
    );
    assert!(10 * converged >= 9 * expected_to_converge.len());
}
