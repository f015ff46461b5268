//! What `keygen` and `share` tell a site.

use std::path::Path;

use crate::{
    read::Options,
    runtime::limits::format_bytes,
    sharing::{FOLDS, Header, PrivateKey},
};

pub fn of_keys(key: &PrivateKey, public: &Path) -> String {
    format!(
        "Wrote {}, which must stay here, and {}, which the other sites get.\n\
         Its fingerprint is {}. Tell them that by another channel.\n",
        key.path.display(),
        public.display(),
        key.site.fingerprint()
    )
}

/// Lists all that a share of this many `samples` holds.
pub fn of_share(header: &Header, samples: usize, output: &Path, is_dry_run: bool) -> String {
    let Header { site, study, reading } = header;
    let width = study.sites.iter().map(|site| site.name.chars().count()).max().unwrap_or_default();
    let mut lines = vec![("study", study.name.clone())];
    lines.extend(study.sites.iter().enumerate().map(|(at, own)| {
        let mark = if own.name == *site { "  (this site)" } else { "" };
        (if at == 0 { "sites" } else { "" }, format!("{:width$}  {}{mark}", own.name, own.fingerprint()))
    }));
    lines.push(("features", study.features.join(", ")));
    lines.extend(Some(changed_keys(reading)).filter(|keys| !keys.is_empty()).map(|keys| ("read with", keys)));
    let line =
        |(topic, text): (&str, String)| format!("  {topic:<11}{}\n", text.replace(char::is_control, " "));
    let (output, size) = (output.display(), format_bytes(header.file_bytes() as f64));
    let ending = match is_dry_run {
        true => format!("Nothing was written. {output} would have {size}."),
        false => {
            format!("Wrote {output}, of {size}. Send it only if each site has confirmed its fingerprint.")
        }
    };
    format!(
        "This leaves the site in the clear:\n{}\
         This leaves it under masks:\n  \
         the count, sums and cross-products of {samples} samples, in {FOLDS} folds\n\n{ending}\n",
        String::from_iter(lines.into_iter().map(line))
    )
}

/// The keys that do not have their defaults.
fn changed_keys(reading: &Options) -> String {
    let [own, defaults] = [reading, &Options::default()].map(|options| serde_json::json!(options));
    let changed = own.as_object().into_iter().flatten().filter(|(key, value)| defaults[key] != **value);
    Vec::from_iter(changed.map(|(key, value)| format!("data.{key} = {value}"))).join(", ")
}
