//! Reads and sets an algorithm's numeric settings by their keys, so that `tune` works alike for every kind.

use toml::{Table, Value};

use super::{Entry, methods, schema};
use crate::algorithm::{
    self,
    own::{Key, STEP_KEYS},
};

impl Entry {
    /// Returns the entry with these settings changed, or `None` if its kind refuses any of them.
    pub fn with<'a>(&self, numbers: impl IntoIterator<Item = (&'a str, f64)>) -> Option<Self> {
        let mut values = self.own_keys().ok()?;
        values.extend(numbers.into_iter().map(|(key, number)| (key.to_owned(), Value::Float(number))));
        let settings = match self.settings.own() {
            Some(own) => algorithm::Settings::Own(methods::with_values(own.clone(), "", values).ok()?),
            None => Table::from_iter([(self.kind.clone(), Value::Table(values))]).try_into().ok()?,
        };
        Some(Self { settings, ..self.clone() })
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
        let Some(own) = self.settings.own() else { return self.with([(key, 0.5)]).is_none() };
        let has_whole_default =
            |(name, default): &(String, Key)| name == key && matches!(default, Key::Whole(_));
        !STEP_KEYS.contains(&key) && own.keys().iter().any(has_whole_default)
    }

    pub fn number_keys(&self) -> impl Iterator<Item = String> {
        let built_in =
            schema::kinds().into_iter().filter(|(kind, _)| *kind == self.kind).flat_map(|(_, keys)| keys);
        let declared =
            self.settings.own().into_iter().flat_map(|own| own.keys()).map(|(name, _)| name.clone());
        built_in.chain(declared).filter(|key| self.has_number(key))
    }
}
