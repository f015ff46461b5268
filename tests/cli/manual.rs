//! The manual's commands, the output that it shows, and its links.
//!
//! A page's fenced blocks are taken in order, in one folder:
//!
//! - In a `sh` block, the lines that call `drprox` are run.
//! - A `console` block is a session. Each line after `$ ` is run, and must print the lines below it. Numbers may
//!   differ by a tenth, and `…` stands for any word, or alone on a line for any lines.
//! - A block whose first line is a comment with a file's name, such as `# race.toml`, is saved as that file.
//!
//! A tutorial begins in an empty folder. Other pages have the repository's configs and data.

use std::{
    fs,
    path::{Path, PathBuf},
};

use crate::sandbox::{REPOSITORY, Sandbox};

/// Numbers below this are rounding errors, which differ between processors.
const ROUNDING: f64 = 1e-7;

fn pages(pattern: &str) -> impl Iterator<Item = (PathBuf, String)> + use<> {
    let paths = glob::glob(&format!("{}/{pattern}", glob::Pattern::escape(REPOSITORY))).unwrap();
    paths.map(Result::unwrap).map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
}

/// Each fenced block's language and content.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("\n```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
}

fn file_name(block: &str) -> Option<&str> {
    block.lines().next()?.strip_prefix("# ").filter(|name| name.contains('.') && !name.contains(' '))
}

/// Commands on MNIST take minutes, and the golden traces cover them.
fn is_slow(command: &str) -> bool {
    command.starts_with("drprox reproduce") || command.contains("configs/mnist_")
}

fn follow(path: &Path, page: &str, sandbox: &Sandbox) {
    for (language, block) in blocks(page) {
        let block = block.replace("\\\n", "");
        match (language, file_name(&block)) {
            ("sh", _) => {
                for command in block.lines().filter(|line| line.starts_with("drprox ") && !is_slow(line)) {
                    sandbox.run(command);
                }
            }
            ("console", _) => {
                for step in format!("\n{block}").split("\n$ ").skip(1) {
                    let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
                    let printed = sandbox.run(&format!("exec 2>&1; {command}")).stdout;
                    assert!(shows(shown, &printed), "{}: `{command}` prints\n{printed}", path.display());
                }
            }
            (_, Some(name)) => sandbox.write(name, format!("{block}\n")),
            _ => {}
        }
    }
}

/// Whether the `shown` output stands for the `printed` one. Spaces and line breaks do not count, since text is wrapped
/// to the terminal.
fn shows(shown: &str, printed: &str) -> bool {
    let words = |line| match line {
        "…" => vec![None],
        _ => str::split_whitespace(line).map(Some).collect(),
    };
    let shown: Vec<_> = shown.lines().flat_map(words).collect();
    matches(&shown, &printed.split_whitespace().collect::<Vec<_>>())
}

/// `None` in `shown` stands for any number of words.
fn matches(shown: &[Option<&str>], printed: &[&str]) -> bool {
    match (shown, printed) {
        ([], _) => printed.is_empty(),
        ([None, rest @ ..], _) => (0..=printed.len()).any(|skipped| matches(rest, &printed[skipped..])),
        ([Some(word), rest @ ..], [first, others @ ..]) => is_alike(word, first) && matches(rest, others),
        _ => false,
    }
}

fn is_alike(shown: &str, printed: &str) -> bool {
    let number = |word: &str| word.trim_matches(['%', ',', '.', '(', ')', ':', ';']).parse::<f64>().ok();
    let is_near = |(a, b): (f64, f64)| (a - b).abs() <= 0.1 * a.abs() + ROUNDING;
    shown == "…" || shown == printed || number(shown).zip(number(printed)).is_some_and(is_near)
}

#[test]
fn other_output_than_a_page_shows_is_noticed() {
    assert!(shows("a 1.0e-3 …\n…\nend", "a  1.04e-3 word\nmore words\nend\n"));
    assert!(!shows("a 1.0e-3", "a 2.0e-3") && !shows("a", "a b") && !shows("…\nend", "start"));
}

#[test]
fn each_tutorial_can_be_followed_from_an_empty_folder() {
    let tutorials: Vec<_> = pages("docs/tutorials/*.md").collect();
    assert!(!tutorials.is_empty());
    for (path, page) in tutorials {
        follow(&path, &page, &Sandbox::empty());
    }
}

#[test]
fn the_commands_of_every_other_page_run_in_their_order() {
    for (path, page) in
        ["README.md", "docs/reference/*.md", "docs/background/*.md"].into_iter().flat_map(pages)
    {
        follow(&path, &page, &Sandbox::new());
    }
}

/// The anchors that GitHub gives to a page's headings.
fn anchors(page: &str) -> Vec<String> {
    let lines = page.split("\n```").step_by(2).flat_map(str::lines);
    let headings = lines.filter(|line| line.starts_with('#')).map(|line| line.trim_start_matches('#').trim());
    let is_kept = |letter: &char| letter.is_alphanumeric() || "-_".contains(*letter);
    headings
        .map(|heading| heading.to_lowercase().replace(' ', "-").chars().filter(is_kept).collect())
        .collect()
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let mut broken = Vec::new();
    for (path, page) in pages("*.md").chain(pages("docs/**/*.md")) {
        let prose = page.split("\n```").step_by(2);
        let links =
            prose.flat_map(|text| text.split("](").skip(1)).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.starts_with("http")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let has_anchor =
                || anchors(&fs::read_to_string(&target).unwrap()).iter().any(|own| own == anchor);
            if !(target.exists() && (anchor.is_empty() || has_anchor())) {
                broken.push(format!("{}: {link}", path.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{}", broken.join("\n"));
}

#[test]
fn the_index_lists_every_page() {
    let (_, index) = pages("docs/README.md").next().unwrap();
    for (path, _) in pages("docs/*/*.md") {
        let link = path.strip_prefix(Path::new(REPOSITORY).join("docs")).unwrap().display().to_string();
        assert!(index.contains(&format!("({link})")), "docs/README.md lacks {link}");
    }
}
