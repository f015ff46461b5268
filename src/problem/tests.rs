use proptest::prelude::*;

use super::{settings::Kind, *};
use crate::{
    data::Request,
    linalg::testing::{random_matrix, seeded_cases},
};

const PROBLEMS: [&str; 10] = [
    "kind = 'cise'",
    "kind = 'sparse-pca'",
    "kind = 'dictionary-learning'",
    "kind = 'compressed-modes'\npoints = 40",
    "kind = 'sparse-pca'\nmanifold = 'oblique'\ncoupling = 3",
    "kind = 'somnmf'\nmanifold = 'oblique'",
    "kind = 'matrix-completion'",
    "kind = 'matrix-completion'\nridge = 0.3",
    "kind = 'robust-subspace'\nsmoothing = 0.2",
    "kind = 'l1-dictionary'\nsmoothing = 0.2",
];

fn problem(keys: &str, samples: usize, seed: u64) -> Problem {
    let settings: Settings = toml::from_str(&format!("components = 3\nlambda = 0\n{keys}")).unwrap();
    let density = if settings.kind == Kind::MatrixCompletion { ", density = 0.6" } else { "" };
    let source = format!("scale = 'spectral'\nsynthetic = {{ samples = {samples}, features = 40{density} }}");
    let request =
        Request::new(&toml::from_str(&source).unwrap(), Some(4), seed, settings.data_requirements());
    let data = Data::prepare(&request.with_batches(true), Communicator::SINGLE, |_, _| Ok(())).unwrap();
    Problem::build(
        &settings,
        (settings.kind != Kind::CompressedModes).then_some(&data),
        4,
        Communicator::SINGLE,
    )
    .unwrap()
}

/// Holds the gradient against a central difference in a random direction.
fn passes_gradient_check(evaluate: impl Fn(&Matrix, &mut Matrix) -> f64, seed: u64) -> bool {
    const STEP: f64 = 1e-5;
    let (point, direction) = (random_matrix(40, 3, seed), random_matrix(40, 3, !seed));
    let mut gradient = point.zeros_like();
    let [ahead, behind, _] = [STEP, -STEP, 0.0].map(|step| {
        let mut moved = point.clone();
        moved.add_sum([(step, &direction)]);
        evaluate(&moved, &mut gradient)
    });
    ((ahead - behind) / (2.0 * STEP) - gradient.dot(&direction)).abs()
        <= 1e-7 * gradient.norm() * direction.norm()
}

proptest! {
    #![proptest_config(seeded_cases(12))]

    #[test]
    fn gradients_match_finite_differences(samples in 4..200_usize, seed: u64) {
        for keys in PROBLEMS {
            for objective in problem(keys, samples, seed).objectives() {
                prop_assert!(passes_gradient_check(|point, gradient| objective.evaluate(point, gradient), seed));
            }
        }
    }

    #[test]
    fn the_pooled_function_is_the_sum_of_the_agents(samples in 4..200_usize, seed: u64) {
        for keys in PROBLEMS {
            let (problem, point) = (problem(keys, samples, seed), random_matrix(40, 3, seed));
            let [mut mean, mut own] = [(); 2].map(|()| point.zeros_like());
            let (mut value, size) = (problem.evaluate(&point, &mut mean), mean.norm());
            for objective in problem.objectives() {
                value -= objective.evaluate(&point, &mut own);
                mean.add_sum([(-0.25, &own)]);
            }
            prop_assert!(value.abs() < 1e-11 * size && mean.norm() < 1e-13 * size);
        }
    }
}

#[test]
fn batches_that_cover_the_samples_have_the_gradient_as_their_mean() {
    for (keys, samples) in PROBLEMS.into_iter().flat_map(|keys| [(keys, 24), (keys, 240)]) {
        let (problem, point) = (problem(keys, samples, 1), random_matrix(40, 3, 2));
        let (objective, [mut rest, mut estimate]) =
            (&problem.objectives()[1], [(); 2].map(|()| point.zeros_like()));
        if keys.contains("compressed-modes") {
            assert_eq!(objective.samples(), 0);
            continue;
        }
        objective.evaluate(&point, &mut rest);
        let (order, size): (Vec<usize>, _) = ((0..objective.samples()).rev().collect(), rest.norm());
        for batch in order.chunks(samples / 12) {
            objective.estimate_gradient(&point, batch, &mut estimate);
            rest.add_sum([(-1.0 / 3.0, &estimate)]);
            assert!(
                batch.ends_with(&[0]) || (3.0 * rest.norm() / size - 2.0).abs() > 1e-9,
                "{keys}: it is exact"
            );
        }
        assert!(rest.norm() < 1e-13 * size, "{keys}");
    }
}

#[test]
fn a_gradient_that_is_one_percent_off_fails_the_check() {
    for keys in PROBLEMS {
        let problem = problem(keys, 50, 0);
        let wrong = |point: &Matrix, gradient: &mut Matrix| {
            let value = problem.objectives()[0].evaluate(point, gradient);
            gradient.scale(1.01);
            value
        };
        assert!(!passes_gradient_check(wrong, 0));
    }
}

#[test]
fn the_closed_form_curvature_of_compressed_modes_is_the_norm_of_its_matrix() {
    let problem = problem(PROBLEMS[3], 4, 0);
    assert!((problem.curvature() / problem.measure_largest_curvature() - 1.0).abs() < 1e-6);
}
