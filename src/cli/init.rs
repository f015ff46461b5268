use std::{fs, path::PathBuf};

use clap::Args;

use super::{Exit, print};
use crate::{
    config::{fit_advice, shipped},
    data::{MORTALITY, MORTALITY_CREDIT},
    error::{Error, Result},
    results::folder::write_whole,
};

/// Write commented configs and the mortality table, ready to run
#[derive(Args)]
#[command(after_help = "Example:\n  drprox init study")]
pub struct Command {
    /// Where to write them [default: the working folder]
    #[arg(value_name = "DIR")]
    folder: Option<PathBuf>,
}

impl Command {
    pub fn execute(self) -> Result<Exit> {
        let folder = self.folder.unwrap_or_default();
        if folder.is_file() {
            return Err(Error::file(
                &folder,
                format!("this is a file, and init takes a folder. {}", fit_advice(&folder)),
            ));
        }
        let configs = shipped::CONFIGS.map(|(name, text)| (format!("configs/{name}.toml"), text));
        let data = [("europe_wpp_decadal.csv", MORTALITY), ("README.md", MORTALITY_CREDIT)];
        let data = data.map(|(name, text)| (format!("data/mortality/{name}"), text));
        let files: Vec<_> =
            configs.into_iter().chain(data).map(|(name, text)| (folder.join(name), text)).collect();
        let is_edited = |(path, text): &&(PathBuf, &str)| {
            path.exists() && fs::read(path).ok().as_deref() != Some(text.as_bytes())
        };
        if let Some((path, _)) = files.iter().find(is_edited) {
            return Err(Error::file(
                path,
                "this file exists with other content, so nothing was written. Name another folder",
            ));
        }
        let missing = Vec::from_iter(files.iter().filter(|(path, _)| !path.exists()));
        missing.iter().try_for_each(|(path, text)| write_whole(path, text.as_bytes()))?;
        let list: String = missing.iter().map(|(path, _)| format!("  {}\n", path.display())).collect();
        let outcome = if list.is_empty() {
            "All the files are there already.\n".into()
        } else {
            format!("Wrote\n{list}")
        };
        print(format!("{outcome}\nTry: drprox run {}\n", files[0].0.display())).map(|()| Exit::Done)
    }
}
