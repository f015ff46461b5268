//! What a figure draws: its values, read back from the SVG file, and its text.

use std::fs;

use crate::sandbox::{Sandbox, assert_has, assert_near, number};

/// The points of each line with `count` points, as fractions of the frame from its lower left corner.
fn lines(svg: &str, count: usize) -> Vec<Vec<(f64, f64)>> {
    let frame =
        svg.lines().find(|line| line.starts_with("<rect") && line.contains(r#"fill="none""#)).unwrap();
    let length = |name| {
        frame.split(&format!(" {name}=\"")).nth(1).unwrap().split('"').next().unwrap().parse().unwrap()
    };
    let [left, top, width, height]: [f64; 4] = ["x", "y", "width", "height"].map(length);
    let point = |pair: &str| {
        let (x, y) = pair.split_once(',')?;
        Some(((x.parse::<f64>().ok()? - left) / width, 1.0 - (y.parse::<f64>().ok()? - top) / height))
    };
    let paths = svg.split(r#"<path d="M"#).skip(1).map(|rest| rest.split('"').next().unwrap());
    let lines = paths.filter_map(|path| path.split(' ').map(point).collect::<Option<Vec<_>>>());
    lines.filter(|line| line.len() == count).collect()
}

#[test]
fn a_figure_draws_the_traces_values_and_their_gap_to_one_optimum() {
    let sandbox = Sandbox::new();
    sandbox.run(
        "drprox run configs/pca.toml -a dr-proxgt,d16=drsm --set algorithm.d16.bits=16 --set run.rounds=200 \
         --set run.record_every=20 --out r",
    );
    let column = |label: &str, name: &str| -> Vec<f64> {
        sandbox.records(&format!("r/traces/{label}.csv")).iter().map(|row| number(row, name)).collect()
    };
    let optimum =
        ["dr-proxgt", "d16"].iter().flat_map(|label| column(label, "objective")).fold(f64::MAX, f64::min);
    let gaps = column("d16", "objective").iter().map(|value| value - optimum).collect();
    for (name, expected) in [("gap", gaps), ("residual", column("d16", "residual"))] {
        sandbox.run(&format!("drprox plot r -y {name} --xlim 0..200 --ylim 1e-4..10"));
        let lines = lines(&sandbox.read("plot.svg"), 11);
        // The first algorithm is drawn last, over the others.
        for (row, (x, y)) in lines[0].iter().enumerate() {
            assert_near(200.0 * x, 20.0 * row as f64, 0.1);
            assert_near(5.0 * y - 4.0, expected[row].log10(), 0.005);
        }
    }
}

#[test]
fn a_figure_keeps_its_text_or_says_that_it_cannot() {
    let sandbox = Sandbox::new();
    sandbox.run("drprox run small.toml --out r");
    let said = |arguments: &str| sandbox.run(&format!("drprox plot r {arguments}")).stderr;
    for healthy in [
        "-y residual --size 8.5x6cm -o a.png",
        "--size 17cm -o a.pdf",
        "--title 収束 -o a.svg",
        "--title Ärger,τ -o b.png",
    ] {
        assert_eq!(said(healthy), "", "{healthy}");
    }
    assert_has(&said("--size 8.5x4cm"), &["warning:", "points", "larger"]);
    assert_has(&said("--solution drsm --size 30cm"), &["warning:", "smaller"]);
    assert_has(&said("--title 収束 -o a.pdf"), &["warning:", "収束"]);

    let png = fs::read(sandbox.path("a.png")).unwrap();
    let pixels_per_metre = u32::from_be_bytes(png[41..45].try_into().unwrap());
    assert_eq!(&png[37..41], b"pHYs");
    assert_near(f64::from(pixels_per_metre) * 0.0254, 300.0, 0.5);
}
