//! Settings that another setting makes inapplicable.

/// Says that `key` does not apply because of the value of the key `cause`. The `reason` is shown to the user.
pub struct Exclusion {
    pub key: &'static str,
    pub cause: &'static str,
    pub reason: &'static str,
}

#[derive(Default)]
pub struct Exclusions(pub Vec<Exclusion>);

impl Exclusions {
    /// Excludes each of `keys` if the condition `holds`.
    pub fn add_if(&mut self, holds: bool, keys: &[&'static str], cause: &'static str, reason: &'static str) {
        if holds {
            self.0.extend(keys.iter().map(|key| Exclusion { key, cause, reason }));
        }
    }
}
