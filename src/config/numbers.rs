//! An algorithm's numbers by their keys, for a search that knows nothing of kinds.

use toml::{Table, Value};

use super::{Entry, schema};

impl Entry {
    /// With these numbers, if its kind takes them.
    pub fn with<'a>(&self, numbers: impl IntoIterator<Item = (&'a str, f64)>) -> Option<Self> {
        let mut by_kind = Table::try_from(&self.settings).ok()?;
        let own = by_kind.get_mut(&self.kind)?.as_table_mut()?;
        own.extend(numbers.into_iter().map(|(key, number)| (key.to_owned(), Value::Float(number))));
        Some(Self { settings: by_kind.try_into().ok()?, ..self.clone() })
    }

    /// The value of `key`, unless it is left to drprox.
    pub fn number(&self, key: &str) -> Option<f64> {
        let value = Table::try_from(self).ok()?.remove(key)?;
        value.as_float().or(value.as_integer().map(|whole| whole as f64))
    }

    pub fn has_number(&self, key: &str) -> bool {
        self.with([(key, 1.0)]).is_some()
    }

    pub fn is_whole(&self, key: &str) -> bool {
        self.with([(key, 0.5)]).is_none()
    }

    pub fn number_keys(&self) -> impl Iterator<Item = String> {
        let own = schema::kinds().into_iter().filter(|(kind, _)| *kind == self.kind);
        own.flat_map(|(_, keys)| keys).filter(|key| self.has_number(key))
    }
}
