//! Reads and sets an algorithm's numeric settings by their keys, so that `tune` works alike for every kind.

use toml::{Table, Value};

use super::{Entry, schema};

impl Entry {
    /// Returns the entry with these settings changed, or `None` if its kind refuses any of them.
    pub fn with<'a>(&self, numbers: impl IntoIterator<Item = (&'a str, f64)>) -> Option<Self> {
        let mut by_kind = Table::try_from(&self.settings).ok()?;
        let own = by_kind.get_mut(&self.kind)?.as_table_mut()?;
        own.extend(numbers.into_iter().map(|(key, number)| (key.to_owned(), Value::Float(number))));
        Some(Self { settings: by_kind.try_into().ok()?, ..self.clone() })
    }

    /// Returns the value of `key`, unless it is "auto" or not a number.
    pub fn number(&self, key: &str) -> Option<f64> {
        let value = Table::try_from(self).ok()?.remove(key)?;
        value.as_float().or(value.as_integer().map(|whole| whole as f64))
    }

    /// Whether `key` is a setting that takes a number.
    pub fn has_number(&self, key: &str) -> bool {
        self.with([(key, 1.0)]).is_some()
    }

    /// Whether `key` takes whole numbers only.
    pub fn is_whole(&self, key: &str) -> bool {
        self.with([(key, 0.5)]).is_none()
    }

    pub fn number_keys(&self) -> impl Iterator<Item = String> {
        let own = schema::kinds().into_iter().filter(|(kind, _)| *kind == self.kind);
        own.flat_map(|(_, keys)| keys).filter(|key| self.has_number(key))
    }
}
