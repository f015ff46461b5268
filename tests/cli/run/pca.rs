//! A run that ends well has the right answer, or says why it may not. The values come from NumPy's SVD.

use crate::sandbox::{Record, Sandbox, assert_has, assert_near, number};

struct Run {
    sandbox: Sandbox,
    stdout: String,
    stderr: String,
}

impl Run {
    fn of(name: &str, flags: &str) -> Self {
        Self::in_sandbox(Sandbox::new(), name, flags)
    }

    /// The settings of `name` on another table.
    fn on_table(name: &str, table: &str, flags: &str) -> Self {
        let sandbox = Sandbox::new();
        sandbox.write("table.csv", table);
        Self::in_sandbox(sandbox, name, &format!("--set data.path=table.csv {flags}"))
    }

    fn in_sandbox(sandbox: Sandbox, name: &str, flags: &str) -> Self {
        let output =
            sandbox.run(&format!("drprox run tests/fixtures/answers/{name}/config.toml --out out {flags}"));
        Self { sandbox, stdout: output.stdout, stderr: output.stderr }
    }

    fn summary(&self) -> Record {
        self.sandbox.records("out/summary.csv").remove(0)
    }

    fn file(&self, folder: &str) -> Vec<Record> {
        self.sandbox.records(&format!("out/{folder}/{}.csv", self.summary()["label"]))
    }

    /// To the five digits that are known.
    #[track_caller]
    fn assert_components(&self, column: &str, expected: &[f64]) {
        let components = self.file("components");
        assert_eq!(components.len(), expected.len());
        for (component, expected) in components.iter().zip(expected) {
            assert_near(number(component, column), *expected, (5e-5 * expected).max(5e-5));
        }
    }

    fn features(&self, component: usize) -> Vec<String> {
        let mut names: Vec<_> =
            self.file("components")[component]["features"].split("; ").map(String::from).collect();
        names.sort();
        names
    }
}

const SOLVERS: [&str; 2] = ["--set algorithm.kind=dr-proxgt-fast", "--set algorithm.kind=manpg"];

#[test]
fn a_rotated_basis_is_reported_as_its_principal_axes() {
    for problem in [
        "",
        "--set problem.kind=cise --set problem.lambda=1e-6",
        "--set problem.kind=sparse-pca --set problem.lambda=0",
    ] {
        let run = Run::of("pca-random-start-rotated", problem);
        run.assert_components("share_of_variance", &[0.8427, 0.1433, 0.0090]);
        assert_eq!(run.stderr, "");
        let (loadings, solution) = (run.file("loadings"), run.file("solutions"));
        assert_ne!(loadings, solution);
        for column in ["x1", "x2", "x3"] {
            let entries = loadings.iter().map(|row| number(row, column));
            assert!(entries.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap() > 0.0);
        }
    }
}

#[test]
fn sparse_components_come_largest_first_with_their_totals_and_correlation() {
    let run = Run::of("sparse-components-out-of-order", "");
    run.assert_components("share_of_variance", &[0.4086, 0.3606, 0.1179]);
    assert_has(&run.stdout, &["In total", "88.71%", "span holds", "plain PCA"]);
    let mortality = Sandbox::new().run("drprox run configs/mortality_er.toml --set run.rounds=100");
    assert_has(&mortality.stdout, &["are correlated by"]);
}

#[test]
fn variances_are_sums_of_squares_over_the_degrees_of_freedom() {
    let run = Run::of("variance-is-sum-of-squares", "");
    run.assert_components("adjusted_variance", &[178.18, 30.300]);
    run.assert_components("variance", &[11.878, 2.0200]);
    assert_has(&run.stdout, &["11.878", "2.0200"]);
    assert!(!run.stdout.contains("correlated"));
}

#[test]
fn a_wide_column_hides_no_sparse_component() {
    for solver in SOLVERS {
        let run = Run::of("one-wide-column-false-convergence", solver);
        assert_has(&run.stderr, &["warning", "`income`", "data.scale"]);
        assert_eq!(run.summary()["status"], "converged");
        for (row, expected) in run.file("loadings")[1..].iter().zip([-0.046, 0.949, 0.187, 0.251, 0.0, 0.0]) {
            assert_near(number(row, "x2"), expected, 1e-3);
        }

        let run = Run::of("mixed-units", solver);
        assert_eq!(run.summary()["status"], "converged");
        assert_eq!([run.features(1), run.features(2)], [["b1", "b2"], ["a1", "a2"]]);
    }
}

#[test]
fn a_method_with_one_step_claims_no_convergence_beside_a_wide_column() {
    let run = Run::of("mixed-units", "--set algorithm.kind=dr-proxgt --set run.rounds=200");
    assert_eq!(run.summary()["status"], "max-rounds");
    assert_has(&run.stderr, &["dr-proxgt: ", "`income` is far wider", "data.scale"]);
    let short = Run::of(
        "one-wide-column-false-convergence",
        "--set algorithm.kind=dr-proxgt --set network.agents=1 --set run.rounds=20",
    );
    assert_has(&short.stderr, &["its weakest component has not converged", "data.scale"]);
    let checked = run.sandbox.run("drprox check tests/fixtures/answers/mixed-units/config.toml");
    assert_has(&checked.stderr, &["warning", "`income`", "data.scale"]);
}

#[test]
fn the_axes_beside_a_timestamp_are_found() {
    let run = Run::of("timestamp-column-wrong-components", "");
    run.assert_components("adjusted_variance", &[1.7408e17, 137.74, 19.082]);
    assert_has(&run.stderr, &["`time`", "data.scale"]);
}

#[test]
fn a_saddle_is_named_and_more_starts_leave_it() {
    assert_has(&Run::of("converged-at-saddle", "").stderr, &["no minimum", "run.starts"]);
    let run = Run::of("converged-at-saddle", "--set run.starts=3");
    assert_near(number(&run.summary(), "objective"), 1.5, 1e-7);
    assert_eq!(run.stderr, "");
    let starts = run.file("starts");
    assert_near(number(&starts[0], "objective"), 2.0 * 2.0_f64.sqrt() - 0.75, 1e-12);
    assert_eq!(starts.iter().filter(|start| start["kept"] == "true").count(), 1);
    assert_eq!(run.file("traces").last().unwrap()["objective"], run.summary()["objective"]);
    assert_has(&run.stdout, &["2 of 3 starts reached its value"]);
}

#[test]
fn a_start_on_the_wrong_axis_is_no_minimum() {
    let sandbox = Sandbox::new();
    sandbox.write("table.csv", "a,b,c\n1,0,0\n0,0.9999,0\n0,0,0.5\n");
    sandbox.write("start.csv", "feature,x1\na,0\nb,1\nc,0\n");
    let flags = "--set data.path=table.csv --set problem.lambda=0 --set run.start.path=start.csv";
    assert_has(&Run::in_sandbox(sandbox, "converged-at-saddle", flags).stderr, &["no minimum"]);
}

#[test]
fn an_indefinite_matrix_is_no_covariance() {
    let run = Run::of("indefinite-covariance", "");
    assert_has(&run.stderr, &["negative eigenvalue -8.000e-1"]);
    assert!(!run.stdout.contains("63.33%"));
    let distances = Run::on_table("indefinite-covariance", "a,b,c\n0,1,2\n1,0,1\n2,1,0\n", "");
    assert_has(&distances.stderr, &["negative eigenvalue -2.000e0"]);
}

#[test]
fn more_components_than_the_rank_are_named_as_arbitrary() {
    assert_has(&Run::of("rank-exceeded", "").stderr, &["rank 3", "problem.components"]);
    assert_has(&Run::of("rank-exceeded", "--set data.center=local").stderr, &["rank 2"]);
    assert_eq!(Run::of("rank-exceeded", "--set problem.components=3").stderr, "");
    let dependent = "a,b,sum\n1,2e9,2000000001\n4,1e9,1000000004\n2,7e9,7000000002\n9,3e9,3000000009\n";
    assert_has(&Run::on_table("rank-exceeded", dependent, "--set problem.components=3").stderr, &["rank 2"]);
}

#[test]
fn centring_keeps_a_feature_far_from_zero() {
    let run = Run::of("offset-feature-zeroed", "");
    assert_near(number(&run.summary(), "objective"), -80118.56, 0.005);
    run.assert_components("share_of_variance", &[0.9991]);
    assert_eq!(run.stderr, "");
}

#[test]
fn a_feature_that_varies_and_becomes_zero_is_named() {
    let table = "a,altitude,tiny,noise,constant\n1,7,1e-170,0.3,0.1\n3,7,2e-170,0.30000000000000004,0.1\n2,9,4e-170,0.3,0.1\n5,9,3e-170,0.3,0.1\n";
    let run = Run::on_table(
        "offset-feature-zeroed",
        table,
        "--set data.center=local --set data.scale=unit-features",
    );
    assert_has(
        &run.stderr,
        &[
            "`altitude` becomes zero: it varies only between agents",
            "`tiny` becomes zero",
            "`noise` becomes zero",
        ],
    );
    assert!(!run.stderr.contains("constant"));
}

#[test]
fn all_that_was_said_is_saved() {
    let run = Run::of("short-inner-solves-unrecorded", "");
    let manifest = run.sandbox.json("out/run.json");
    let short_subproblems = manifest["short_subproblems"]["dr-proxgt"].as_u64().unwrap();
    assert!(short_subproblems > 0);
    let saved =
        |key: &str| manifest[key].as_array().unwrap().iter().map(|text| text.as_str().unwrap().to_owned());
    let said = saved("notices")
        .map(|text| format!("note: {text}\n"))
        .chain(saved("warnings").map(|text| format!("warning: {text}\n")));
    assert_eq!(said.collect::<String>(), run.stderr);
    assert_has(&run.stderr, &[&format!("{short_subproblems} of the subproblems")]);
}
