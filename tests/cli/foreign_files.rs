//! Links and other people's files in a results folder.

use crate::sandbox::Sandbox;

#[test]
fn force_follows_no_link_and_replaces_no_foreign_file() {
    for (prepare, name) in [
        ("mkdir out; ln -s ../notes.txt out/config.partial.toml", "config.partial.toml"),
        ("mkdir out; ln -s ../nothing out/weights.csv", "weights.csv"),
        ("mkdir out; ln -s ../one/traces out/traces", "traces"),
        ("mkdir out; cp notes.txt out/summary.partial.csv", "summary.partial.csv"),
        ("cp -r one out; cp notes.txt out/summary.partial.csv", "summary.partial.csv"),
        ("cp -r one out; rm -r out/solutions; ln -s ../one/solutions out/solutions", "solutions"),
        ("cp -r one out; ln -sf ../one/run.json out/run.json", "run.json"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.run(&format!(
            "echo mine > notes.txt; drprox run small.toml --set run.rounds=2 --out one; {prepare}"
        ));
        let before = sandbox.files(".");
        sandbox.refuses("drprox run small.toml --out out --force --set algorithm.drsm.label=other", &[name]);
        assert_eq!(sandbox.files("."), before, "{prepare}");
    }
}

#[test]
fn a_cell_that_is_a_link_is_neither_filled_nor_cleared() {
    let sandbox = Sandbox::new();
    let sweep = "drprox sweep small.toml --set run.rounds=2 --out out --force";
    sandbox.run(&format!("{sweep} --lambda 0.1; mv out/lambda=0.1 one; ln -s ../one out/lambda=0.1"));
    let before = sandbox.files("one");
    sandbox.refuses(&format!("{sweep} --lambda 0.1"), &["lambda=0.1", "link"]);
    sandbox.run(&format!("{sweep} --lambda 0.2"));
    assert_eq!(sandbox.files("one"), before);
}

#[test]
fn a_plot_leaves_a_file_with_its_partial_name_alone() {
    let sandbox = Sandbox::new();
    sandbox.run(
        "echo mine > plot.partial.svg; drprox run small.toml --set run.rounds=2 --out out; drprox plot out",
    );
    assert!(sandbox.read("plot.partial.svg") == "mine\n" && sandbox.read("plot.svg").starts_with("<svg"));
}
