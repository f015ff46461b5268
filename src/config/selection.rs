//! `--algorithm`: which algorithms take part.

use std::{collections::BTreeMap, mem};

use toml::{Table, Value};

use super::document::{Document, Origin};
use crate::{
    algorithm,
    error::{Error, Result, suggestion},
    value::canonical,
};

/// An `[[algorithm]]` table that takes part.
#[derive(PartialEq)]
enum Source {
    /// The config's table of this number.
    Config(usize),
    Added(Table),
}

impl Document {
    /// Keeps the algorithms of these `names`, in their order. A name is a label, or else a kind or `LABEL=KIND`,
    /// which is added if the config lacks it. With a `+` before any name, those of the config stay and come first.
    pub fn select(&mut self, names: &[String]) -> Result<()> {
        if names.is_empty() {
            return Ok(());
        }
        // If the config's own algorithms are malformed, that error is reported, with its line.
        if !self.table.get("algorithm").is_none_or(Value::is_array) {
            return self.settings().map(drop);
        }
        let keeps_all = names.iter().any(|name| name.starts_with('+'));
        let mut sources: Vec<_> =
            (0..self.labels().len()).filter(|_| keeps_all).map(Source::Config).collect();
        for name in names {
            let found = self.sources(name.trim_start_matches('+').trim());
            for source in found.map_err(|fault| Error::input(format!("--algorithm {name}: {fault}")))? {
                if !sources.contains(&source) {
                    sources.push(source);
                }
            }
        }
        self.rearrange(sources, &format!("--algorithm {}", names.join(",")));
        Ok(())
    }

    /// Finds the tables that `name` means: by its exact label, then by its folded label, then by its kind. Failing
    /// those, it makes a table for the kind.
    fn sources(&self, name: &str) -> Result<Vec<Source>, String> {
        let labels = self.labels();
        let kind_of = |index: usize| self.entries()[index].get("kind").and_then(Value::as_str).map(canonical);
        let tests: [&dyn Fn(&usize) -> bool; 3] = [
            &|index| labels[*index] == name,
            &|index| canonical(&labels[*index]) == canonical(name),
            &|index| kind_of(*index) == Some(canonical(name)),
        ];
        let mut matches =
            tests.iter().map(|test| Vec::from_iter((0..labels.len()).filter(test).map(Source::Config)));
        if let Some(found) = matches.find(|found| !found.is_empty()) {
            return Ok(found);
        }
        let (label, kind) = name.rsplit_once('=').map_or((None, name), |(label, kind)| (Some(label), kind));
        let kinds: Vec<String> = algorithm::kinds().chain(self.methods.names().cloned()).collect();
        let spelled = if self.methods.covers(kind) { kind.into() } else { canonical(kind) };
        if !kinds.contains(&spelled) && !self.methods.covers(kind) {
            let near = suggestion(kind, labels.iter().chain(&kinds).map(String::as_str));
            return Err(format!(
                "`{kind}` is neither a label of the config ({}) nor a kind.{near} The kinds are: {}",
                labels.join(", "),
                kinds.join(", ")
            ));
        }
        let label = label.map(|label| ("label".to_owned(), label.trim().into()));
        Ok(vec![Source::Added([("kind".into(), spelled.into())].into_iter().chain(label).collect())])
    }

    /// Replaces the config's algorithms by `sources`. Origins move with their tables, so that errors still show the
    /// right lines.
    fn rearrange(&mut self, sources: Vec<Source>, typed: &str) {
        let (of_algorithms, others): (BTreeMap<_, _>, _) =
            mem::take(&mut self.origins).into_iter().partition(|(key, _)| key.starts_with("algorithm."));
        self.origins = others;
        let mut entries = Vec::new();
        for (place, source) in sources.into_iter().enumerate() {
            let section = format!("algorithm.{place}");
            entries.push(match source {
                Source::Config(index) => {
                    let moved = |(key, origin): (&String, &Origin)| {
                        let rest = key.strip_prefix(&format!("algorithm.{index}"))?;
                        (rest.is_empty() || rest.starts_with('.'))
                            .then(|| (section.clone() + rest, origin.clone()))
                    };
                    self.origins.extend(of_algorithms.iter().filter_map(moved));
                    self.entries()[index].clone()
                }
                Source::Added(table) => {
                    self.origins.insert(section, Origin::Flag { rank: 0, typed: typed.into() });
                    Value::Table(table)
                }
            });
        }
        self.table.insert("algorithm".into(), Value::Array(entries));
    }
}
