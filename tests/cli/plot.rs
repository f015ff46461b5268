//! `drprox plot`.

use std::fs;

use crate::sandbox::{Sandbox, assert_has};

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
    assert_eq!([style(&b, "1/L &lt;b&gt;"), style(&c, "DRSM, τ=1")], [style(&a, "DRSM"); 2]);
    assert_ne!(style(&a, "DRSM"), style(&a, "THANOS"));
    assert!(texts(&c).contains(&"Race") && !texts(&c).contains(&"DR-ProxGT"));
    assert!(texts(&a).contains(&"bytes sent over all links"));
    sandbox.refuses("drprox plot a --only drms", &["`drsm`"]);
    sandbox.refuses("drprox plot a --ylim 0..1", &["logarithmic"]);
}

#[test]
fn a_pdf_has_the_size_asked_for_and_its_font() {
    let sandbox = Sandbox::new();
    sandbox.run("drprox run small.toml -a +manpg --out a; drprox plot a -y gap --size 3x2in -o a.pdf");
    let pdf = String::from_utf8_lossy(&fs::read(sandbox.path("a.pdf")).unwrap()).into_owned();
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
    for text in ["residual", "DR-ProxGT, τ = 0.5", "DR-ProxGT, τ = 1", "DR-ProxGT, τ = 2", "DRSM"] {
        assert_eq!(count("curves.svg", text), 1, "{text}");
    }
    for text in ["τ", "objective", "DR-ProxGT", "DRSM"] {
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
fn plot_draws_runs_sweeps_overlays_and_solutions() {
    let sandbox = Sandbox::new();
    sandbox.run("drprox run small.toml --out a; drprox run small.toml --set run.rounds=0 --out b");
    sandbox.run("drprox sweep small.toml --lambda 0.01,0.1 --repeats 2 --set run.start=random --set run.tolerance=1e-3 --out s");
    for (arguments, words) in [
        ("a b --x floats_sent --y objective", &["a: DRSM", "b: THANOS", "floats sent"][..]),
        ("s --x seconds", &["λ = 0.01", "λ = 0.1"]),
        ("a/traces/drsm.csv", &["DRSM"]),
        ("a --solution drsm", &["drsm"]),
    ] {
        sandbox.run(&format!("drprox plot {arguments}"));
        assert_has(&sandbox.read("plot.svg"), words);
    }
    sandbox.run(
        "drprox plot a --output again.svg; cmp again.svg a/convergence.svg; drprox plot a --output a.png",
    );
    assert!(fs::read(sandbox.path("a.png")).unwrap().starts_with(b"\x89PNG"));
    sandbox.refuses("drprox plot a --y residul", &["Did you mean `residual`?"]);
    sandbox.refuses("drprox plot a --output a.eps", &[".svg, .png or .pdf"]);
    sandbox.refuses("drprox plot configs", &["no traces"]);
}

#[test]
fn a_plot_leaves_a_file_with_its_partial_name_alone() {
    let sandbox = Sandbox::new();
    sandbox.run(
        "echo mine > plot.partial.svg; drprox run small.toml --set run.rounds=2 --out out; drprox plot out",
    );
    assert!(sandbox.read("plot.partial.svg") == "mine\n" && sandbox.read("plot.svg").starts_with("<svg"));
}

#[test]
fn only_methods_that_spend_a_cost_are_ranked_by_it() {
    let sandbox = Sandbox::new();
    sandbox.run(
        "drprox sweep configs/pca.toml -a dr-proxgt,dprgt,manpg --vary network.agents=4,8 --set run.tolerance=1e-5 --out out",
    );
    for (cost, left_out) in [("proximal_steps", "DPRGT"), ("round", "ManPG")] {
        sandbox.run(&format!("drprox plot out --profile -x {cost}"));
        let figure = sandbox.read("plot.svg");
        assert!(texts(&figure).contains(&"DR-ProxGT") && !texts(&figure).contains(&left_out), "{cost}");
    }
    sandbox.refuses("drprox plot out --profile -x network_seconds", &["network.latency"]);
    // ManPG takes the fewest iterations, and has the last column.
    let table = sandbox.read("out/compact.md");
    assert!(
        table.contains("**") && table.lines().all(|line| !line.trim_end_matches([' ', '|']).ends_with("**")),
        "{table}"
    );
}

#[test]
fn a_sweep_is_drawn_in_part_side_by_side_and_as_a_profile() {
    let sandbox = Sandbox::new();
    sandbox.run(
        "drprox sweep small.toml -a dr-proxgt-fast,drsm --vary network.topology=ring,Erdos_Renyi --repeats 2 \
         --set run.tolerance=1e-5 --set run.rounds=600 --out out",
    );
    let draw = |arguments: &str| {
        sandbox.run(&format!("drprox plot out {arguments}"));
        sandbox.read("plot.svg")
    };
    let part = draw("--where topology=erdos-renyi -x rounds,bytes,gradients -y 'function value'");
    assert_has(&part, &["Erdős–Rényi", "bytes sent", "gradients of each agent", "objective"]);
    assert!(!texts(&part).contains(&"ring"));
    assert_has(&draw("--profile"), &["fraction of the races solved", "DR-ProxGT-fast"]);
    assert_has(&draw("-x sigma"), &["σ", "DRSM (0 of 4 converged)"]);
    sandbox.refuses("drprox plot out --where agents=3", &["--where agents", "network.topology, seed"]);
    sandbox.refuses("drprox plot out --where topology=star", &["no cell"]);
    sandbox.refuses("drprox plot out --profile -x residual", &["compares costs"]);
}
