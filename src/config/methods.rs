//! The methods that a program adds to the built-in kinds, and the `[[algorithm]]` tables that name them.

use std::{
    collections::BTreeMap,
    fmt,
    path::{Path, PathBuf},
    sync::Arc,
};

use toml::Table;

use crate::{
    algorithm::own::{self, Key, Method},
    error::{Error, Result, suggestion},
};

/// What comes before the name of a method that has no file, in a saved config.
const CUSTOM: &str = "custom:";

type Loader = dyn Fn(&Path, &str) -> Result<Method, String> + Send + Sync;

/// The kinds that a program has besides the built-in ones.
#[derive(Clone, Default)]
pub struct Methods {
    named: BTreeMap<String, Method>,
    loader: Option<Arc<Loader>>,
}

impl Methods {
    /// Adds `method`, which a config can then name as `kind = "NAME"`.
    pub fn with(mut self, name: &str, method: Method) -> Self {
        self.named.insert(name.into(), method);
        self
    }

    /// Sets how the function of a kind such as `methods.py:extra` is loaded from its file.
    #[doc(hidden)]
    pub fn with_loader(
        self,
        load: impl Fn(&Path, &str) -> Result<Method, String> + Send + Sync + 'static,
    ) -> Self {
        Self { loader: Some(Arc::new(load)), ..self }
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &String> {
        self.named.keys()
    }

    /// Whether `kind` names a user's method. A built-in kind comes before a program's method of the same name.
    pub(super) fn covers(&self, kind: &str) -> bool {
        kind.contains(':') || self.named.contains_key(kind) && crate::algorithm::descriptor(kind).is_none()
    }

    /// Returns the program's method of this name, with no values yet.
    pub(super) fn named(&self, name: &str) -> own::Settings {
        let method = self.named.get(name).cloned();
        let place = method.as_ref().and_then(Method::place).cloned();
        let (file, name) = place.map_or((None, name.into()), |(file, function)| (Some(file), function));
        own::Settings { file, name, values: Table::new(), method }
    }

    /// Finds the method that `kind` names, and loads it if this program can. `resolve` gives the path of its file.
    pub(super) fn find(
        &self,
        kind: &str,
        resolve: impl FnOnce(&Path) -> PathBuf,
    ) -> Result<own::Settings, String> {
        let Some((file, function)) = kind.rsplit_once(':').filter(|_| !kind.starts_with(CUSTOM)) else {
            return Ok(self.named(short_name(kind)));
        };
        if !file.ends_with(".py") || function.is_empty() {
            return Err(format!(
                "`{kind}` must name a Python file and a function in it, as in \"methods.py:extra\""
            ));
        }
        let file = resolve(Path::new(file));
        let method = self.loader.as_ref().map(|load| load(&file, function)).transpose()?;
        Ok(own::Settings { file: Some(file), name: function.into(), values: Table::new(), method })
    }
}

impl fmt::Debug for Methods {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_list().entries(self.names()).finish()
    }
}

/// The kind that names the program's method `name`, even if a built-in kind is called so too.
pub fn custom_kind(name: &str) -> String {
    format!("{CUSTOM}{name}")
}

/// The name of the method in a user's `kind`, which is also its default label.
pub fn short_name(kind: &str) -> &str {
    kind.strip_prefix(CUSTOM).or(kind.rsplit(':').next()).unwrap_or(kind)
}

/// Checks the `given` keys of the table `section` against those that the method declares, and fills in its defaults.
/// The keys of a method that is not loaded cannot be checked.
pub fn with_values(settings: own::Settings, section: &str, given: Table) -> Result<own::Settings> {
    if settings.method.is_none() {
        return Ok(own::Settings { values: given, ..settings });
    }
    let names = || settings.keys().iter().map(|(name, _)| name.as_str()).chain(["bits", "label", "legend"]);
    if let Some(unknown) = given.keys().find(|key| !names().any(|name| name == *key)) {
        let (near, known) = (suggestion(unknown, names()), Vec::from_iter(names()).join(", "));
        let message = format!("unknown key.{near} The keys here are: {known}");
        return Err(Error::setting(format!("{section}.{unknown}"), message));
    }
    let mut values = Table::new();
    for (name, default) in settings.keys() {
        let value = match given.get(name) {
            Some(value) => Some(
                default
                    .accept(name, value)
                    .map_err(|fault| Error::setting(format!("{section}.{name}"), fault))?,
            ),
            None if *default == Key::Required => {
                return Err(Error::setting(section, format!("needs the key `{name}`, which has no default")));
            }
            None => default.to_toml(),
        };
        values.extend(value.map(|value| (name.clone(), value)));
    }
    Ok(own::Settings { values, ..settings })
}
