//! `drprox check`.

use crate::sandbox::{Sandbox, assert_has};

#[test]
fn check_describes_the_experiment_and_writes_nothing() {
    let sandbox = Sandbox::new();
    let output = sandbox.run("drprox check small.toml --set network.weights=metropolis");
    let facts = [
        "62 samples × 9 features",
        "10 to 11",
        "σ = 0.666667",
        "λ_min = -0.333333",
        "L = 0.166667",
        "memory",
    ];
    assert_has(&output.stdout, &facts);
    assert_has(&output.stderr, &["eta = 1 is not below", "lazy-metropolis"]);
    assert!(!sandbox.path("results").exists());
}

#[test]
fn uncoupled_columns_on_the_oblique_manifold_get_a_warning() {
    let output = Sandbox::new().run("drprox check configs/oblique.toml --set problem.coupling=0");
    assert_has(&output.stderr, &["same vector", "problem.coupling"]);
}

#[test]
fn uneven_splits_make_the_agents_differ_more() {
    let sandbox = Sandbox::new();
    let difference = |flags: &str| -> f64 {
        let report = sandbox.run(&format!("drprox check configs/oblique.toml {flags}")).stdout;
        report.split_once("mean by ").unwrap().1.split_once('%').unwrap().0.parse().unwrap()
    };
    let even = difference("");
    assert!(
        difference("--set data.split=dirichlet --set data.split_by=label --set data.concentration=0.1")
            > 2.0 * even
    );
    assert!(difference("--set data.split=sorted --set data.split_by=label") > 2.0 * even);
}

#[test]
fn without_python_a_method_in_python_is_refused_by_name() {
    let sandbox = Sandbox::new();
    sandbox.write("methods.py", "raise SystemExit");
    sandbox.refuses("drprox run small.toml -a +methods.py:extra", &["methods.py:extra", "Python package"]);
    sandbox.refuses("drprox check small.toml -a custom:extra", &["was brought by the program"]);
}
