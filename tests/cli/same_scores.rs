//! However a table is saved, `fit`, `transform` and the library give the scores of a plain matrix product, row for row.

use drprox::{Dataset, Model};
use rand::{RngExt, SeedableRng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;

use crate::sandbox::{Sandbox, number};

type Rows = Vec<Vec<f64>>;

/// Positive values with three decimals, which could be taken for thousands. Some cells are gaps, and one row is empty.
fn draw(random: &mut ChaCha8Rng, samples: usize, features: usize) -> Rows {
    let mut cell = |row| match row == 3 || (row > 3 && random.random_bool(0.04)) {
        true => f64::NAN,
        false => f64::from(random.random_range(1000..30_000)) / 1000.0,
    };
    (0..samples).map(|row| (0..features).map(|_| cell(row)).collect()).collect()
}

/// Saves `rows` in a random way, with the features in a random order after an `id`. Returns the flags that read it.
fn save(sandbox: &Sandbox, name: &str, rows: &Rows, random: &mut ChaCha8Rng) -> String {
    let mut order: Vec<usize> = (0..rows[0].len()).collect();
    order.shuffle(random);
    let (delimiter, decimal) = [(",", "."), (";", ","), ("\t", "."), ("\t", ",")][random.random_range(0..4)];
    let (gap, has_title) = (["", "NA", "-999", "none"][random.random_range(0..4)], random.random_bool(0.5));
    let cell =
        |value: f64| if value.is_nan() { gap.into() } else { format!("{value:.3}").replace('.', decimal) };
    let line = |first: String, cell: &dyn Fn(usize) -> String| {
        [first]
            .into_iter()
            .chain(order.iter().map(|feature| cell(*feature)))
            .collect::<Vec<_>>()
            .join(delimiter)
            + "\n"
    };
    let header = line("id".into(), &|feature| format!("f{feature}"));
    let body: String =
        rows.iter().enumerate().map(|(id, row)| line(id.to_string(), &|at| cell(row[at]))).collect();
    sandbox.write(name, format!("{}{header}{body}", if has_title { "Trial 7\n" } else { "" }));
    let skip = if has_title { "--set data.text.skip=1" } else { "" };
    format!("{skip} --set data.text.decimal={decimal} --set 'data.missing_values=[-999, \"none\"]'")
}

#[test]
fn random_tables_saved_in_random_ways() {
    for seed in 0..12 {
        let (sandbox, random) = (Sandbox::empty(), &mut ChaCha8Rng::seed_from_u64(seed));
        let (features, takes_logarithms, is_scaled) =
            (random.random_range(3..7), seed % 2 == 0, seed % 3 == 0);
        let (old, new) = (draw(random, 20, features), draw(random, 8, features));
        let (old_flags, new_flags) =
            (save(&sandbox, "old.txt", &old, random), save(&sandbox, "new.txt", &new, random));
        let scale = if is_scaled { "--standardize" } else { "" };
        sandbox.run(&format!(
            "drprox fit old.txt --lambda 0 --drop id {scale} --set data.log={takes_logarithms} --set data.missing=drop \
             {old_flags} --out r; drprox transform r/model.json new.txt {new_flags} > new.csv"
        ));

        let value = |row: &Vec<f64>, at: usize| if takes_logarithms { row[at].ln() } else { row[at] };
        let complete: Vec<_> = old.iter().filter(|row| !row.iter().any(|value| value.is_nan())).collect();
        let prepared = |row: &Vec<f64>, at: usize| {
            let mean = complete.iter().map(|row| value(row, at)).sum::<f64>() / complete.len() as f64;
            let length = complete.iter().map(|row| (value(row, at) - mean).powi(2)).sum::<f64>().sqrt();
            (value(row, at) - mean) / if is_scaled { length } else { 1.0 }
        };
        let loadings = sandbox.records("r/loadings/fit.csv");
        let assert_product = |found: f64, row: &Vec<f64>| {
            let terms = loadings
                .iter()
                .map(|own| number(own, "x2") * prepared(row, own["feature"][1..].parse().unwrap()));
            let expected: f64 = terms.sum();
            assert!(
                (found - expected).abs() < 1e-9 || (found.is_nan() && expected.is_nan()),
                "{seed}: {found}, {expected}"
            );
        };

        for (file, rows) in [("r/scores/fit.csv", &old), ("new.csv", &new)] {
            let scores = sandbox.records(file);
            assert_eq!(scores.len(), rows.len(), "{seed}");
            for (id, (found, row)) in scores.iter().zip(rows).enumerate() {
                assert_eq!(found["id"], id.to_string());
                assert_product(number(found, "x2"), row);
            }
        }
        let names = (0..features).map(|feature| format!("f{feature}")).collect();
        let data =
            Dataset::dense((new.len(), features), new.concat()).unwrap().with_feature_names(names).unwrap();
        let scores = Model::load(sandbox.path("r")).unwrap().scores(&data, None).unwrap();
        new.iter().enumerate().for_each(|(id, row)| assert_product(scores[(id, 1)], row));
    }
}

#[test]
fn after_logarithms_the_library_offers_a_model_and_no_scaling() {
    let data = Dataset::dense((3, 2), [0.0_f64, 1.0, 2.0, 1.0, 4.0, 1.0].map(f64::exp).to_vec()).unwrap();
    let mut experiment = drprox::Experiment::fit(data.clone()).unwrap();
    for (key, value) in [("data.log", "true"), ("problem.lambda", "0"), ("problem.components", "1")] {
        experiment = experiment.set(key, value).unwrap();
    }
    let results = experiment.results(None, false).unwrap();
    assert!(results.scaling.is_none());
    assert!((results.model.unwrap().scores(&data, None).unwrap()[(2, 0)] - 2.0).abs() < 1e-12);
}
