//! `drprox tune`.

use crate::sandbox::{Record, SMALL, Sandbox, assert_has, kinds, number};

const PCA: &str = "configs/pca.toml --set data.synthetic.features=10 --set problem.components=2 \
                   --set network.agents=4 --set run.rounds=600 --set run.tolerance=1e-8";

fn least(records: &[Record], column: &str) -> f64 {
    records.iter().map(|record| number(record, column)).fold(f64::INFINITY, f64::min)
}

#[test]
fn it_rivals_a_fine_sweep_in_a_fraction_of_its_rounds() {
    let sandbox = Sandbox::new();
    // The step as configured is far too small to converge.
    sandbox.run(&format!("drprox tune {PCA} --algorithm dprgt --set algorithm.step=1e-4 --out tuned"));
    sandbox.run(&format!(
        "drprox sweep {PCA} --algorithm dprgt --vary algorithm.step=0.2..20:50:log --out swept"
    ));
    let (tuned, mut swept) = (sandbox.records("tuned/summary.csv"), sandbox.records("swept/summary.csv"));
    let spent = |records: &[Record]| records.iter().map(|record| number(record, "round")).sum::<f64>();
    assert!(spent(&sandbox.records("tuned/tuning.csv")) < 0.3 * spent(&swept));
    swept.retain(|record| record["status"] == "converged");
    assert!(!swept.is_empty() && tuned[0]["status"] == "converged");
    assert!(least(&tuned, "round") <= 1.15 * least(&swept, "round"));
}

#[test]
fn every_kind_is_searched_or_named_and_the_saved_config_repeats_the_race() {
    let sandbox = Sandbox::new();
    let kinds = kinds();
    let output = sandbox.run(&format!("drprox tune {PCA} --algorithm {} --out tuned", kinds.join(",")));
    let unsearched =
        output.stdout.split_once("Nothing to search in: ").unwrap().1.split("\n\n").next().unwrap();
    assert_has(unsearched, &["dr-proxgt-fast", "manpg"]);
    let trials = sandbox.records("tuned/tuning.csv");
    let mut chosen = 0;
    for raced in sandbox.records("tuned/summary.csv") {
        for trial in trials.iter().filter(|trial| trial["label"] == raced["label"] && trial["chosen"] == "1")
        {
            assert!(["status", "round", "residual"].iter().all(|column| trial[*column] == raced[*column]));
            chosen += 1;
        }
    }
    assert_eq!(chosen, kinds.len() - unsearched.split(',').count());
    sandbox.run("drprox run tuned/config.toml --out again; drprox compare again tuned --rtol 0 --atol 0");
}

#[test]
fn without_a_tolerance_the_lowest_last_residual_wins() {
    let sandbox = Sandbox::new();
    sandbox.run("drprox tune small.toml --algorithm drsm --out out");
    let trials = sandbox.records("out/tuning.csv");
    let chosen = trials.iter().find(|trial| trial["chosen"] == "1").unwrap();
    assert!(trials[0]["step"] == "0.5" && number(chosen, "residual") == least(&trials, "residual"));
    assert!(number(chosen, "residual") < number(&trials[0], "residual"));
    assert_has(&sandbox.read("out/config.toml"), &[&format!("step = {}", chosen["step"])]);
}

#[test]
fn an_unstable_eta_is_searched_too_and_other_keys_on_request() {
    let sandbox = Sandbox::new();
    sandbox.write_race(SMALL, &["dr-proxgt"]);
    let tune = "drprox tune race.toml --set run.tolerance=1e-6 --set run.rounds=1000";
    sandbox.run(&format!("{tune} --set network.weights=metropolis --out plain"));
    let eta = sandbox.json("plain/run.json")["steps"]["dr-proxgt"]["eta"].as_f64().unwrap();
    assert!(eta < 2.0 / 3.0 && sandbox.records("plain/summary.csv")[0]["status"] == "converged");
    sandbox.run(&format!("{tune} --search consensus_steps --out asked"));
    assert!(sandbox.read("asked/tuning.csv").starts_with("label,consensus_steps,status,"));
    sandbox.refuses(&format!("{tune} --search taw"), &["--search taw", "`tau`"]);
    sandbox.refuses(&format!("{tune} --search subproblem"), &["consensus_steps, eta, tau"]);
}

#[test]
fn only_values_that_were_not_searched_are_doubted() {
    let sandbox = Sandbox::new();
    // The spectral start is the answer, so the step stays as configured.
    let race = format!("{PCA} --algorithm dprgt --set algorithm.step=1e3 --set run.start=spectral");
    let is_doubted = |command: String| sandbox.run(&command).stderr.contains("step = 1.000e3 is above");
    assert!(is_doubted(format!("drprox tune {race} --search consensus_steps")));
    assert!(!is_doubted(format!("drprox tune {race}")));
}

#[test]
fn with_repeats_a_trial_is_the_median_of_its_seeds() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("drprox tune {PCA} -a dprgt --repeats 3 --out tuned; drprox plot tuned/tuning.csv"));
    assert_has(&sandbox.read("plot.svg"), &["DPRGT", "chosen"]);
    sandbox.run("drprox sweep tuned/config.toml --repeats 3 --out seeds");
    let mut rounds: Vec<f64> =
        sandbox.records("seeds/summary.csv").iter().map(|last| number(last, "round")).collect();
    rounds.sort_by(f64::total_cmp);
    let chosen =
        sandbox.records("tuned/tuning.csv").into_iter().find(|trial| trial["chosen"] == "1").unwrap();
    assert!(rounds[0] < rounds[2] && number(&chosen, "round") == rounds[1], "{rounds:?}, {chosen:?}");
}

#[test]
fn a_sweep_tunes_each_cell_as_tune_would_but_no_key_that_it_varies() {
    let sandbox = Sandbox::new();
    let race = format!("{} -a dprgt,drgta --repeats 2", PCA.replace("--set network.agents=4", ""));
    let sweep = format!(
        "drprox sweep {race} --vary network.agents=4,8 --vary algorithm.drgta.step=0.5 --tune --out out"
    );
    sandbox.run(&format!("{sweep}; drprox tune {race} --set network.agents=8 --out alone"));
    let step = |folder: &str, label: &str| {
        sandbox.json(&format!("{folder}/run.json"))["steps"][label]["step"].as_f64().unwrap()
    };
    let cell = |agents, seed| format!("out/network.agents={agents},algorithm.drgta.step=0.5,seed={seed}");
    assert_eq!([step(&cell(8, 0), "dprgt"), step(&cell(8, 1), "dprgt")], [step("alone", "dprgt"); 2]);
    assert_ne!(step(&cell(4, 0), "dprgt"), step(&cell(8, 0), "dprgt"));
    assert_eq!(step(&cell(8, 0), "drgta"), 0.5);
    assert_has(&sandbox.read("out/compact.tex"), &["agents", "DPRGT", r"\textbf"]);
    let before = sandbox.files("out");
    assert_has(&sandbox.run("drprox sweep --out out --resume").stderr, &["4 of 4 cells"]);
    assert_eq!(sandbox.files("out"), before);
}
