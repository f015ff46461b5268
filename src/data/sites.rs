//! What the agents' data is called, where each agent has a group or a file of its own.

use std::path::{Path, PathBuf};

use crate::read::spelling::are_distinct;

pub struct Sites {
    /// One for each agent, all distinct.
    pub names: Vec<String>,
    pub kind: SiteKind,
}

#[derive(Clone, Copy, PartialEq)]
pub enum SiteKind {
    /// The values of `split_by`, in order of first appearance.
    Groups,
    /// The files that match a glob, sorted as text.
    Matches,
    /// Files in the order in which the user listed them.
    Listed,
}

impl Sites {
    /// Named by what tells the files apart: `Oslo` for `sites/Oslo.csv.gz`, and for `Oslo/data.csv`.
    pub fn of_files(paths: &[PathBuf], kind: SiteKind) -> Self {
        let shared =
            paths[0].ancestors().skip(1).find(|folder| paths.iter().all(|path| path.starts_with(folder)));
        let below =
            |path: &'_ PathBuf| path.strip_prefix(shared.unwrap_or(Path::new(""))).unwrap_or(path).to_owned();
        let has_one_name =
            paths.len() > 1 && paths.iter().all(|path| path.file_name() == paths[0].file_name());
        let short = |path: PathBuf| match path.extension() {
            _ if has_one_name => path.parent().unwrap_or(&path).to_owned(),
            Some(extension) if extension == "gz" => path.with_extension("").with_extension(""),
            _ => path.with_extension(""),
        };
        let text = |path: PathBuf| path.display().to_string();
        let whole = || paths.iter().map(below).map(text);
        let names = [paths.iter().map(below).map(short).map(text).collect(), whole().collect::<Vec<_>>()]
            .into_iter()
            .find(|names| are_distinct(names) && !names.iter().any(String::is_empty))
            .unwrap_or_else(|| {
                whole().enumerate().map(|(agent, name)| format!("{name} ({agent})")).collect()
            });
        Self { names, kind }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_are_named_by_what_tells_them_apart() {
        for (paths, names) in [
            (["/d/sites/Oslo.csv.gz", "/d/sites/St. Paul.xlsx"], ["Oslo", "St. Paul"]),
            (["d/Oslo/data.csv", "d/Alta/data.csv"], ["Oslo", "Alta"]),
            (["part.1", "part.2"], ["part.1", "part.2"]),
            (["a.csv", "a.csv"], ["a.csv (0)", "a.csv (1)"]),
        ] {
            assert_eq!(Sites::of_files(&paths.map(PathBuf::from), SiteKind::Listed).names, names);
        }
    }
}
