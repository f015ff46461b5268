//! The results folder: what it holds, and that nothing is ever lost from it.

use crate::sandbox::{Sandbox, assert_has, assert_near, number};

const ENDLESS: &str = "drprox run small.toml --set run.rounds=1e12 --out out";
const COLUMNS: &str = "iteration,round,objective,stationarity,consensus_error,residual,sparsity,feasibility,floats_sent,seconds,bytes_sent,distance";

const COUNTS: &str = "gradients,proximal_steps,tracking_error,network_seconds";

#[test]
fn a_run_writes_every_file_in_its_stated_form() {
    let sandbox = Sandbox::new();
    let output = sandbox.run("drprox run small.toml");
    assert_has(&output.stdout, &["dr-proxgt", "drsm", "thanos", "tau = 2", "Results are in results/small"]);
    assert!(output.stderr.lines().all(|line| line.starts_with("warning: ")), "{}", output.stderr);
    for (file, start) in [
        ("traces/drsm.csv", format!("{COLUMNS},{COUNTS}\n0,0,")),
        (
            "summary.csv",
            format!(
                "label,algorithm,status,{COLUMNS},share_of_variance,nonzeros,sigma,{COUNTS}\ndr-proxgt,dr-proxgt,max-rounds,200,200,"
            ),
        ),
        ("solutions/thanos.csv", "feature,x1,x2,x3\na,".into()),
        ("weights.csv", "from,to,weight\n0,0,0.666666666666666".into()),
        ("convergence.svg", "<svg".into()),
        ("network.svg", "<svg".into()),
        ("solutions/drsm.svg", "<svg".into()),
    ] {
        assert!(sandbox.read(&format!("results/small/{file}")).starts_with(&start), "{file}");
    }
    let facts = sandbox.json("results/small/run.json");
    assert_near(facts["sigma"].as_f64().unwrap(), 5.0 / 6.0, 1e-15);
    assert_near(facts["lambda_min"].as_f64().unwrap(), 1.0 / 3.0, 1e-15);
    assert_eq!(facts["data_checksum"], sandbox.run("sha256sum tests/expected/small.csv").stdout[..64]);
    assert!(facts["format_version"] == 1 && facts["steps"]["dr-proxgt"]["tau"] == 2.0);
}

#[test]
fn the_distance_is_that_from_the_known_answer_or_else_empty() {
    let sandbox = Sandbox::new();
    let sparse = &sandbox.summary_of("small.toml", "")[0];
    assert_eq!(sparse["distance"], "");
    assert_eq!(number(sparse, "bytes_sent"), 8.0 * number(sparse, "floats_sent"));
    let flags = "--set problem.lambda=0 --set run.start=random --set run.rounds=2000 --set algorithm.dr-proxgt.tau=auto";
    assert!(number(&sandbox.summary_of("small.toml", flags)[0], "distance") < 1e-8);
    assert!(number(&sandbox.records("out/traces/dr-proxgt.csv")[0], "distance") > 0.5);
}

#[test]
fn the_saved_config_repeats_the_run_from_any_folder() {
    let sandbox = Sandbox::new();
    sandbox.run("cp tests/expected/small.csv own.csv");
    let flags =
        "--set data.path=own.csv --set seed=3 --set data.split=shuffled --set algorithm.dr-proxgt.tau=auto";
    sandbox.run(&format!("drprox run small.toml {flags} --out first; mkdir away; cd away; drprox run ../first/config.toml --out again"));
    assert_eq!(sandbox.files("first/traces"), sandbox.files("away/again/traces"));
    assert_has(
        &sandbox.read("first/config.toml"),
        &["eta = 1.0", "center = \"global\"", "path = \"../own.csv\""],
    );
}

#[test]
fn runs_started_together_get_a_folder_each() {
    let sandbox = Sandbox::new();
    sandbox.run("for run in 1 2 3 4; do drprox run small.toml & done; wait");
    assert_eq!(sandbox.run("ls results/*/summary.csv | wc -l").stdout.trim(), "4");
    let second = format!("{ENDLESS} & await out/traces/dr-proxgt.partial.csv; {ENDLESS} --force");
    assert_has(&sandbox.expect(2, &second).stderr, &["another run"]);
}

#[test]
fn force_clears_what_drprox_wrote_and_nothing_else() {
    let sandbox = Sandbox::new();
    sandbox.run("drprox sweep small.toml --lambda 0.1 --out out; drprox run small.toml --out out --force");
    sandbox.write("out/traces/mine.csv", "mine");
    sandbox.refuses("drprox run small.toml --out out", &["not empty", "--force"]);
    sandbox.run("drprox run small.toml --out out --force --set algorithm.drsm.label=renamed");
    let names = sandbox.files("out").into_keys().collect::<Vec<_>>().join(" ");
    assert_has(&names, &["traces/mine.csv", "traces/renamed.csv"]);
    assert!(["drsm", "lambda", "sweep", "partial"].iter().all(|stale| !names.contains(stale)), "{names}");

    sandbox.write("home/config.toml", "mine");
    sandbox.refuses("drprox run small.toml --out home --force", &["config.toml", "did not write"]);
    assert_eq!(sandbox.files("home").into_values().collect::<Vec<_>>(), ["mine"]);
}

#[test]
fn a_failed_write_is_exit_code_1_and_leaves_earlier_results_whole() {
    let sandbox = Sandbox::new();
    assert_has(
        &sandbox.expect(1, "drprox run small.toml --out small.toml/x").stderr,
        &["cannot write small.toml/x"],
    );
    sandbox.run("drprox run small.toml --out out");
    let before = sandbox.files("out");
    // A limit on the size of files stands in for a full disk.
    let output = sandbox.expect(
        1,
        "trap '' XFSZ; ulimit -f 8; drprox run small.toml --out out --force --set problem.lambda=0.1",
    );
    assert_has(&output.stderr, &["cannot write out/traces"]);
    sandbox.run("awk -F, 'NF != 16 || $11 == \"\" { exit 1 }' out/traces/dr-proxgt.partial.csv; find out -name '*.partial.*' -delete");
    assert_eq!(sandbox.files("out"), before);
}

#[test]
fn an_interrupted_run_keeps_whole_rows_and_its_solution() {
    let sandbox = Sandbox::new();
    sandbox.expect(
        130,
        &format!("set -m; {ENDLESS} & await out/traces/dr-proxgt.partial.csv; kill -INT $!; wait $!"),
    );
    let (summary, trace) = (sandbox.records("out/summary.csv"), sandbox.records("out/traces/dr-proxgt.csv"));
    assert_eq!((summary.len(), &*summary[0]["status"]), (1, "interrupted"));
    assert_eq!(number(&summary[0], "iteration"), trace.len() as f64 - 1.0);
    assert_eq!(sandbox.records("out/solutions/dr-proxgt.csv").len(), 9);
}

#[test]
fn after_a_kill_no_file_looks_complete_that_is_not() {
    let sandbox = Sandbox::new();
    sandbox.expect(137, &format!("{ENDLESS} & await out/traces/dr-proxgt.partial.csv; kill -9 $!; wait $!"));
    assert!(sandbox.files("out").keys().eq([
        "config.toml",
        "network.svg",
        "preparation.csv",
        "run.json",
        "traces/dr-proxgt.partial.csv",
        "weights.csv"
    ]));
    sandbox.run("drprox run small.toml --out out --force --set algorithm.dr-proxgt.label=other");
    assert!(!sandbox.path("out/traces/dr-proxgt.partial.csv").exists());
}

#[test]
fn users_text_stays_text() {
    let sandbox = Sandbox::new();
    sandbox.run("sed '1s/a,b/=1+1,<b>/' tests/expected/small.csv > names.csv");
    sandbox.summary_of("small.toml", "--set data.path=names.csv --set 'algorithm.dr-proxgt.label=@a<i>'");
    assert_has(&sandbox.read("out/solutions/drsm.csv"), &["\n'=1+1,", "\n<b>,"]);
    assert_has(&sandbox.read("out/summary.csv"), &["\n'@a<i>,"]);
    assert_has(&sandbox.read("out/solutions/drsm.svg"), &["&lt;b&gt;"]);
    assert_has(&sandbox.read("out/convergence.svg"), &["@a&lt;i&gt;"]);
    sandbox
        .run("drprox run small.toml --set data.path=names.csv --set run.start.path=out/solutions/drsm.csv");
}

#[test]
fn force_spares_earlier_results_from_an_interrupted_run_and_a_run_from_losing_its_input() {
    let sandbox = Sandbox::new();
    sandbox.run("drprox run small.toml --out out");
    let before = sandbox.files("out");
    sandbox.refuses(
        "drprox run small.toml --out out --force --set run.start.path=out/solutions/drsm.csv",
        &["would replace"],
    );
    sandbox.expect(
        130,
        &format!("set -m; {ENDLESS} --force & await out/traces/dr-proxgt.partial.csv; kill -INT $!; wait $!"),
    );
    assert_eq!(sandbox.records("out/summary.partial.csv")[0]["status"], "interrupted");
    sandbox.run("find out -name '*.partial.*' -delete");
    assert_eq!(sandbox.files("out"), before);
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
