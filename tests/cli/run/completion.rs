//! Matrix completion.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::sandbox::{Sandbox, assert_has, assert_near, number};

const FAST: &str = "--set 'algorithm={kind=\"dr-proxgt-fast\"}'";
const FILE: &str = "
    problem = { kind = 'matrix-completion', components = 2 }
    data = { path = 'gaps.csv', center = 'none' }
    network = { topology = 'ring', agents = 3 }
    algorithm = { kind = 'dr-proxgt-fast' }
    run = { rounds = 5000, tolerance = 1e-11 }";

/// A table of rank 2 with many zeros.
fn value(sample: usize, feature: usize) -> i32 {
    let (row, column) = (sample as i32, feature as i32);
    (row % 5 - 2) * (column % 3 - 1) + (row % 7 - 3) * (column % 2)
}

/// Three entries in four are observed.
fn entry(sample: usize, feature: usize) -> Option<i32> {
    (!(sample / 3 + feature * (1 + 2 * (sample % 2)) + feature / 4 * sample).is_multiple_of(4))
        .then_some(value(sample, feature))
}

fn write_table(
    sandbox: &Sandbox,
    name: &str,
    samples: std::ops::Range<usize>,
    cell: fn(usize, usize) -> Option<i32>,
) {
    let line = |cell: &dyn Fn(usize) -> String| (0..12).map(cell).collect::<Vec<_>>().join(",") + "\n";
    let row =
        |sample| line(&|feature| cell(sample, feature).map_or(String::new(), |value| value.to_string()));
    sandbox.write(name, line(&|feature| format!("f{feature}")) + &samples.map(row).collect::<String>());
}

fn with_table() -> Sandbox {
    let sandbox = Sandbox::new();
    write_table(&sandbox, "gaps.csv", 0..60, entry);
    sandbox.write("gaps.toml", FILE);
    sandbox
}

#[test]
fn a_planted_matrix_is_recovered_from_a_fifth_of_its_entries_with_automatic_steps() {
    let sandbox = Sandbox::new();
    let output = sandbox.run(&format!("drprox run configs/matrix_completion.toml {FAST} --quiet --out out"));
    assert_eq!(output.stderr, "");
    assert!(number(&sandbox.records("out/summary.csv")[0], "distance") < 1e-8);
}

#[test]
fn empty_cells_and_absent_entries_are_gaps_and_zeros_are_not() {
    let sandbox = with_table();
    let cells = (0..60).flat_map(|sample| (0..12).map(move |feature| (sample, feature)));
    let lines: Vec<String> = cells
        .filter_map(|(row, column)| Some(format!("{} {} {}\n", row + 1, column + 1, entry(row, column)?)))
        .collect();
    let banner = "%%MatrixMarket matrix coordinate real general";
    sandbox.write("gaps.mtx", format!("{banner}\n60 12 {}\n{}", lines.len(), lines.concat()));
    sandbox
        .run("drprox run gaps.toml --out dense; drprox run gaps.toml --set data.path=gaps.mtx --out sparse");
    assert_eq!(sandbox.files("dense/traces"), sandbox.files("sparse/traces"));
    let last = &sandbox.records("dense/summary.csv")[0];
    assert!(last["status"] == "converged" && number(last, "objective") < 1e-15);
}

#[test]
fn a_site_may_lack_a_feature_altogether() {
    let sandbox = with_table();
    write_table(&sandbox, "sites/a.csv", 0..20, |sample, feature| {
        entry(sample, feature).filter(|_| feature != 4)
    });
    write_table(&sandbox, "sites/b.csv", 20..40, entry);
    write_table(&sandbox, "sites/c.csv", 40..60, |sample, feature| {
        entry(sample, feature).filter(|_| feature != 0)
    });
    assert!(
        number(&sandbox.summary_of("gaps.toml", "--set 'data.path=sites/*.csv'")[0], "objective") < 1e-15
    );
    assert_eq!(sandbox.records("out/solutions/dr-proxgt-fast.csv").len(), 12);
}

/// f is then ½‖A‖² − ½ tr(XᵀCX)/(1 + ridge), and unit features make ‖A‖² their number.
#[test]
fn without_gaps_it_is_pca() {
    let sandbox = with_table();
    let flags =
        "--set data.path=tests/expected/small.csv --set data.center=global --set data.scale=unit-features";
    let value = |more| number(&sandbox.summary_of("gaps.toml", &format!("{flags} {more}"))[0], "objective");
    let pca = value("--set problem.kind=pca");
    assert_near(value("--set run.start=random"), 4.5 + pca, 1e-12);
    assert_near(value("--set problem.ridge=0.5"), 4.5 + pca / 1.5, 1e-12);
}

#[test]
fn too_few_entries_are_pointed_out() {
    let sandbox = with_table();
    sandbox
        .refuses("drprox run gaps.toml --set problem.components=12", &["any answer fits", "problem.ridge"]);
    sandbox.refuses("drprox run configs/pca.toml --set problem.ridge=1", &["for matrix completion"]);
    write_table(&sandbox, "gaps.csv", 0..60, |sample, feature| {
        entry(sample, feature).filter(|_| feature != 11 && (sample != 7 || feature < 2))
    });
    let output = sandbox.run("drprox check gaps.toml");
    assert_has(&output.stderr, &["1 of 60 samples have at most 2", "`f11` is observed fewer than 2 times"]);
}

#[test]
fn whole_numbers_above_rows_with_gaps_are_no_second_header() {
    let sandbox = with_table();
    write_table(&sandbox, "gaps.csv", 0..60, |sample, feature| {
        Some(value(sample, feature)).filter(|_| sample == 0 || sample % 12 != feature)
    });
    assert_eq!(sandbox.run("drprox check gaps.toml").stderr, "");
}

#[test]
fn a_run_that_does_not_settle_is_pointed_to_the_ridge() {
    let sandbox = with_table();
    let warning = |ridge| {
        sandbox.run(&format!("drprox run gaps.toml --set run.rounds=10 --set problem.ridge={ridge}")).stderr
    };
    assert_has(&warning(0.0), &["warning", "`problem.ridge`"]);
    assert!(!warning(0.1).contains("`problem.ridge`"));
}

#[test]
fn transform_fills_the_gaps_of_new_samples_with_the_entries_that_were_withheld() {
    let sandbox = with_table();
    write_table(&sandbox, "new.csv", 60..70, |sample, feature| {
        entry(sample, feature).filter(|_| sample != 69 || feature == 0)
    });
    sandbox.summary_of("gaps.toml", "--set data.scale=unit-features");
    let output = sandbox.run("drprox transform out new.csv --fill --output filled.csv");
    assert_has(&output.stderr, &["1 of 10 samples have too few"]);
    let filled = sandbox.records("filled.csv");
    for (sample, feature) in (0..9).flat_map(|sample| (0..12).map(move |feature| (sample, feature))) {
        assert_near(
            number(&filled[sample], &format!("f{feature}")),
            value(60 + sample, feature).into(),
            1e-7,
        );
    }
    assert!(number(&filled[9], "f1").is_nan());
}

#[test]
fn without_gaps_transform_gives_the_scores_of_pca_but_for_a_rotation() {
    let sandbox = with_table();
    let lengths = |kind: &str| -> Vec<f64> {
        let flags =
            "--set data.path=tests/expected/small.csv --set data.center=global --set data.scale=spectral";
        sandbox.summary_of("gaps.toml", &format!("{flags} --set problem.kind={kind}"));
        sandbox.run("drprox transform out tests/expected/small.csv --output scores.csv");
        sandbox.records("scores.csv").iter().map(|row| number(row, "x1").hypot(number(row, "x2"))).collect()
    };
    lengths("matrix-completion")
        .into_iter()
        .zip(lengths("pca"))
        .for_each(|(own, pca)| assert_near(own, pca, 1e-9));
    sandbox.refuses("drprox transform out tests/expected/small.csv --fill", &["matrix-completion"]);
}

#[test]
fn a_feature_that_too_few_samples_determine_is_not_filled() {
    let once: fn(usize, usize) -> Option<i32> =
        |sample, feature| entry(sample, feature).filter(|_| feature != 11 || sample == 0);
    let in_thin_samples = |sample, feature| match sample {
        0..3 => Some(value(sample, feature)).filter(|_| feature >= 10),
        _ => entry(sample, feature).filter(|_| feature != 11),
    };
    let in_copies = |sample, feature| match sample {
        0..3 => Some(value(0, feature)),
        _ => entry(sample, feature).filter(|_| feature != 11),
    };
    for cell in [once, in_thin_samples, in_copies] {
        let sandbox = with_table();
        write_table(&sandbox, "gaps.csv", 0..60, cell);
        assert_has(&sandbox.run("drprox run gaps.toml --out out").stderr, &["warning", "`f11`"]);
        let said = sandbox.run("drprox transform out/model.json gaps.csv --fill --output filled.csv").stderr;
        assert_has(&said, &["gaps stay NaN"]);
        for (sample, row) in sandbox.records("filled.csv").iter().enumerate().skip(3) {
            assert!(number(row, "f11").is_nan());
            (0..11)
                .for_each(|at| assert_near(number(row, &format!("f{at}")), value(sample, at).into(), 1e-6));
        }
    }
}

#[test]
fn pure_noise_gets_a_warning_and_a_noisy_table_of_low_rank_gets_none() {
    let (sandbox, mut random) = (with_table(), rand_chacha::ChaCha8Rng::seed_from_u64(1));
    for (signal, flags) in [0.0, 1.0].into_iter().flat_map(|signal| {
        ["ridge=0", "ridge=0.1", "components=4 --set problem.ridge=0.1"].map(|flags| (signal, flags))
    }) {
        let mut cell = |sample, feature| match entry(sample, feature) {
            Some(value) => (signal * f64::from(value) + random.sample::<f64, _>(StandardNormal)).to_string(),
            None => String::new(),
        };
        let rows = (0..60).map(|sample| Vec::from_iter((0..12).map(|at| cell(sample, at))).join(",") + "\n");
        sandbox.write("gaps.csv", String::from_iter(rows));
        let command =
            format!("drprox run gaps.toml --set run.rounds=500 --set problem.{flags} --out out --force");
        let said = sandbox.run(&command).stderr;
        assert_eq!(said.contains("does not fit the data"), signal == 0.0, "{flags}: {said}");
    }
}
