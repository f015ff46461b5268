//! A site's own steps in a study of masked sums: making its keys, and making its share.

use std::path::{Path, PathBuf};

use super::reading;
use crate::{
    config::Override,
    error::{Error, Result},
    read::{self, Dataset, Options, Source, Table},
    report,
    results::folder::write_whole,
    runtime::{limits, stage},
    sharing::{self, Header, MIN_SAMPLES, PrivateKey, Site, Study, Unmasked},
};

/// The `[data]` keys that may be set for a site's file.
const KEYS: [&str; 11] = [
    "format",
    "array",
    "header",
    "text",
    "filter",
    "pivot",
    "transpose",
    "drop",
    "missing",
    "missing_values",
    "log",
];

/// Makes a site's keys, as `drprox keygen` does: `name` with `.key`, which stays at the site, and with `.pub`, which the
/// other sites get. Returns the text that the command prints.
pub fn keygen(name: impl AsRef<Path>) -> Result<String> {
    let (key, public) = PrivateKey::generate(name.as_ref())?;
    Ok(report::share::of_keys(&key, &public))
}

/// How a site makes its share of a study: one file of masked sums, as `drprox share` writes it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ShareOptions {
    /// The file with this site's private key.
    pub key: PathBuf,
    /// The files with the other sites' public keys.
    pub others: Vec<PathBuf>,
    /// The name of the study, which all sites must spell alike.
    pub study: String,
    /// Fewer samples are refused. By default it is 10.
    pub min_samples: usize,
    /// The file to write. By default it is the site's name with `.share`, in the working folder.
    pub output: Option<PathBuf>,
    /// Whether only to check and report, and write nothing.
    pub dry_run: bool,
    reading: Options,
}

/// What a site is told about its share. None of it is in the file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ShareReport {
    /// What leaves the site, as `drprox share` prints it.
    pub text: String,
    /// What the reader decided or set aside.
    pub notices: Vec<String>,
    /// What the totals may reveal.
    pub warnings: Vec<String>,
}

impl ShareOptions {
    /// The defaults for a site with the private `key`, in a `study` with the sites whose public keys are `others`.
    pub fn new(key: PathBuf, others: Vec<PathBuf>, study: String) -> Self {
        Self {
            key,
            others,
            study,
            min_samples: MIN_SAMPLES,
            output: None,
            dry_run: false,
            reading: Options::default(),
        }
    }

    /// Sets a key that says how the table is read, such as `data.drop` or `data.log`.
    pub fn set(self, key: &str, value: impl std::fmt::Display) -> Result<Self> {
        self.with(&Override::parse("set", &format!("{key}={value}"))?)
    }

    pub(crate) fn with(self, change: &Override) -> Result<Self> {
        Ok(Self { reading: reading::with_key(&self.reading, change, "share", &KEYS)?, ..self })
    }

    /// Makes the share of the table in a file.
    pub fn share_file(&self, path: impl AsRef<Path>) -> Result<ShareReport> {
        self.share(Source::File(path.as_ref()))
    }

    /// Makes the share of a table in memory.
    pub fn share_data(&self, data: &Dataset) -> Result<ShareReport> {
        self.share(Source::Dataset(data))
    }

    fn share(&self, source: Source) -> Result<ShareReport> {
        limits::measure_again();
        let key = PrivateKey::read(&self.key)?;
        let others = self.others.iter().map(|path| Site::read(path));
        let sites = others.chain([Ok(key.site.clone())]).collect::<Result<Vec<_>>>()?;
        let output = self.output.clone().unwrap_or_else(|| format!("{}.share", key.site.name).into());
        if output.metadata().is_ok_and(|file| file.is_file() && file.len() > 0) && !sharing::is_share(&output)
        {
            return Err(Error::file(
                &output,
                "this file is no share, and would be replaced. Choose another --output",
            ));
        }
        let table = self.read(source)?;
        let mut warnings = sharing::lone_sample_warnings(&table);
        let Table { samples, features, mut notices, .. } = table;
        if features.names.is_none() {
            notices.push("the columns have no names, so every site must have them in the same order".into());
        }
        let names = (0..samples.shape().1).map(|feature| features.name(feature).into_owned()).collect();
        let header = Header {
            site: key.site.name.clone(),
            study: Study::new(&self.study, sites, names, self.reading.log)?,
            reading: self.reading.clone().of_features(),
        };
        let (bytes, is_name_reused) = stage::run("adding up the samples", || {
            Unmasked::new(&header, &key, &samples).map_err(read::in_file(source.path()))?.mask(!self.dry_run)
        })?;
        warnings.extend(is_name_reused.then(|| {
            "this key has made a share for a study of this name with other sites or features. The masks are new, but \
             whoever has all shares of both studies learns the difference of their totals"
                .into()
        }));
        if !self.dry_run {
            write_whole(&output, &bytes)?;
        }
        let text = report::share::of_share(&header, samples.shape().0, &output, self.dry_run);
        let notices = notices.iter().map(|notice| format!("{}: {notice}", source.path().display())).collect();
        Ok(ShareReport { text, notices, warnings })
    }

    fn read(&self, source: Source) -> Result<Table> {
        let read = || read::read_several(&[source], &self.reading, |own| own);
        let (table, _) = stage::run("reading the table", read)
            .map_err(|error| reading::with_advice(error, "share"))?
            .remove(0);
        if table.indices.is_some() {
            let message = "a LIBSVM file does not state its columns, so the sites' could not be matched. Save it as CSV";
            return Err(Error::file(source.path(), message));
        }
        sharing::ensure_enough(&table, self.min_samples).map_err(read::in_file(source.path()))?;
        Ok(table)
    }
}
