//! Tells the user how to resume an interrupted command.

use std::{
    ffi::OsString,
    path::Path,
    sync::{Once, OnceLock},
};

use super::console::{self, say_unwrapped as say};

static COMMAND_LINE: OnceLock<Vec<String>> = OnceLock::new();

/// Keeps the command line for [`say_how`].
pub fn remember(words: &[OsString]) {
    COMMAND_LINE.get_or_init(|| words.iter().map(|word| word.to_string_lossy().into()).collect());
}

/// Prints that the program was interrupted, with the command that resumes it. Later calls print nothing.
pub fn say_how() {
    static SAID: Once = Once::new();
    SAID.call_once(|| {
        let words = COMMAND_LINE.get().cloned().unwrap_or_default();
        let can_resume =
            words.get(1).is_some_and(|command| ["fit", "run", "sweep", "tune"].contains(&&**command));
        match console::folder().filter(|_| can_resume) {
            Some(folder) => say(&format!("interrupted. To resume: {}", command(words, folder))),
            None => say("interrupted"),
        }
    });
}

/// Rewrites the command line so that it resumes in `folder`.
fn command(mut words: Vec<String>, folder: &Path) -> String {
    words.retain(|word| word != "--force" && word != "--resume");
    let mut added = vec!["--resume".into()];
    if !words.iter().any(|word| word == "--out" || word.starts_with("--out=")) {
        added.splice(0..0, ["--out".into(), folder.display().to_string()]);
    }
    let end_of_flags = words.iter().position(|word| word == "--").unwrap_or(words.len());
    words.splice(end_of_flags..end_of_flags, added);
    words.iter().map(|word| shell_quoted(word)).collect::<Vec<_>>().join(" ")
}

/// Quotes `word` for a POSIX shell, unless it needs no quotes.
fn shell_quoted(word: &str) -> String {
    let is_plain = |letter: char| letter.is_alphanumeric() || "-_=+.,/:@%".contains(letter);
    if !word.is_empty() && word.chars().all(is_plain) {
        word.into()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
