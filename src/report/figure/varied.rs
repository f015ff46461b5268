//! The keys that a sweep varies: whom they concern, and how people read them.

/// A varied key, as it heads a column of the summary, and one of its values.
pub type SweepValue = (String, String);

/// Keys whose values say what they are.
const SELF_EVIDENT: [&str; 5] = ["topology", "kind", "path", "builtin", "manifold"];

/// The choices of one cell of a sweep, as one algorithm sees them.
#[derive(Default)]
pub struct SweepValues {
    /// Those that hold for all algorithms, and so make another race.
    pub shared: Vec<SweepValue>,
    /// Those of its own settings. Another algorithm's settings are in neither list.
    pub own: Vec<SweepValue>,
}

impl SweepValues {
    pub fn of(label: &str, all: &[SweepValue]) -> Self {
        // Where these vary, a key's label no longer tells which results it concerns.
        let is_renamed = all.iter().any(|(key, _)| matches!(setting(key), Some((_, "kind" | "label"))));
        let mut choices = Self::default();
        for choice in all {
            match setting(&choice.0).filter(|_| !is_renamed) {
                None => choices.shared.push(choice.clone()),
                Some((owner, _)) if owner.is_none_or(|owner| plain(owner) == plain(label)) => {
                    choices.own.push(choice.clone());
                }
                Some(_) => {}
            }
        }
        choices
    }
}

/// The label, if it is given, and the name of a key such as `algorithm.drsm.step`.
fn setting(key: &str) -> Option<(Option<&str>, &str)> {
    let rest = key.strip_prefix("algorithm.")?;
    Some(rest.rsplit_once('.').map_or((None, rest), |(label, name)| (Some(label), name)))
}

/// Flags may spell a label in other cases, and with other marks between its words.
fn plain(label: &str) -> String {
    label.to_lowercase().replace(['_', ' ', '–'], "-").replace(['ő', 'ö'], "o").replace('é', "e")
}

pub fn last_name(key: &str) -> &str {
    key.rsplit('.').next().unwrap_or(key)
}

pub fn readable_key(key: &str) -> String {
    match last_name(key) {
        "lambda" => "λ".into(),
        "tau" => "τ".into(),
        "eta" => "η".into(),
        "probability" => "edge probability".into(),
        name => name.replace('_', " "),
    }
}

pub fn readable_value(value: &str) -> &str {
    if plain(value) == "erdos-renyi" { "Erdős–Rényi" } else { value.trim_matches(['"', '\'']) }
}

/// Such as `Erdős–Rényi, λ = 0.1`.
pub fn readable(choices: &[SweepValue]) -> String {
    let one = |(key, value): &SweepValue| match SELF_EVIDENT.contains(&last_name(key)) {
        true => readable_value(value).into(),
        false => format!("{} = {}", readable_key(key), readable_value(value)),
    };
    choices.iter().map(one).collect::<Vec<_>>().join(", ")
}
