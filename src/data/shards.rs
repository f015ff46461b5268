//! From the source that the settings name to the raw samples of this rank's agents.

use std::{
    collections::BTreeMap,
    ffi::OsStr,
    fs,
    ops::Range,
    path::{Path, PathBuf},
};

use super::{
    Request,
    settings::{Builtin, InMemory, Settings, Split, is_glob},
    sites::{SiteKind, Sites},
    split::{missing_agent_count, split},
};
use crate::{
    collective::{communicator::Communicator, withheld},
    error::{Error, Result},
    linalg::Matrix,
    read,
    read::{Features, Input, Options, Samples, Source, Table, spelling::lookalikes},
    runtime::{limits, limits::ensure_memory},
    value::Paths,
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
    /// The weights of the samples of each of this rank's agents. There are none without `data.weights`.
    pub(super) weights: Vec<Vec<f64>>,
    /// The files that this rank has read.
    files: Vec<Input>,
    /// The checksum of each of this rank's tables.
    own_checksums: Vec<String>,
    /// The agent of this rank's first table, if each agent has its own.
    first_agent: usize,
    /// For LIBSVM files, the indices that the columns stand for.
    pub indices: Option<Range<usize>>,
    /// For shares, how the sites made the features from their tables.
    pub reading: Option<Options>,
    pub notices: Vec<String>,
    /// Reasons why this data cannot give the answer, or gives away single samples.
    pub warnings: Vec<String>,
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
        (Some(Paths::One(path)), ..) => {
            let file = Input::open(existing(path)?, request.bytes_to_hold())?;
            let table = read_from(file.source(), path.display().to_string())?;
            provenance.files.push(file);
            table
        }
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
    let Table { samples, features, keys, weights, indices, mut notices, .. } = table;
    (provenance.features, provenance.indices) = (features, indices);
    provenance.own_checksums.push(provenance.checksum.clone());
    if !settings.covariance && !request.has_gaps() {
        notices.extend(read::notice_of_covariance(&samples));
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
    let own = &rows[world.local_agents(rows.len())];
    if let Some(weights) = weights {
        provenance.weights = own.iter().map(|rows| rows.iter().map(|row| weights[*row]).collect()).collect();
    }
    Ok((samples.into_parts(own), provenance))
}

/// Reads this rank's tables once more to score them, with every row and with their other columns. Each comes with the
/// name of its site, if every agent has its own table.
pub fn own_tables(
    settings: &Settings,
    provenance: &Provenance,
    keep_gaps: bool,
) -> Result<Vec<(Table, Option<String>)>> {
    let options = settings.reading().for_scoring(provenance.features.names.as_deref(), keep_gaps);
    let sources = match (settings.builtin, settings.in_memory) {
        (Some(_), _) => vec![Source::Memory { name: &provenance.source, bytes: MORTALITY.as_bytes() }],
        (_, Some(_)) => passed(settings),
        _ => provenance.files.iter().map(Input::source).collect(),
    };
    let tables = read::read_several(&sources, &options, |_| Vec::from_iter(provenance.indices.clone()))?;
    let sites = provenance.sites.as_ref().filter(|_| settings.has_file_per_agent());
    let unchanged = |(agent, (table, checksum)): (usize, (Table, String))| {
        if checksum != provenance.own_checksums[agent] {
            let message = "the file has changed during the run, so its scores would not be of the samples that were fitted";
            return Err(Error::file(sources[agent].path(), message));
        }
        Ok((table, sites.map(|sites| sites.names[provenance.first_agent + agent].clone())))
    };
    tables.into_iter().enumerate().map(unchanged).collect()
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
    let own = world.local_agents(paths.len());
    let files = paths[own.clone()]
        .iter()
        .map(|path| Input::open(existing(path)?, request.bytes_to_hold() / own.len() as f64))
        .collect::<Result<Vec<_>>>()?;
    let mut sources: Vec<Source> = paths.iter().map(|path| Source::File(path)).collect();
    sources.splice(own, files.iter().map(Input::source));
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
    let options = Options { may_lack_dropped: true, ..request.reading() };
    let tables = read::read_several(own, &options, |indices| world.gather_from_ranks(indices))
        .map_err(withhold(own, world))?;
    // Some sites may lack a column that is dropped. If all do, its name is misspelt, and a strict reading says so.
    let lacking = world.gather_from_ranks(tables.iter().map(|(table, _)| table.lacking.clone()).collect());
    if let Some(name) = lacking[0].iter().find(|name| lacking.iter().all(|others| others.contains(name))) {
        let others =
            options.drop.iter().filter(|other| *other == name || !tables[0].0.lacking.contains(other));
        read::read(own[0], &Options { drop: others.cloned().collect(), ..request.reading() })
            .map_err(withhold(own, world))?;
    }
    let (indices, own_checksums) =
        (tables[0].0.indices.clone(), tables.iter().map(|own| own.1.clone()).collect());
    let origin = if request.settings.in_memory.is_some() { "the first site" } else { "the first file" };
    let (features, width) = world.decide((tables[0].0.features.clone(), tables[0].0.samples.shape().1));

    let (mut shards, mut weights, mut facts, mut notices) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for ((mut table, checksum), path) in tables.into_iter().zip(own.iter().map(Source::path)) {
        match &features.names {
            Some(names) => {
                table = read::match_columns(table, names, origin, path).map_err(withhold(own, world))?
            }
            None if table
                .features
                .names
                .as_deref()
                .is_some_and(|names| !read::names::are_positions(names)) =>
            {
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
        weights.extend(table.weights);
    }
    let (sizes, checksums): (Vec<usize>, Vec<String>) = world.gather_from_ranks(facts).into_iter().unzip();
    let checksum = read::checksum(checksums.concat().as_bytes());
    let (source, notices) = ("the sites' data".into(), shown_notices(merge_notices(notices), world));
    let sites = Some(sites);
    Ok((
        shards,
        Provenance {
            source,
            checksum,
            features,
            sizes,
            sites,
            weights,
            own_checksums,
            first_agent: world.local_agents(sources.len()).start,
            indices,
            notices,
            ..Provenance::default()
        },
    ))
}

/// Returns a function for `map_err` that keeps a reader's error on its rank, since it may quote a file. The root's
/// output is its own, so its errors stay as they are.
fn withhold<'a>(own: &'a [Source], world: Communicator) -> impl FnOnce(Error) -> Error + 'a {
    move |error| {
        if world.is_root() || matches!(error, Error::Interrupted) {
            return error;
        }
        let reason = error.to_string();
        let mut names = own.iter().map(|source| source.path().display().to_string());
        let file =
            names.find(|name| reason.contains(&format!("{name}: "))).unwrap_or("one of its files".into());
        withheld::keep(format!("error: {reason}"));
        Error::input(format!(
            "{file} cannot be used. The reason may quote the file, so it stays on that rank. --rank-out DIR saves it there"
        ))
    }
}

/// Returns the notices that the root shows: those of its own files, and how many the other ranks keep to themselves.
fn shown_notices(mut own: Vec<String>, world: Communicator) -> Vec<String> {
    let elsewhere = world.total_over_agents(if world.is_root() { 0.0 } else { own.len() as f64 });
    if !world.is_root() {
        own.drain(..).for_each(|notice| withheld::keep(format!("note: {notice}")));
    }
    own.extend((elsewhere > 0.0).then(|| {
        format!(
            "the notices about the files of other ranks ({elsewhere} in all) may quote them, so they stay there. \
             --rank-out DIR saves them on each host"
        )
    }));
    own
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
