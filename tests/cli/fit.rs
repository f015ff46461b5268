//! `drprox fit`, against closed forms and plain arithmetic.

// Naming the crate links LAPACK, which the SVD below needs.
use drprox as _;
use ndarray::{Array2, Axis};
use ndarray_linalg::SVD;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::sandbox::{Sandbox, assert_has, assert_near, number};

pub const FEATURES: usize = 20;

/// Features 0 to 3 share one strong factor, and 4 to 7 a weaker one. The rest is noise.
pub struct Planted {
    pub sandbox: Sandbox,
    pub values: Array2<f64>,
}

impl Planted {
    /// Writes `all.csv`, and its rows once more as three files of very different lengths under `sites/`.
    pub fn new() -> Self {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let mut normal =
            |shape| Array2::from_shape_simple_fn(shape, || random.sample::<f64, _>(StandardNormal));
        let (factors, noise) = (normal((80, 2)), normal((80, FEATURES)));
        let signal = |row, feature: usize| {
            if feature < 8 { factors[(row, feature / 4)] * [3.0, 2.0][feature / 4] } else { 0.0 }
        };
        let values = Array2::from_shape_fn(noise.dim(), |(row, feature)| {
            10.0 + signal(row, feature) + 0.5 * noise[(row, feature)]
        });
        let planted = Self { sandbox: Sandbox::new(), values };
        for (name, rows) in [("all", 0..80), ("sites/a", 0..2), ("sites/b", 2..50), ("sites/c", 50..80)] {
            planted.write(&format!("{name}.csv"), rows, &(0..FEATURES).collect::<Vec<_>>());
        }
        planted
    }

    pub fn write(&self, name: &str, rows: std::ops::Range<usize>, features: &[usize]) {
        let join = |cell: &dyn Fn(usize) -> String| {
            features.iter().map(|feature| cell(*feature)).collect::<Vec<_>>().join(",")
        };
        let line = |row: usize| {
            format!(
                "{},{}\n",
                ["=odd", "even"][row % 2],
                join(&|feature| self.values[(row, feature)].to_string())
            )
        };
        self.sandbox.write(
            name,
            format!(
                "group,{}\n{}",
                join(&|feature| format!("f{feature}")),
                rows.map(line).collect::<String>()
            ),
        );
    }

    pub fn fit(&self, arguments: &str) -> Array2<f64> {
        self.sandbox.run(&format!("drprox fit {arguments} --out out --force"));
        self.matrix("out/loadings/fit.csv")
    }

    pub fn matrix(&self, file: &str) -> Array2<f64> {
        let records = self.sandbox.records(file);
        Array2::from_shape_fn((records.len(), 2), |(row, column)| number(&records[row], ["x1", "x2"][column]))
    }

    pub fn centred(&self) -> Array2<f64> {
        &self.values - &self.values.mean_axis(Axis(0)).unwrap()
    }
}

fn support(loadings: &Array2<f64>, column: usize) -> Vec<usize> {
    (0..loadings.nrows()).filter(|row| loadings[(*row, column)] != 0.0).collect()
}

fn leading_axis(samples: &Array2<f64>, number: usize) -> ndarray::Array1<f64> {
    samples.svd(false, true).unwrap().2.unwrap().row(number).to_owned()
}

#[track_caller]
pub fn assert_same(found: &Array2<f64>, expected: &Array2<f64>, tolerance: f64) {
    assert_eq!(found.dim(), expected.dim());
    found.iter().zip(expected).for_each(|(found, expected)| assert_near(*found, *expected, tolerance));
}

#[test]
fn cross_validation_finds_the_planted_supports_even_with_a_site_of_two_samples() {
    let planted = Planted::new();
    for files in ["all.csv", "sites/*.csv"] {
        let loadings = planted.fit(files);
        assert_eq!([support(&loadings, 0), support(&loadings, 1)], [[0, 1, 2, 3], [4, 5, 6, 7]]);
        let (path, manifest) =
            (planted.sandbox.records("out/path.csv"), planted.sandbox.json("out/run.json"));
        let chosen: Vec<_> = path.iter().filter(|point| point["chosen"] == "true").collect();
        assert_eq!((chosen.len(), number(chosen[0], "nonzeros")), (1, 8.0));
        assert_eq!(manifest["chosen_lambda"], number(chosen[0], "lambda"));
        assert!(
            (0.0..0.01).contains(&(number(chosen[0], "span_share") - number(chosen[0], "held_out_share")))
        );
        assert!((1..=30 * 2).contains(&manifest["search_rounds"].as_u64().unwrap()));
        assert_eq!(manifest["notices"].to_string().find("noise"), None);
        assert_eq!(manifest["steps"]["fit"], serde_json::json!({"tau": null, "consensus_steps": null}));
        assert_eq!(manifest["warnings"], serde_json::json!([]));
    }
}

#[test]
fn the_saved_config_repeats_a_fit() {
    let Planted { sandbox, .. } = Planted::new();
    let output = sandbox.run("drprox fit all.csv --standardize --drop f19,group --out out");
    assert_has(&output.stdout, &["Cross-validation", "this fit", "f0", "In total", "orthogonal"]);
    sandbox.run("drprox run out/config.toml --out again; drprox compare out again --rtol 0 --atol 0");
    // Scaled, the two groups have equal variances, and still get a component each.
    let mut found = supports(&sandbox);
    found.sort();
    assert_eq!(found, [[0, 1, 2, 3], [4, 5, 6, 7]]);
    for picture in [
        "components/fit.svg",
        "biplot/fit.svg",
        "distances/fit.svg",
        "loadings/fit.svg",
        "scores/fit.svg",
        "path.svg",
    ] {
        assert_has(&sandbox.read(&format!("again/{picture}")), &["<svg"]);
    }
}

#[test]
fn every_count_is_met_with_or_without_a_refit() {
    let planted = Planted::new();
    for count in [2, 3, 5, 8, 9, 17, 39, 40] {
        for refit in [true, false] {
            let loadings = planted.fit(&format!("all.csv --nonzeros {count} --set problem.refit={refit}"));
            assert_eq!(support(&loadings, 0).len() + support(&loadings, 1).len(), count, "refit {refit}");
        }
    }
    let loadings = planted.fit("all.csv --nonzeros 8 --set problem.kind=cise");
    assert_eq!(support(&loadings, 0), (0..8).collect::<Vec<_>>());
    assert_same(&loadings.t().dot(&loadings), &Array2::eye(2), 1e-10);
}

#[test]
fn a_refitted_component_is_the_leading_axis_on_its_support_of_what_the_earlier_ones_leave() {
    let planted = Planted::new();
    let (loadings, mut rest) = (planted.fit("all.csv --lambda 20"), planted.centred());
    let solution = planted.matrix("out/solutions/fit.csv").mapv(|entry| f64::from(entry.abs() >= 1e-5));
    assert_eq!(solution.sum() as usize, support(&loadings, 0).len() + support(&loadings, 1).len());
    for column in 0..2 {
        let rows = support(&loadings, column);
        let own = loadings.column(column).select(Axis(0), &rows);
        assert_near(leading_axis(&rest.select(Axis(1), &rows), 0).dot(&own).abs(), 1.0, 1e-12);
        let scores = rest.dot(&loadings.column(column)).insert_axis(Axis(1));
        rest -= &(scores.dot(&scores.t().dot(&rest)) / scores.t().dot(&scores));
    }
    let cosine = number(&planted.sandbox.records("out/components/fit.csv")[1], "largest_cosine");
    assert_near(cosine, loadings.column(0).dot(&loadings.column(1)), 1e-14);
}

#[test]
fn a_lambda_near_zero_gives_the_principal_axes() {
    let planted = Planted::new();
    for lambda in ["0", "1e-9", "1e-2"] {
        let loadings = planted.fit(&format!("all.csv --lambda {lambda}"));
        for column in 0..2 {
            assert_near(
                leading_axis(&planted.centred(), column).dot(&loadings.column(column)).abs(),
                1.0,
                1e-8,
            );
        }
    }
}

#[test]
fn what_cannot_be_fitted_is_refused_with_its_cause() {
    let planted = Planted::new();
    let sandbox = &planted.sandbox;
    sandbox.refuses("drprox fit all.csv --nonzeros 41", &["--nonzeros 41", "from 2 to 40"]);
    sandbox.refuses("drprox fit all.csv --nonzeros 1", &["cannot be met"]);
    sandbox.refuses("drprox fit all.csv --lambda -1", &["--lambda -1", "0 or more"]);
    sandbox.refuses("drprox fit all.csv --components 21", &["more components"]);
    sandbox.refuses(
        "drprox fit sites/a.csv --components 1",
        &["error: problem.lambda: cross-validation needs 5 samples"],
    );
    sandbox.refuses("drprox run all.csv", &["drprox fit all.csv"]);
    sandbox.refuses("drprox init all.csv", &["drprox fit all.csv"]);
    sandbox.refuses("drprox fit all.csv --nonzeros 4,21", &["--nonzeros 4,21", "only 20 features"]);
    sandbox.refuses("drprox fit all.csv --nonzeros 4,4 -p 3", &["number of components must be 2"]);
    sandbox.refuses("drprox fit all.csv --nonzeros 4,0", &["--nonzeros 4,0", "1 or more"]);
    sandbox.refuses("drprox fit all.csv --nonzeros 4,4 --set problem.kind=cise", &["one number for cise"]);
    sandbox.write("blocks.csv", "a,b,c\n3,0,0\n0,2,0\n0,0,1\n");
    sandbox.refuses("drprox fit blocks.csv --set data.covariance=true -p auto", &["holds out samples"]);
}

#[test]
fn uncorrelated_features_leave_a_count_short_with_a_notice() {
    let sandbox = Sandbox::empty();
    sandbox.write("blocks.csv", "a,b,c\n3,0,0\n0,2,0\n0,0,1\n");
    let output = sandbox.run("drprox fit blocks.csv --set data.covariance=true --nonzeros 5 --out out");
    assert_has(&output.stderr, &["have 2 non-zeros", "not the 5"]);
    assert_near(number(&sandbox.records("out/summary.csv")[0], "share_of_variance"), 5.0 / 6.0, 1e-15);
}

#[test]
fn check_gives_the_range_of_lambda_and_a_sweep_the_variance() {
    let Planted { sandbox, .. } = Planted::new();
    sandbox.run("drprox fit all.csv --nonzeros 8 --set 'data.image=[4, 5]' --out out");
    assert_has(
        &sandbox.run("drprox check out/config.toml").stdout,
        &["8 non-zeros", "useful λ", "4 × 5 pixels"],
    );
    let planted = Planted::new();
    planted.fit("all.csv --lambda 1");
    let table = planted.sandbox.run("drprox sweep out/config.toml --lambda 0,20 --out swept; drprox plot swept -x lambda -y share_of_variance");
    assert_has(&table.stdout, &["variance"]);
    let squares = planted.centred().svd(false, false).unwrap().1.mapv(|value| value * value);
    let lines = planted.sandbox.records("swept/summary.csv");
    assert_near(number(&lines[0], "share_of_variance"), (squares[0] + squares[1]) / squares.sum(), 1e-9);
    assert_eq!(number(&lines[0], "nonzeros"), 40.0);
    assert!(number(&lines[1], "nonzeros") < 20.0);
}

#[test]
fn a_count_near_the_least_is_met_where_components_could_coincide() {
    let planted = Planted::new();
    for count in [7, 12, 18] {
        planted.fit(&format!("all.csv --components 6 --nonzeros {count}"));
        assert_eq!(number(&planted.sandbox.records("out/summary.csv")[0], "nonzeros"), f64::from(count));
    }
}

#[test]
fn no_component_comes_twice_at_any_count_on_mortality() {
    let sandbox = Sandbox::new();
    let fit = "drprox fit data/mortality/europe_wpp_decadal.csv --out out --force";
    for (components, count) in [(3, 9), (3, 10), (5, 7), (8, 8), (8, 13), (8, 24), (3, 57)] {
        sandbox.run(&format!("{fit} --drop year --standardize -p {components} --nonzeros {count}"));
        let found = sandbox.records("out/components/fit.csv");
        assert_eq!(
            found.iter().map(|component| number(component, "selected")).sum::<f64>(),
            f64::from(count)
        );
        assert!(found.iter().all(|component| number(component, "share_of_variance") > 1e-6), "{found:?}");
    }
    assert_has(&sandbox.run(fit).stdout, &["The column `year` holds", "--scale"]);
}

/// Writes `table.csv`: unit noise, and for each of `factors` a component of that variance on those features.
fn write_factors(sandbox: &Sandbox, shape: (usize, usize), factors: &[(f64, std::ops::Range<usize>)]) {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(2);
    let mut normal = || random.sample::<f64, _>(StandardNormal);
    let mut line = || {
        let mut sample: Vec<f64> = (0..shape.1).map(|_| normal()).collect();
        for (variance, features) in factors {
            let shift = normal() * (variance / features.len() as f64).sqrt();
            sample[features.clone()].iter_mut().for_each(|value| *value += shift);
        }
        Vec::from_iter(sample.iter().map(f64::to_string)).join(",") + "\n"
    };
    sandbox.write("table.csv", (0..shape.0).map(|_| line()).collect::<String>());
}

fn supports(sandbox: &Sandbox) -> Vec<Vec<usize>> {
    let loadings = sandbox.records("out/loadings/fit.csv");
    let of_column =
        |name: String| (0..loadings.len()).filter(|row| number(&loadings[*row], &name) != 0.0).collect();
    (1..loadings[0].len()).map(|column| of_column(format!("x{column}"))).collect()
}

#[test]
fn a_strong_component_does_not_swallow_the_weak_ones_and_their_number_is_found() {
    let (sandbox, factors) = (Sandbox::empty(), [(1000.0, 0..8), (12.0, 20..26), (6.0, 40..44)]);
    write_factors(&sandbox, (200, 80), &factors);
    let planted = factors.map(|(_, features)| Vec::from_iter(features));
    for flags in ["-p 3", "-p auto", "--nonzeros 8,6,4", "-p auto --nonzeros 18"] {
        let output = sandbox.run(&format!("drprox fit table.csv {flags} --out out --force --quiet"));
        assert_eq!((supports(&sandbox), &*output.stderr), (planted.to_vec(), ""), "{flags}");
        assert_eq!(sandbox.read("out/solutions/fit.csv"), sandbox.read("out/loadings/fit.csv"));
    }
    let output = sandbox.run("drprox fit table.csv -p 4 --out out --force");
    assert_has(&output.stderr, &["x4 cannot be told from noise"]);
    sandbox.run("drprox fit table.csv -p 3 --set problem.kind=cise --out out --force");
    assert_eq!(supports(&sandbox), vec![planted.concat(); 3]);
}

#[test]
fn a_table_of_noise_is_called_that() {
    let sandbox = Sandbox::empty();
    write_factors(&sandbox, (60, 20), &[]);
    for (flags, components) in [("-p auto", 1), ("-p 2", 2), ("-p auto --lambda 1", 1)] {
        let output = sandbox.run(&format!("drprox fit table.csv {flags} --out out --force"));
        assert_eq!(
            (output.stderr.matches("looks like noise").count(), supports(&sandbox).len()),
            (1, components)
        );
    }
}

#[test]
fn a_group_that_adds_little_to_its_features_own_variance_is_found() {
    let sandbox = Sandbox::empty();
    write_factors(&sandbox, (5000, 30), &[(0.45, 3..8)]);
    let output = sandbox.run("drprox fit table.csv -p auto --out out --quiet");
    assert_eq!((supports(&sandbox), &*output.stderr), (vec![vec![3, 4, 5, 6, 7]], ""));
}

#[test]
fn a_total_is_split_as_well_as_by_any_count_for_each_component() {
    let sandbox = Sandbox::empty();
    // The correlations of Anderson's irises.
    sandbox.write(
        "iris.csv",
        "1,-.1176,.8718,.8179\n-.1176,1,-.4284,-.3661\n.8718,-.4284,1,.9629\n.8179,-.3661,.9629,1\n",
    );
    let share = |counts: &str| {
        sandbox.run(&format!("drprox fit iris.csv --covariance -p 3 --nonzeros {counts} --out out --force"));
        number(&sandbox.records("out/summary.csv")[0], "share_of_variance")
    };
    let of_total = share("6");
    for counts in ["4,1,1", "3,2,1", "3,1,2", "2,2,2"] {
        assert!(of_total > share(counts) - 1e-9, "{counts}");
    }
}

#[test]
fn a_group_behind_wide_columns_is_not_called_noise() {
    let sandbox = Sandbox::empty();
    write_factors(&sandbox, (100, 12), &[(1e6, 0..1), (1e4, 1..2), (12.0, 4..8)]);
    for components in [1, 2] {
        let output = sandbox.run(&format!("drprox fit table.csv -p {components} --out out --force"));
        assert_has(&output.stderr, &["the features are correlated", "--scale"]);
        assert!(sandbox.json("out/run.json")["search_rounds"].as_u64() <= Some(30 * components));
    }
    assert!(
        !sandbox.run("drprox fit table.csv -p auto --out out --force").stderr.contains("looks like noise")
    );
}

#[test]
fn the_scree_goes_on_with_five_more_of_plain_pca() {
    let planted = Planted::new();
    planted.fit("all.csv");
    let squares = planted.centred().svd(false, false).unwrap().1.mapv(|value| value * value);
    let shares = planted.sandbox.records("out/scree/fit.csv");
    assert_eq!(shares.len(), 7);
    for (record, own) in shares.iter().zip(&squares) {
        assert_near(number(record, "pca_share"), own / squares.sum(), 1e-9);
    }
    assert_has(&planted.sandbox.read("out/components/fit.svg"), &[">x7<"]);
    assert_has(&planted.sandbox.run("drprox plot out").stderr, &["one point", "--figure"]);
}

#[test]
fn one_score_is_drawn_against_the_year_with_a_line_for_each_country() {
    let sandbox = Sandbox::new();
    sandbox.run("head -25 data/mortality/europe_wpp_decadal.csv > three.csv");
    let fit = "drprox fit three.csv --set data.log=true --force --out out";
    for flags in ["--drop year", "--color year", "--drop year --set data.split_by=country"] {
        sandbox.run(&format!("{fit} {flags} -p 1; cp out/scores/fit.svg one.svg"));
        sandbox.run(&format!("{fit} {flags}; drprox plot out --figure scores --components 2"));
        for picture in ["one.svg", "plot.svg"].map(|name| sandbox.read(name)) {
            assert_has(&picture, &[">year<", ">Albania<", ">Austria<"]);
            // Each line is drawn once more in the legend.
            assert_eq!(picture.matches("stroke-dasharray").count(), 2 * 3, "{flags}");
        }
    }
    sandbox.refuses("drprox plot out --figure biplot --components 2", &["two components"]);
}

#[test]
fn components_beyond_the_rank_are_single_features_without_variance() {
    let sandbox = Sandbox::empty();
    write_factors(&sandbox, (6, 30), &[(50.0, 0..5)]);
    for flags in ["", "--nonzeros 40"] {
        assert_has(
            &sandbox.run(&format!("drprox fit table.csv -p 8 {flags} --out out --force")).stderr,
            &["rank 5"],
        );
        let has_variance = |component| number(&component, "share_of_variance") > 1e-9;
        let found = Vec::from_iter(sandbox.records("out/components/fit.csv").into_iter().map(has_variance));
        assert_eq!(found, [true, true, true, true, true, false, false, false]);
    }
    assert_eq!(supports(&sandbox).concat().len(), 40);
}

#[test]
fn a_race_gets_one_lambda_from_the_count_that_a_fit_would_choose() {
    let Planted { sandbox, .. } = Planted::new();
    sandbox.write_race(
        "[problem]\nkind = 'sparse-pca'\ncomponents = 'auto'\nlambda = 'auto'\n[data]\npath = 'all.csv'\n\
         [network]\ntopology = 'ring'\nagents = 4\n[run]\nrounds = 5000\ntolerance = 1e-8",
        &["dr-proxgt-fast", "manpg"],
    );
    for line in sandbox.summary_of("race.toml", "") {
        assert_eq!((&*line["status"], number(&line, "nonzeros")), ("converged", 8.0));
    }
    assert!(sandbox.json("out/run.json")["chosen_lambda"].as_f64() > Some(0.0));
}

#[test]
fn a_finished_fit_is_resumed_without_a_search() {
    let Planted { sandbox, .. } = Planted::new();
    for flags in ["", "--lambda 20"] {
        let first = sandbox.run(&format!("drprox fit all.csv {flags} --out out --force")).stdout;
        let files = sandbox.files("out");
        let again = sandbox.run(&format!("drprox fit all.csv {flags} --out out --resume"));
        assert_has(&again.stderr, &["finished already"]);
        assert!(!again.stderr.contains("warning") && !again.stdout.contains("Other numbers"));
        assert_eq!(again.stdout.split("In total").next(), first.split("In total").next());
        assert_eq!(sandbox.files("out"), files);
    }
}

#[test]
fn scaling_gives_the_eigenvalues_of_the_correlations_from_samples_and_from_their_covariance() {
    let planted = Planted::new();
    let (sandbox, centred) = (&planted.sandbox, planted.centred());
    let scaled = &centred / &centred.std_axis(Axis(0), 1.0);
    let eigenvalues = scaled.svd(false, false).unwrap().1.mapv(|value| value * value / 79.0);
    let line =
        |row: ndarray::ArrayView1<f64>| Vec::from_iter(row.iter().map(f64::to_string)).join(",") + "\n";
    sandbox
        .write("covariance.csv", centred.t().dot(&centred).rows().into_iter().map(line).collect::<String>());
    assert_has(&sandbox.run("drprox fit covariance.csv --out out").stderr, &["--covariance"]);
    for input in ["sites/*.csv", "covariance.csv --covariance"] {
        planted.fit(&format!("{input} --scale --nonzeros 40"));
        for (component, eigenvalue) in sandbox.records("out/components/fit.csv").iter().zip(&eigenvalues) {
            assert_near(number(component, "variance"), *eigenvalue, 1e-9);
        }
    }
    let loadings = planted.fit("covariance.csv --covariance");
    assert_eq!([support(&loadings, 0), support(&loadings, 1)], [[0, 1, 2, 3], [4, 5, 6, 7]]);
}

#[test]
fn whole_weights_give_the_fit_of_repeated_samples() {
    let planted = Planted::new();
    let (sandbox, text) = (&planted.sandbox, planted.sandbox.read("all.csv"));
    let (header, lines) = text.split_once('\n').unwrap();
    let rows = || lines.lines().zip((0..4).cycle());
    sandbox.write(
        "repeated.csv",
        format!("{header}\n")
            + &String::from_iter(rows().map(|(line, times)| format!("{line}\n").repeat(times))),
    );
    sandbox.write(
        "weighted.csv",
        format!("w,{header}\n")
            + &String::from_iter(rows().map(|(line, times)| format!("{times}e3,{line}\n"))),
    );
    let repeated = planted.fit("repeated.csv --scale --nonzeros 5,7");
    let share = number(&sandbox.records("out/summary.csv")[0], "share_of_variance");
    for agents in [1, 3] {
        let flags = format!("--weights w --scale --nonzeros 5,7 --set network.agents={agents}");
        assert_same(&planted.fit(&format!("weighted.csv {flags}")), &repeated, 1e-10);
        assert_near(number(&sandbox.records("out/summary.csv")[0], "share_of_variance"), share, 1e-12);
    }
    assert_eq!(sandbox.records("out/scores/fit.csv").len(), 80);
    assert_eq!(sandbox.run("drprox transform out/model.json all.csv").stdout.lines().count(), 81);
    sandbox.refuses("drprox fit weighted.csv --weights group", &["--weights group", "no weight in `group`"]);
    sandbox.refuses("drprox fit weighted.csv --weights ww", &["--weights ww", "`ww`"]);
}

#[test]
fn the_distances_are_those_of_mahalanobis_and_of_least_squares() {
    use ndarray_linalg::Inverse;
    let planted = Planted::new();
    let (loadings, centred) = (planted.fit("all.csv --nonzeros 7,7"), planted.centred());
    let scores = centred.dot(&loadings);
    let within = (scores.dot(&(scores.t().dot(&scores) / 79.0).inv().unwrap()) * &scores).sum_axis(Axis(1));
    let residuals = &centred - scores.dot(&loadings.t().dot(&loadings).inv().unwrap()).dot(&loadings.t());
    for (row, record) in planted.sandbox.records("out/scores/fit.csv").iter().enumerate() {
        assert_near(number(record, "score_distance"), within[row].sqrt(), 1e-10);
        assert_near(
            number(record, "residual_distance"),
            residuals.row(row).dot(&residuals.row(row)).sqrt(),
            1e-10,
        );
    }
}

#[test]
fn each_figure_is_drawn_again_from_the_folder_in_every_format() {
    let Planted { sandbox, .. } = Planted::new();
    sandbox.run("drprox fit all.csv --color f19 -p 3 --out out");
    let figures = [("scree", "components/fit"), ("path", "path"), ("loadings", "loadings/fit")];
    for (figure, file) in figures.into_iter().chain([
        ("scores", "scores/fit"),
        ("biplot", "biplot/fit"),
        ("distances", "distances/fit"),
    ]) {
        sandbox
            .run(&format!("for to in svg png pdf; do drprox plot out --figure {figure} -o again.$to; done"));
        assert_eq!(sandbox.read("again.svg"), sandbox.read(&format!("out/{file}.svg")), "{figure}");
    }
    assert_has(&sandbox.read("out/biplot/fit.svg"), &[">f0<", ">f7<", ">f19 ", "loadings ×"]);
    sandbox.run("drprox plot out --figure scores --color group --components 3,1");
    assert_has(&sandbox.read("plot.svg"), &[">=odd<", ">x3 ("]);
    sandbox.refuses("drprox plot out --figure scores --color f0", &["error: --color f0: ", "`group`"]);
    sandbox.refuses("drprox plot out --figure scores --components 1,4", &["only 3"]);
    sandbox.refuses("drprox fit all.csv --color colour", &["--color colour"]);
}
