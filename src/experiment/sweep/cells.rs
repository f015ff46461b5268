//! The cells of a sweep: the product of its varied keys' values, and its seeds.

use std::collections::HashSet;

use super::range;
use crate::{
    config::{Document, Override, split_values},
    error::{Error, Result},
    read::checksum,
    runtime::limits,
};

/// File systems allow 255 bytes.
const LONGEST_NAME: usize = 200;

/// A key and the values that it takes.
pub struct Variation {
    /// Its name in folders and columns.
    pub heading: String,
    values: Vec<Override>,
}

impl Variation {
    /// From `KEY=A,B,C`, where a value may be a range.
    pub fn parse(assignment: &str) -> Result<Self> {
        let all = Override::parse("--vary", assignment)?;
        Self::new(&all.key, &all.key, &all.value, &format!("--vary {}=", all.key))
    }

    pub fn lambda(list: &str) -> Result<Self> {
        Self::new("lambda", "problem.lambda", list, "--lambda ")
    }

    /// `count` seeds, counting up from `first`.
    pub fn repeats(first: u64, count: usize) -> Self {
        let seed = |seed: u64| Override {
            key: "seed".into(),
            value: seed.to_string(),
            typed: format!("--repeats {count}"),
        };
        Self { heading: "seed".into(), values: (first..).take(count).map(seed).collect() }
    }

    pub fn varies(&self, change: &Override) -> bool {
        self.values[0].key == change.key
    }

    fn new(heading: &str, key: &str, list: &str, flag: &str) -> Result<Self> {
        let values: Result<Vec<_>, _> = split_values(list).iter().map(|value| range::expand(value)).collect();
        let values = values.map_err(|fault| Error::input(format!("{flag}{list}: {fault}")))?.concat();
        let mut seen = HashSet::new();
        if let Some(value) =
            values.iter().find(|value| value.is_empty() || !seen.insert(value.to_lowercase()))
        {
            let fault =
                if value.is_empty() { "a value is empty".into() } else { format!("{value} is given twice") };
            return Err(Error::input(format!("{flag}{list}: {fault}")));
        }
        let change = |value: String| Override { key: key.into(), typed: format!("{flag}{value}"), value };
        Ok(Self { heading: heading.into(), values: values.into_iter().map(change).collect() })
    }
}

pub struct Cell<'a> {
    /// One value of each variation.
    choices: Vec<(&'a str, &'a Override)>,
}

/// The last variation changes fastest.
pub fn cells(variations: &[Variation]) -> Result<Vec<Cell<'_>>> {
    let count: f64 = variations.iter().map(|variation| variation.values.len() as f64).product();
    if count > limits::SWEEP_CELLS as f64 {
        return Err(Error::input(format!(
            "the sweep has {count} cells, above the limit of {}",
            limits::SWEEP_CELLS
        )));
    }
    let mut keys = HashSet::new();
    let mut cells = vec![Cell { choices: Vec::new() }];
    for Variation { heading, values } in variations {
        if !keys.insert(&values[0].key) {
            return Err(Error::input(format!("{}: `{heading}` is varied twice", values[0].typed)));
        }
        let pairs =
            cells.iter().flat_map(|cell| values.iter().map(move |value| (cell, (heading.as_str(), value))));
        cells =
            pairs.map(|(cell, choice)| Cell { choices: [&cell.choices[..], &[choice]].concat() }).collect();
    }
    Ok(cells)
}

impl Cell<'_> {
    pub fn document(&self, base: &Document) -> Result<Document> {
        let mut document = base.clone();
        document.set(self.choices.iter().map(|(_, change)| *change))?;
        Ok(document)
    }

    pub fn values(&self) -> Vec<String> {
        self.choices.iter().map(|(_, change)| change.value.clone()).collect()
    }

    /// Its first `keys` choices, for people.
    pub fn title(&self, keys: usize) -> String {
        let choices =
            self.choices[..keys].iter().map(|(heading, change)| format!("{heading} = {}", change.value));
        choices.collect::<Vec<_>>().join(", ")
    }

    /// Such as `lambda=0.05,seed=1`. What a file name cannot safely hold is percent-encoded.
    pub fn folder(&self) -> String {
        let encoded = |text: &str| -> String {
            let is_safe = |byte: u8| byte.is_ascii_alphanumeric() || b"._-+".contains(&byte);
            text.bytes()
                .map(|byte| if is_safe(byte) { char::from(byte).into() } else { format!("%{byte:02X}") })
                .collect()
        };
        let choices = self
            .choices
            .iter()
            .map(|(heading, change)| format!("{}={}", encoded(heading), encoded(&change.value)));
        let name = choices.collect::<Vec<_>>().join(",");
        if name.len() <= LONGEST_NAME {
            return name;
        }
        format!("{}~{}", &name[..LONGEST_NAME - 17], &checksum(name.as_bytes())[..16])
    }
}
