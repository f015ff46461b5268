//! `--resume`: the folder that it takes, and the command that an interruption offers.

use std::{
    env,
    path::{Path, PathBuf},
    sync::Once,
};

use super::console::{self, say};
use crate::report::folder::{self, Destination};

/// The folders that `--resume` could go on with, the latest last: `--out`, or else those under `results/`.
pub fn candidates(destination: &Destination, manifest: &str) -> Vec<PathBuf> {
    let mut paths = match destination {
        Destination::Numbered(path) => folder::numbered(path).take_while(|path| path.exists()).collect(),
        Destination::Empty(path) | Destination::Replacing(path) | Destination::Resuming(path) => {
            vec![path.clone()]
        }
    };
    paths.retain(|path| folder::latest_manifest(path, manifest).is_some());
    paths
}

/// Says, once, that the program was interrupted and how to go on.
pub fn say_how() {
    static SAID: Once = Once::new();
    SAID.call_once(|| {
        let words: Vec<String> = env::args_os().map(|word| word.to_string_lossy().into()).collect();
        let can_resume = words.get(1).is_some_and(|command| ["fit", "run", "sweep"].contains(&&**command));
        match console::folder().filter(|_| can_resume) {
            Some(folder) => say(&format!("interrupted. To resume: {}", command(words, folder))),
            None => say("interrupted"),
        }
    });
}

fn command(mut words: Vec<String>, folder: &Path) -> String {
    words.retain(|word| word != "--force" && word != "--resume");
    let mut added = vec!["--resume".into()];
    if !words.iter().any(|word| word == "--out" || word.starts_with("--out=")) {
        added.splice(0..0, ["--out".into(), folder.display().to_string()]);
    }
    let end_of_flags = words.iter().position(|word| word == "--").unwrap_or(words.len());
    words.splice(end_of_flags..end_of_flags, added);
    words.iter().map(|word| for_the_shell(word)).collect::<Vec<_>>().join(" ")
}

fn for_the_shell(word: &str) -> String {
    let is_plain = |letter: char| letter.is_alphanumeric() || "-_=+.,/:@%".contains(letter);
    if !word.is_empty() && word.chars().all(is_plain) {
        word.into()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
