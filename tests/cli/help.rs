//! `--help`, `drprox completions` and `drprox schema`.

use std::fs;

use crate::sandbox::{REPOSITORY, Sandbox, assert_has};

#[test]
fn help_has_examples_and_completions_know_the_flags() {
    let sandbox = Sandbox::empty();
    for command in [
        "",
        "keygen",
        "share",
        "run",
        "sweep",
        "reproduce",
        "check",
        "plot",
        "report",
        "tune",
        "compare",
        "init",
        "completions",
        "schema",
    ] {
        assert_has(&sandbox.run(&format!("drprox {command} --help")).stdout, &["Example"]);
    }
    assert_has(&sandbox.run("drprox completions bash").stdout, &["--resume"]);
}

#[test]
fn the_schema_file_is_current() {
    let saved = fs::read_to_string(format!("{REPOSITORY}/docs/config.schema.json")).unwrap();
    assert!(
        Sandbox::empty().run("drprox schema").stdout == saved,
        "run: drprox schema > docs/config.schema.json"
    );
}
