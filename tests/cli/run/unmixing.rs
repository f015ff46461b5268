//! The paper's third problem.

use crate::sandbox::{Sandbox, assert_near, number};

const SMALL: &str = "
    problem = { kind = 'somnmf', components = 6, lambda = 0.2 }
    data = { path = 'tests/expected/somnmf.csv' }
    network = { topology = 'ring', agents = 4 }
    algorithm = { kind = 'dr-proxgt', tau = 0.2 }";

#[test]
fn it_matches_the_independent_trace_and_names_its_rows_after_q() {
    let sandbox = Sandbox::new();
    sandbox.write("one.toml", SMALL);
    sandbox
        .summary_of("one.toml", "--set run.rounds=300 --set run.start.path=tests/expected/somnmf_start.csv");
    let expected = "tests/expected/somnmf_dr-proxgt.csv";
    sandbox.run(&format!("drprox compare {expected} out/traces/dr-proxgt.csv --rtol 1e-6 --atol 1e-10"));
    let solution = sandbox.records("out/solutions/dr-proxgt.csv");
    assert!(solution.iter().map(|row| &row["feature"]).eq(["q1", "q2", "q3", "q4"]));
}

#[test]
fn it_has_defaults_of_its_own_and_refuses_what_makes_no_shares() {
    let sandbox = Sandbox::new();
    sandbox.write("one.toml", SMALL);
    sandbox.refuses("drprox run one.toml --set problem.manifold=stiefel", &["must be \"oblique\""]);
    sandbox.refuses("drprox run one.toml --set problem.components=10", &["none of the table's 10 for Q"]);
    sandbox.summary_of("one.toml", "--set run.rounds=1");
    sandbox.refuses("drprox transform out tests/expected/somnmf.csv", &["no scores", "solutions/"]);
    let saved = sandbox.read("out/config.toml");
    for line in ["manifold = \"oblique\"", "center = \"none\"", "start = \"random\""] {
        assert!(saved.contains(line), "{line}");
    }
}

#[test]
fn planted_spectra_are_unmixed() {
    let sandbox = Sandbox::new();
    let output = sandbox.run(
        "drprox run configs/unmixing.toml --set 'algorithm={kind=\"dr-proxgt-fast\"}' --quiet --out out",
    );
    assert_eq!(output.stderr, "");
    let found = sandbox.records("out/solutions/dr-proxgt-fast.csv");
    for (planted, found) in sandbox.records("out/planted.csv").iter().zip(&found) {
        for pixel in (1..=30).map(|pixel| format!("x{pixel}")) {
            let [planted, found] = [planted, found].map(|row| number(row, &pixel).powi(2));
            assert_near(found, planted, 0.01);
            assert_eq!(found == 0.0, planted == 0.0, "{pixel}");
        }
    }
}
