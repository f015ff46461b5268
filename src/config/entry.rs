//! One `[[algorithm]]` table: a kind, its settings, a label, and the bits of its messages.

use serde::{Serialize, Serializer, ser::Error as _};
use toml::{Table, Value};

use crate::{
    algorithm,
    error::{Error, Result},
    network::Bits,
};

const MAX_LABEL_BYTES: usize = 100;

#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    /// Its kind as the results show it, which for a Python method has no folder.
    pub kind: String,
    pub label: String,
    /// What figures call it, if not by its label.
    pub legend: Option<String>,
    pub settings: algorithm::Settings,
    /// The bits for each number in a message, if the config gives them.
    pub bits: Option<Bits>,
}

impl Entry {
    /// The values of the keys that belong to its kind.
    pub(super) fn own_keys(&self) -> Result<Table, toml::ser::Error> {
        if let Some(own) = self.settings.own() {
            return Ok(own.values.clone());
        }
        let by_kind = Table::try_from(&self.settings)?;
        Ok(by_kind.get(&self.kind).and_then(Value::as_table).cloned().unwrap_or_default())
    }

    /// A checksum of the code of a user's method, if one is known.
    pub fn code_checksum(&self) -> Option<&str> {
        self.settings.own()?.checksum()
    }
}

impl Serialize for Entry {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let kind = self.settings.own().map_or_else(|| self.kind.clone(), algorithm::own::Settings::kind);
        let mut table: Table = [("kind", &kind), ("label", &self.label)]
            .map(|(key, text)| (key.into(), text.as_str().into()))
            .into_iter()
            .collect();
        table.extend(self.legend.as_deref().map(|legend| ("legend".into(), legend.into())));
        table.extend(self.own_keys().map_err(S::Error::custom)?);
        table.extend(self.bits.map(|bits| ("bits".into(), bits.get().into())));
        table.serialize(serializer)
    }
}

/// Checks that each label is a plain file name, and that no two differ only in case, since labels name files.
pub fn ensure_labels<'a>(labels: impl IntoIterator<Item = &'a str>) -> Result<()> {
    let mut seen = std::collections::HashSet::new();
    for (index, label) in labels.into_iter().enumerate() {
        let folded = label.to_lowercase();
        let fault = if label.trim().is_empty() || label.len() > MAX_LABEL_BYTES {
            format!("must have 1 to {MAX_LABEL_BYTES} bytes")
        } else if label.starts_with('.') || label.contains(['/', '\\']) || label.contains(char::is_control) {
            "names files, so it cannot start with a dot, or hold a slash or a control character".into()
        } else if folded.ends_with(".partial") || folded.ends_with(".images") {
            "cannot end in `.partial` or `.images`, which mark other files".into()
        } else if !seen.insert(folded) {
            "is taken: give each algorithm a `label` of its own".into()
        } else {
            continue;
        };
        return Err(Error::setting(
            format!("algorithm.{index}.label"),
            format!("the label {label:?} {fault}"),
        ));
    }
    Ok(())
}
