//! Figures and tables for a paper, and the choice of who races.

use crate::sandbox::{Sandbox, assert_has, assert_near, number};

/// The texts of an SVG file.
fn texts(svg: &str) -> Vec<&str> {
    svg.split("</text>").filter_map(|part| part.rsplit('>').next()).collect()
}

/// The colour and the dash of the legend's sample for `name`, which comes just before it.
fn style<'a>(svg: &'a str, name: &str) -> &'a str {
    let before = &svg[..svg.rfind(&format!(">{name}</text>")).unwrap_or_else(|| panic!("no {name}"))];
    let line = before.lines().rfind(|line| line.contains("stroke-dasharray")).unwrap();
    &line[line.find("stroke=").unwrap()..]
}

#[test]
fn a_flag_picks_and_adds_algorithms() {
    let sandbox = Sandbox::new();
    let labels = |flags: &str| {
        let summary = sandbox.summary_of("small.toml --set run.rounds=5", flags);
        Vec::from_iter(summary.iter().map(|last| last["label"].clone())).join(" ")
    };
    assert_eq!(labels("--algorithm +manpg,drsm"), "dr-proxgt drsm thanos manpg");
    assert_eq!(
        labels("--algorithm thanos,slow=drsm -a DR_ProxGT --set algorithm.slow.step=0.01"),
        "thanos slow dr-proxgt"
    );
    let steps = &sandbox.json("out/run.json")["steps"];
    assert!(steps["slow"]["step"] == 0.01 && steps["dr-proxgt"]["tau"] == 2.0);
    sandbox.refuses("drprox run small.toml --algorithm thanoss", &["--algorithm thanoss", "`thanos`"]);
    sandbox.refuses("drprox check small.toml --algorithm +drgta", &["--algorithm +drgta", "smooth"]);
    sandbox.write("bad.toml", sandbox.read("small.toml") + "step = -1\n");
    sandbox.refuses("drprox run bad.toml --algorithm thanos", &["| step = -1"]);
}

#[test]
fn a_method_keeps_its_style_under_any_label_and_in_any_order() {
    let sandbox = Sandbox::new();
    sandbox.run(
        "drprox run small.toml --out a
         drprox run small.toml -a thanos,mine=drsm --set 'algorithm.mine.legend=1/L <b>' --out b
         drprox plot b -o b.svg
         drprox plot a --only thanos,drsm --legend 'drsm=DRSM, τ=1' --title Race -o c.svg",
    );
    let [a, b, again, c] =
        ["a/convergence.svg", "b/convergence.svg", "b.svg", "c.svg"].map(|name| sandbox.read(name));
    assert_eq!(b, again);
    assert_eq!([style(&b, "1/L &lt;b&gt;"), style(&c, "DRSM, τ=1")], [style(&a, "drsm"); 2]);
    assert_ne!(style(&a, "drsm"), style(&a, "thanos"));
    assert!(texts(&c).contains(&"Race") && !texts(&c).contains(&"dr-proxgt"));
    assert!(texts(&a).contains(&"bytes sent over all links"));
    sandbox.refuses("drprox plot a --only drms", &["`drsm`"]);
    sandbox.refuses("drprox plot a --ylim 0..1", &["logarithmic"]);
}

#[test]
fn a_pdf_has_the_size_asked_for_and_its_font() {
    let sandbox = Sandbox::new();
    sandbox.run("drprox run small.toml -a +manpg --out a; drprox plot a -y gap --size 3x2in -o a.pdf");
    let pdf = String::from_utf8_lossy(&std::fs::read(sandbox.path("a.pdf")).unwrap()).into_owned();
    assert_has(&pdf, &["%PDF-", "/MediaBox [0 0 216 144]", "/FontFile2"]);
}

#[test]
fn the_values_of_one_method_share_a_panel_or_make_an_axis() {
    let sandbox = Sandbox::new();
    let output = sandbox.run(
        "drprox sweep small.toml --vary algorithm.dr-proxgt.tau=0.5..2:3:log --out out
         drprox plot out -y residual -o curves.svg
         drprox plot out -x tau -y objective -o endings.svg",
    );
    assert_has(&output.stdout, &["Best for dr-proxgt: tau = 2"]);
    let count = |file: &str, text| texts(&sandbox.read(file)).iter().filter(|own| **own == text).count();
    for text in ["residual", "dr-proxgt, τ = 0.5", "dr-proxgt, τ = 1", "dr-proxgt, τ = 2", "drsm"] {
        assert_eq!(count("curves.svg", text), 1, "{text}");
    }
    for text in ["τ", "objective", "dr-proxgt", "drsm"] {
        assert_eq!(count("endings.svg", text), 1, "{text}");
    }
}

#[test]
fn against_lambda_a_plot_shows_the_variance_and_the_non_zeros() {
    let sandbox = Sandbox::new();
    sandbox.run("drprox sweep small.toml -a manpg --lambda 0.01..0.1:3 --out out; drprox plot out -x lambda");
    let svg = sandbox.read("plot.svg");
    assert!(["λ", "share of variance", "non-zero loadings"].iter().all(|text| texts(&svg).contains(text)));
    sandbox.refuses("drprox sweep small.toml --lambda 0..1:5:log", &["--lambda 0..1:5:log", "above 0"]);
}

#[test]
fn an_unchanged_algorithm_runs_once() {
    let sandbox = Sandbox::new();
    sandbox.run("drprox sweep small.toml --vary algorithm.drsm.step=1..2 --lambda 0.01,0.02 --out out");
    // The seconds of two runs never agree in every row.
    let trace = |lambda, step, label| {
        sandbox.read(&format!("out/lambda={lambda},algorithm.drsm.step={step}/traces/{label}.csv"))
    };
    assert_eq!(trace(0.02, 1, "thanos"), trace(0.02, 2, "thanos"));
    assert_ne!(trace(0.01, 2, "thanos"), trace(0.02, 2, "thanos"));
    assert_ne!(trace(0.02, 1, "drsm"), trace(0.02, 2, "drsm"));
}

#[test]
fn a_runs_table_fits_the_terminal_and_is_saved_in_three_formats() {
    let sandbox = Sandbox::new();
    let output = sandbox.run("drprox run small.toml -a '+a_b & 5%|=manpg' --out out");
    assert!(output.stdout.lines().all(|line| line.chars().count() <= 80), "{}", output.stdout);
    // 200 rounds of two 9 × 3 matrices over the 12 directed edges of a ring of six.
    assert_has(&output.stdout, &["bytes", "1.04 MB"]);
    let (table, summary) = (sandbox.records("out/table.csv"), sandbox.records("out/summary.csv"));
    assert_eq!(table[0]["bytes"], (200 * 2 * 27 * 12 * 8).to_string());
    assert_near(
        number(&table[1], "gap"),
        number(&summary[1], "objective") - number(&summary[3], "objective"),
        0.0,
    );
    assert_has(&sandbox.read("out/table.md"), &[r"| a\_b \& 5%\| |"]);
    assert_has(&sandbox.read("out/table.tex"), &[r"a\_b \& 5\%\texttt{\symbol{124}} &"]);
}
