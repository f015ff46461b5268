use std::path::Path;

use super::{Document, Override, Settings, split_values};

const CONFIG: &str = "\
[problem]
kind = 'Sparse_PCA'
components = 2
mu = 0.1
[data]
path = 'tables/a.csv'
[network]
topology = 'erdos-renyi'
agents = 4
probability = 0.5
[[algorithm]]
kind = 'dr-proxgt'
tau = 2
[[algorithm]]
kind = 'drsm'
label = 'Slow one'
step = 0.01
";

fn document(text: &str, assignments: &[&str]) -> Document {
    let mut document = Document::new("a.toml", text, Path::new("project")).unwrap();
    for assignment in assignments {
        document.set([&Override::parse("--set", assignment).unwrap()]).unwrap();
    }
    document
}

fn settings(assignments: &[&str]) -> Settings {
    document(CONFIG, assignments).settings().unwrap()
}

fn error(document: &Document) -> String {
    document.settings().unwrap_err().to_string()
}

#[test]
fn other_spellings_give_the_same_settings() {
    let plain = CONFIG.replace("Sparse_PCA", "sparse-pca").replace("mu =", "lambda =");
    assert_eq!(settings(&[]), document(&plain, &[]).settings().unwrap());
    assert_eq!(settings(&["algorithm.slow_one.step=3"]).algorithms[1].number("step"), Some(3.0));
}

#[test]
fn an_error_shows_the_line_or_the_flag_that_gave_the_value() {
    let in_text = error(&document(&CONFIG.replace("step = 0.01", "step = -1"), &[]));
    assert!(in_text.starts_with("a.toml, line 17: algorithm.Slow one.step: must be"), "{in_text}");
    let in_flag = error(&document(CONFIG, &["run.round=5"]));
    assert!(in_flag.starts_with("--set run.round=5: ") && in_flag.contains("`rounds`"), "{in_flag}");
}

#[test]
fn selected_algorithms_keep_their_lines() {
    let mut document = document(&CONFIG.replace("step = 0.01", "step = -1"), &[]);
    document.select(&["drsm".into(), "mine=thanos".into()]).unwrap();
    assert_eq!(document.labels(), ["Slow one", "mine"]);
    assert!(error(&document).starts_with("a.toml, line 17: "));
}

#[test]
fn only_a_later_flag_drops_a_key_that_no_longer_applies() {
    assert!(!settings(&["network.topology=ring"]).facts().contains_key("`network.probability`"));
    let clash = error(&document(CONFIG, &["network.topology=ring", "network.probability=0.3"]));
    assert!(clash.contains("does not apply"), "{clash}");
}

#[test]
fn a_path_is_relative_to_the_config_unless_a_flag_gives_it() {
    let path = |assignments| settings(assignments).paths_mut().next().unwrap().1.clone();
    assert_eq!(path(&[]), Path::new("project/tables/a.csv"));
    assert_eq!(path(&["data.path=2024"]), Path::new("2024"));
}

#[test]
fn saved_settings_read_back_the_same() {
    let original = settings(&["algorithm.dr-proxgt.bits=8", "run.tolerance=1e-7"]);
    let saved = document(&original.to_toml(Path::new("project")).unwrap(), &[]).settings().unwrap();
    assert_eq!(saved.facts(), original.facts());
    assert_ne!(original.checksum().unwrap(), settings(&[]).checksum().unwrap());
}

#[test]
fn lists_split_only_outside_quotes_and_brackets() {
    assert_eq!(split_values("a, 'b,c',[1,2],{x=1,y=2}"), ["a", "'b,c'", "[1,2]", "{x=1,y=2}"]);
}
