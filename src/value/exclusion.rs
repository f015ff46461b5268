//! Settings that another setting makes inapplicable.

/// `key` does not apply, for a `reason` that lies in the value of the key `cause`.
pub struct Exclusion {
    pub key: &'static str,
    pub cause: &'static str,
    pub reason: &'static str,
}

#[derive(Default)]
pub struct Exclusions(pub Vec<Exclusion>);

impl Exclusions {
    pub fn add_if(&mut self, holds: bool, keys: &[&'static str], cause: &'static str, reason: &'static str) {
        if holds {
            self.0.extend(keys.iter().map(|key| Exclusion { key, cause, reason }));
        }
    }
}
