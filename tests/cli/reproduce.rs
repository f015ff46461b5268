//! `drprox reproduce`, and the published points.

use crate::sandbox::{Record, Sandbox, assert_has, assert_near, number};

fn at_round<'a>(trace: &'a [Record], point: &Record) -> Option<&'a Record> {
    trace.iter().find(|row| row["round"] == point["round"])
}

#[test]
fn without_mnist_the_rest_is_made_and_held_against_the_published_points() {
    let sandbox = Sandbox::new();
    let output = sandbox.run("drprox reproduce --data nowhere --out out; drprox plot out --output plot.svg");
    assert_has(
        &output.stderr,
        &["Figure 1 is left out", "curl", "'nowhere/mnist/train-images-idx3-ubyte.gz'"],
    );
    assert!(!output.stderr.contains("run.rounds"));
    assert_has(&sandbox.read("out/figure2.svg"), &["DR-ProxGT, published", "relative stationarity"]);
    assert!(sandbox.records("out/table.csv").len() == 9 && !sandbox.path("out/figure.svg").exists());

    let (mut published, ratios) =
        (sandbox.records("data/paper/published.csv"), sandbox.records("out/ratios.csv"));
    published.retain(|point| point["experiment"] == "somnmf");
    assert_eq!(ratios.len(), published.len());
    for point in published {
        let is_same =
            |row: &&Record| ["network", "metric", "round"].iter().all(|key| row[*key] == point[*key]);
        let ours = number(ratios.iter().find(is_same).unwrap(), "ratio") * number(&point, "value");
        let network = point["network"].replace("erdos-renyi", "er");
        let trace = sandbox.records(&format!("out/somnmf_{network}/traces/dr-proxgt.csv"));
        // The saved trace is too thin to have the first point.
        let Some(row) = at_round(&trace, &point) else { continue };
        let expected = match &*point["metric"] {
            "consensus_error" => number(row, "consensus_error"),
            _ => number(row, "stationarity") / number(&trace[0], "stationarity"),
        };
        assert_near(ours, expected, 1e-12 * expected);
    }
}

#[test]
fn on_mnist_drsm_with_plain_weights_has_the_published_consensus_error() {
    let sandbox = Sandbox::new();
    let flags =
        "--set network.weights=metropolis --set 'algorithm={kind=\"drsm\"}' --set run.record_every=100";
    for network in ["ring", "grid"] {
        sandbox.summary_of(&format!("configs/mnist_{network}.toml"), flags);
        let (trace, mut points) =
            (sandbox.records("out/traces/drsm.csv"), sandbox.records("data/paper/published.csv"));
        let wanted = [("network", network), ("algorithm", "drsm"), ("metric", "consensus_error")];
        points.retain(|point| {
            wanted.iter().all(|(key, name)| point[*key] == *name) && number(point, "round") >= 100.0
        });
        assert_eq!(points.len(), 6);
        for point in points {
            let ours = number(at_round(&trace, &point).unwrap(), "consensus_error");
            assert_near(ours / number(&point, "value"), 1.0, 0.07);
        }
    }
}
