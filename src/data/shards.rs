//! From the source that the settings name to the raw samples of this rank's agents.

use std::{
    collections::BTreeMap,
    ffi::OsStr,
    fs,
    path::{Path, PathBuf},
};

use rayon::prelude::*;

use super::{
    Request,
    settings::{Builtin, InMemory, Paths, Settings, Split, is_glob},
    sites::{SiteKind, Sites},
    split::{missing_agent_count, split},
};
use crate::{
    collective::communicator::Communicator,
    error::{Error, Result},
    linalg::Matrix,
    read,
    read::{Features, Samples, Source, Table, spelling::lookalikes},
    runtime::{limits, limits::ensure_memory},
};

pub const MORTALITY: &str = include_str!("../../data/mortality/europe_wpp_decadal.csv");
pub const MORTALITY_CREDIT: &str = include_str!("../../data/mortality/README.md");

/// What every rank knows about the data.
#[derive(Default)]
pub struct Provenance {
    pub source: String,
    /// SHA-256 of the file, or of the files' checksums in order. Empty for synthetic data.
    pub checksum: String,
    pub features: Features,
    /// Each agent's number of samples; 0 where a covariance matrix is shared.
    pub sizes: Vec<usize>,
    pub sites: Option<Sites>,
    /// The files that this rank has read.
    pub files: Vec<PathBuf>,
    pub notices: Vec<String>,
    pub planted: Option<Matrix>,
}

/// This rank's shards, or with `covariance` the one matrix.
pub fn load(request: &Request, world: Communicator) -> Result<(Vec<Samples>, Provenance)> {
    let settings = &request.settings;
    let mut provenance = Provenance::default();
    let mut read_from = |source: Source, name: String| -> Result<Table> {
        let (table, checksum) = read::read(source, &request.reading())?;
        (provenance.source, provenance.checksum) = (name, checksum);
        Ok(table)
    };
    let table = match (&settings.path, &settings.synthetic, request.requirements) {
        (Some(Paths::List(paths)), ..) => return load_files(paths, SiteKind::Listed, request, world),
        (Some(Paths::One(path)), ..) if is_glob(path) => {
            return load_files(&expand(path, world)?, SiteKind::Matches, request, world);
        }
        (Some(Paths::One(path)), ..) => read_from(Source::File(existing(path)?), path.display().to_string())?,
        _ if settings.in_memory.is_some() => match (settings.in_memory, &passed(settings)[..]) {
            (_, []) => {
                let message = "a program passed this data. To run without it, put `data.path` in its place";
                return Err(Error::setting("data.in_memory", message));
            }
            (Some(InMemory::Table), &[source]) => read_from(source, source.path().display().to_string())?,
            (_, sources) => {
                let names = settings.tables.iter().map(|(site, _)| site.clone()).collect();
                return load_each(sources, Sites { names, kind: SiteKind::Groups }, request, world);
            }
        },
        (None, Some(synthetic), Some(requirements)) => {
            let (table, planted) =
                synthetic.generate(requirements, settings.split_by.as_deref(), request.seed)?;
            (provenance.source, provenance.planted) = ("synthetic".into(), planted);
            table
        }
        _ => {
            let (name, text) = match settings.builtin.unwrap_or(Builtin::Mortality) {
                Builtin::Mortality => ("the built-in mortality table", MORTALITY),
            };
            read_from(Source::Memory { name, bytes: text.as_bytes() }, name.into())?
        }
    };
    let Table { samples, features, keys, notices, .. } = table;
    provenance.features = features;
    if let Some(Paths::One(path)) = &settings.path {
        provenance.files.push(path.clone());
    }
    provenance.notices = notices.iter().map(|notice| format!("{}: {notice}", provenance.source)).collect();
    if world.decide(provenance.checksum.clone()) != provenance.checksum {
        return Err(Error::input(format!("{} is not the same file as on rank 0", provenance.source)));
    }
    if settings.covariance {
        provenance.sizes = vec![0; request.agents.ok_or_else(missing_agent_count)?];
        world.ensure_work_for_all(provenance.sizes.len())?;
        return Ok((vec![samples], provenance));
    }
    let keys = keys.unwrap_or_default();
    let rows = split(settings, samples.shape().0, &keys, request.agents, request.seed)?;
    if settings.split() == Split::Groups && settings.synthetic.is_none() {
        let names: Vec<String> = rows.iter().map(|rows| keys[rows[0]].clone()).collect();
        provenance
            .notices
            .extend(lookalikes(&names, "sites").map(|notice| format!("{}: {notice}", provenance.source)));
        provenance.sites = Some(Sites { names, kind: SiteKind::Groups });
    }
    world.ensure_work_for_all(rows.len())?;
    ensure_memory(samples.bytes() as f64 * (1.0 + 1.0 / world.size as f64), "splitting the samples")?;
    provenance.sizes = rows.iter().map(Vec::len).collect();
    Ok((
        rows[world.local_agents(rows.len())].par_iter().map(|rows| samples.select(rows)).collect(),
        provenance,
    ))
}

/// This rank's tables once more, with their text columns, each with what its samples' site is called.
pub fn own_tables(settings: &Settings, provenance: &Provenance) -> Result<Vec<(Table, Option<String>)>> {
    let run_features = Some(provenance.features.names.clone().unwrap_or_default());
    let options = read::Options { keep_texts: true, run_features, ..settings.reading() };
    if settings.builtin.is_some() {
        return Ok(vec![(
            read::read(Source::Memory { name: &provenance.source, bytes: MORTALITY.as_bytes() }, &options)?.0,
            None,
        )]);
    }
    let sources = match settings.in_memory {
        Some(_) => passed(settings),
        None => provenance.files.iter().map(|path| Source::File(path)).collect(),
    };
    let tables = read::read_several(&sources, &options, |indices| indices)?;
    let sites = provenance.sites.as_ref().filter(|_| settings.has_file_per_agent());
    Ok(tables
        .into_iter()
        .enumerate()
        .map(|(agent, (table, _))| (table, sites.map(|sites| sites.names[agent].clone())))
        .collect())
}

fn passed(settings: &Settings) -> Vec<Source<'_>> {
    settings.tables.iter().map(|(_, table)| Source::Dataset(table)).collect()
}

fn existing(path: &Path) -> Result<&Path> {
    if path.is_dir() {
        return Err(Error::setting("data.path", folder_advice(path)));
    }
    if path.try_exists().unwrap_or(true) {
        return Ok(path);
    }
    Err(Error::setting("data.path", format!("the file {} does not exist", path.display())))
}

fn folder_advice(folder: &Path) -> String {
    let mut counts = BTreeMap::<_, usize>::new();
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        *counts.entry(entry.path().extension().map(OsStr::to_owned)).or_default() += 1;
    }
    let commonest = counts.into_iter().max_by_key(|(_, count)| *count).and_then(|(extension, _)| extension);
    let pattern = folder.join("*").with_extension(commonest.unwrap_or_default());
    format!("{} is a folder. For one file on each agent, write `{}`", folder.display(), pattern.display())
}

/// The files that match on any rank's host, in sorted order.
fn expand(pattern: &Path, world: Communicator) -> Result<Vec<PathBuf>> {
    let fault = |message: String| Error::setting("data.path", format!("{}: {message}", pattern.display()));
    // A folder that exists is meant literally, whatever characters its name holds.
    let folder = pattern.ancestors().find(|folder| folder.is_dir()).unwrap_or(Path::new(""));
    let rest = pattern.strip_prefix(folder).unwrap_or(pattern);
    let escaped = Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(rest);
    let options = glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
    let matches =
        glob::glob_with(&escaped.to_string_lossy(), options).map_err(|error| fault(error.to_string()))?;
    let found = matches.collect::<Result<Vec<_>, _>>().map_err(|error| fault(error.to_string()))?;
    let files = found.iter().filter(|path| !path.is_dir());
    let names = files.map(|path| path.strip_prefix(folder).unwrap_or(path).to_str().map(String::from));
    let names = names.collect::<Option<_>>().ok_or_else(|| fault("a file's name is not UTF-8".into()))?;
    let mut names: Vec<String> = world.gather_from_ranks(names);
    names.sort();
    names.dedup();
    if names.is_empty() {
        return Err(fault("no file matches".into()));
    }
    Ok(names.iter().map(|name| folder.join(name)).collect())
}

/// One file for each agent. A rank opens only its own.
fn load_files(
    paths: &[PathBuf],
    kind: SiteKind,
    request: &Request,
    world: Communicator,
) -> Result<(Vec<Samples>, Provenance)> {
    if paths.is_empty() || paths.len() > limits::AGENTS {
        return Err(Error::setting("data.path", format!("must name from 1 to {} files", limits::AGENTS)));
    }
    let files = paths[world.local_agents(paths.len())].to_vec();
    files.iter().try_for_each(|path| existing(path).map(drop))?;
    let sources: Vec<Source> = paths.iter().map(|path| Source::File(path)).collect();
    let (shards, provenance) = load_each(&sources, Sites::of_files(paths, kind), request, world)?;
    let source = format!("{} files, from {}", paths.len(), paths[0].display());
    Ok((shards, Provenance { source, files, ..provenance }))
}

fn load_each(
    sources: &[Source],
    sites: Sites,
    request: &Request,
    world: Communicator,
) -> Result<(Vec<Samples>, Provenance)> {
    world.ensure_work_for_all(sources.len())?;
    let (own, first) = (&sources[world.local_agents(sources.len())], sources[0].path().display());
    let tables = read::read_several(own, &request.reading(), |indices| world.gather_from_ranks(indices))?;
    let origin = if request.settings.in_memory.is_some() { "the first site" } else { "the first file" };
    let (features, width) = world.decide((tables[0].0.features.clone(), tables[0].0.samples.shape().1));

    let (mut shards, mut facts, mut notices) = (Vec::new(), Vec::new(), Vec::new());
    for ((mut table, checksum), path) in tables.into_iter().zip(own.iter().map(Source::path)) {
        match &features.names {
            Some(names) => table = read::match_columns(table, names, origin, path)?,
            None if table.features.names.is_some() => {
                return Err(Error::file(path, format!("the columns have names, unlike those of {first}")));
            }
            None => {}
        }
        let (samples, found) = table.samples.shape();
        if found != width {
            return Err(Error::file(path, format!("has {found} features, but {first} has {width}")));
        }
        facts.push((samples, checksum));
        notices.extend(table.notices.into_iter().map(|notice| (notice, path.display().to_string())));
        shards.push(table.samples);
    }
    let (sizes, checksums): (Vec<usize>, Vec<String>) = world.gather_from_ranks(facts).into_iter().unzip();
    let checksum = read::checksum(checksums.concat().as_bytes());
    let (source, notices) = ("the sites' data".into(), merge_notices(world.gather_from_ranks(notices)));
    let sites = Some(sites);
    Ok((shards, Provenance { source, checksum, features, sizes, sites, notices, ..Provenance::default() }))
}

/// Says once what holds for many files.
fn merge_notices(mut notices: Vec<(String, String)>) -> Vec<String> {
    notices.sort();
    let merge = |same: &[(String, String)]| match same {
        [(notice, file)] => format!("{file}: {notice}"),
        _ => format!("{} and {} more: {}", same[0].1, same.len() - 1, same[0].0),
    };
    notices.chunk_by(|a, b| a.0 == b.0).map(merge).collect()
}
