//! Checks that labels can name files in the results folder. Only its file system can tell, so this tries them.

use std::{fs, io::ErrorKind, path::Path};

use crate::error::{Error, Result};

/// Creates a file for each unusual label in a temporary subfolder. For example, macOS takes both Unicode spellings of
/// `é` for one name, and exFAT and Windows shares refuse `:`, `*` and `?`.
pub fn ensure_nameable(labels: &[&str], folder: &Path) -> Result<()> {
    let is_plain =
        |label: &&str| label.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_=.".contains(&byte));
    let trial = folder.join(format!(".labels-{}", std::process::id()));
    // A folder that cannot be written at all gets its own error later.
    if labels.iter().all(is_plain) || fs::create_dir(&trial).is_err() {
        return Ok(());
    }
    let fault = labels.iter().find_map(|label| {
        let error = fs::File::create_new(trial.join(format!("{label}.csv"))).err()?;
        let fault = match error.kind() {
            ErrorKind::AlreadyExists => "names the same file there as an earlier label".into(),
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded => return None,
            _ => format!("cannot name a file there: {error}"),
        };
        Some(Error::file(folder, format!("the label {label:?} {fault}. Choose another `label`.")))
    });
    fs::remove_dir_all(&trial).map_err(Error::writing(&trial))?;
    fault.map_or(Ok(()), Err)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_file_system_decides_and_nothing_is_left_behind() {
        let folder = tempfile::tempdir().unwrap();
        let fault = |labels: &[&str]| ensure_nameable(labels, folder.path()).unwrap_err().to_string();
        ensure_nameable(&["τ = 1", "τ = 2"], folder.path()).unwrap();
        // These fail on any file system, as other labels do on some.
        assert!(fault(&["é", "é"]).contains("the same file"));
        assert!(fault(&["a\0b"]).contains("cannot name a file"));
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    }
}
