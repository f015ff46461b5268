//! The cells of a sweep: the product of its varied keys' values, and its seeds.

use std::collections::HashSet;

use super::range;
use crate::{
    config::{Document, Override, split_values},
    error::{Error, Result},
    read::checksum,
    results::manifest::CellRecord,
    runtime::limits,
};

/// The longest name of a cell's folder, in bytes. File systems allow 255.
const MAX_NAME_BYTES: usize = 200;

/// A key and the values that it takes.
pub struct Variation {
    /// Its name in folders and columns.
    pub heading: String,
    values: Vec<Override>,
}

impl Variation {
    /// Parses `KEY=A,B,C`, where each value may be a range.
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

    /// Whether `change` sets the key that this varies.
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

/// One run of a sweep.
pub struct Cell<'a> {
    /// The heading and one value of each variation.
    choices: Vec<(&'a str, &'a Override)>,
}

/// Returns every combination of the variations' values. The last variation changes fastest.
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
    /// Returns `base` with this cell's values set.
    pub fn document(&self, base: &Document) -> Result<Document> {
        let mut document = base.clone();
        document.set(self.choices.iter().map(|(_, change)| *change))?;
        Ok(document)
    }

    pub fn values(&self) -> Vec<String> {
        self.choices.iter().map(|(_, change)| change.value.clone()).collect()
    }

    /// Describes the cell for the manifest. A variation after the first `key_count` is the seed of the repeats.
    pub fn record(&self, key_count: usize) -> CellRecord {
        let mut values: Vec<_> = self
            .choices
            .iter()
            .map(|(heading, change)| (heading.to_string(), change.value.clone()))
            .collect();
        let seed = values.split_off(key_count).pop().map(|(_, seed)| seed);
        let title =
            values.iter().map(|(key, value)| format!("{key} = {value}")).collect::<Vec<_>>().join(", ");
        CellRecord { folder: self.folder(), title, values, seed }
    }

    /// Returns the name of its folder, such as `lambda=0.05,seed=1`. Unsafe characters are percent-encoded, and a name
    /// that is too long ends in its checksum.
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
        if name.len() <= MAX_NAME_BYTES {
            return name;
        }
        format!("{}~{}", &name[..MAX_NAME_BYTES - 17], &checksum(name.as_bytes())[..16])
    }
}
