//! From files to each agent's prepared samples: read, split, centre, scale.

mod axes;
mod disclosure;
mod folds;
mod gram;
mod linkage;
mod observed;
mod operators;
mod pool;
mod preparation;
mod requirements;
mod sets;
mod settings;
mod shard;
mod shards;
mod shares;
mod sites;
mod split;
mod standardize;
mod synthetic;
mod vanishing;
mod weights;

use std::sync::{Arc, Mutex};

pub use axes::Axes;
use folds::Fold;
pub use gram::Gram;
pub use linkage::Freedom;
use observed::Observed;
use operators::Operators;
pub use pool::Pool;
pub use preparation::Preparation;
pub use requirements::{Planted, Requirements, Storage};
pub use sets::{Products, Set};
pub use settings::Settings;
use settings::{Center, Scale};
use shards::Provenance;
pub use shards::{MORTALITY, MORTALITY_CREDIT, own_tables};
pub use sites::{SiteKind, Sites};
pub use split::missing_agent_count;
use standardize::{Standardized, feature_scales, standardize};

use crate::{
    collective::communicator::Communicator,
    error::{Error, Result},
    linalg::{Symmetric, without_last_bits},
    read::{Options, Samples},
    runtime::limits::{self, ensure_memory},
};

/// The most bytes of files that are held for their scores.
const MOST_HELD: f64 = 64e6;

/// All that prepared data depends on. Experiments with equal requests share it.
#[derive(Clone, PartialEq)]
pub struct Request {
    settings: Settings,
    agents: Option<usize>,
    seed: u64,
    /// `None` for PCA of a file, which is prepared alike for any number of components.
    requirements: Option<Requirements>,
    has_batches: bool,
    /// Whether the samples will be read again for their scores.
    has_scores: bool,
    /// The seed of the folds, if there is to be cross-validation.
    fold_seed: Option<u64>,
}

impl Request {
    pub fn new(settings: &Settings, agents: Option<usize>, seed: u64, requirements: Requirements) -> Self {
        Self {
            settings: settings.clone(),
            agents,
            seed: if settings.depends_on_seed() { seed } else { 0 },
            requirements: (settings.synthetic.is_some() || requirements.storage.needs_samples())
                .then_some(requirements),
            has_batches: false,
            has_scores: false,
            fold_seed: None,
        }
    }

    pub fn with_batches(self, has_batches: bool) -> Self {
        Self { has_batches, ..self }
    }

    pub fn with_scores(self, has_scores: bool) -> Self {
        Self { has_scores, ..self }
    }

    /// How many bytes of files may stay in memory, so that the scores are of the very samples that were fitted. Larger
    /// files are read again, and must not have changed.
    fn bytes_to_hold(&self) -> f64 {
        if self.has_scores { MOST_HELD.min(limits::memory() / 50.0) } else { 0.0 }
    }

    fn storage(&self) -> Storage {
        self.requirements.map_or(Storage::Products, |requirements| requirements.storage)
    }

    fn has_gaps(&self) -> bool {
        self.storage() == Storage::ObservedEntries && !self.settings.covariance
    }

    fn reading(&self) -> Options {
        Options { keep_gaps: self.has_gaps(), ..self.settings.reading() }
    }

    pub fn with_folds(self, fold_seed: Option<u64>) -> Self {
        Self { fold_seed, ..self }
    }
}

/// The prepared data of this rank's agents, and what all ranks know of the whole.
pub struct Data {
    pub provenance: Provenance,
    /// The C_i of this rank's agents.
    pub grams: Vec<Gram>,
    /// The same C_i, in a form that has kept the samples if mini-batches were asked for.
    pub tables: Vec<Gram>,
    /// The sum of the C_i over all agents.
    pub pool: Pool,
    /// `None` for a covariance matrix.
    pub preparation: Option<Preparation>,
    /// For a table with gaps: how its span can change unnoticed.
    pub freedom: Freedom,
    /// The folds of cross-validation. There are none unless they were asked for.
    pub folds: Vec<Fold>,
    /// ‖Σ C_i‖₂.
    pub norm: f64,
    /// The trace of Σ C_i: the total variance, but for a factor.
    pub trace: f64,
    /// The diagonal of Σ C_i: each feature's sum of squares.
    pub squares: Vec<f64>,
    /// What a sum of squares is divided by to give a variance.
    pub degrees_of_freedom: f64,
    /// The fraction of the samples that they are worth with their weights.
    pub effective_fraction: f64,
    /// The lowest eigenvalue of a matrix that was given as a covariance and is none.
    pub negative_eigenvalue: Option<f64>,
    /// The memory that this rank's operators take.
    pub bytes: f64,
    last_axes: Mutex<Option<Arc<Axes>>>,
}

impl Data {
    /// Reads, splits, centres and scales the data. All ranks must make the call together.
    ///
    /// `ensure_room` gets the numbers of columns and of agents as soon as they are known, and may refuse them.
    pub fn prepare(
        request: &Request,
        world: Communicator,
        ensure_room: impl FnOnce(usize, usize) -> Result<()>,
    ) -> Result<Self> {
        let Settings { covariance, center, scale, .. } = request.settings;
        let Prepared {
            mut provenance,
            operators,
            mut squares,
            mut preparation,
            mut folds,
            freedom,
            effective_fraction,
        } = match &request.settings.shares {
            Some(paths) => shares::prepare(paths, request, world, ensure_room)?,
            None => Prepared::of_tables(request, world, ensure_room)?,
        };
        let Operators { mut grams, mut tables, bytes } = operators;
        set_image(&mut provenance, request.settings.image, squares.len())?;
        // Drops the image's shape if some columns are targets, since the rows of X are then no whole image.
        provenance.features.image.take_if(|_| request.storage() == Storage::SamplesWithTargets);
        let mut pool = Pool::new(&grams, world);
        let (mut norm, mut trace) = (without_last_bits(pool.find_norm()), squares.iter().sum());
        if scale == Scale::Spectral {
            [grams, tables] =
                [grams, tables].map(|all| all.into_iter().map(|gram| gram.times(1.0 / norm)).collect());
            folds = folds.into_iter().map(|fold| fold.times(1.0 / norm)).collect();
            let scales = preparation.iter_mut().flat_map(|preparation| &mut preparation.scales);
            scales.for_each(|scale| *scale /= norm.sqrt());
            squares.iter_mut().for_each(|square| *square /= norm);
            (pool, trace, norm) = (pool.times(1.0 / norm), trace / norm, 1.0);
        }
        if !(1e-100..1e100).contains(&norm) {
            let message = format!("the matrix is all zero or out of range: its norm is {norm:.1e}");
            return Err(Error::input(format!("{}: {message}", provenance.source)));
        }
        let negative_eigenvalue = covariance.then(|| axes::negative_eigenvalue(&pool, &squares)).flatten();
        let degrees_of_freedom =
            center.degrees_of_freedom(provenance.sizes.iter().sum(), provenance.sizes.len());
        Ok(Self {
            provenance,
            grams,
            tables,
            pool,
            preparation,
            freedom,
            folds,
            norm,
            trace,
            squares,
            degrees_of_freedom,
            effective_fraction,
            negative_eigenvalue,
            bytes,
            last_axes: Mutex::default(),
        })
    }

    pub fn agents(&self) -> usize {
        self.provenance.sizes.len()
    }

    pub fn features(&self) -> usize {
        self.grams[0].size()
    }

    /// The number of features that are not constant.
    pub fn varying_features(&self) -> usize {
        self.squares.iter().filter(|squares| **squares > 0.0).count()
    }

    pub fn is_semidefinite(&self) -> bool {
        self.negative_eigenvalue.is_none()
    }

    /// Finds the leading eigenpairs of Σ C_i, or returns them from the last call. All ranks must make the
    /// call together.
    pub fn find_axes(&self, count: usize) -> Arc<Axes> {
        let mut last = self.last_axes.lock().expect("set-up runs on one thread");
        last.take_if(|axes| axes.values.len() != count);
        Arc::clone(last.get_or_insert_with(|| {
            Arc::new(Axes::of(&self.pool, count, &self.squares, self.is_semidefinite()))
        }))
    }
}

/// What a source gives: centred and scaled, but for the last step of spectral scaling. See [`Data`] for the fields.
struct Prepared {
    provenance: Provenance,
    operators: Operators,
    squares: Vec<f64>,
    preparation: Option<Preparation>,
    folds: Vec<Fold>,
    freedom: Freedom,
    effective_fraction: f64,
}

impl Prepared {
    fn of_tables(
        request: &Request,
        world: Communicator,
        ensure_room: impl FnOnce(usize, usize) -> Result<()>,
    ) -> Result<Self> {
        let Settings { covariance, center, scale, .. } = request.settings;
        let (mut samples, mut provenance) = shards::load(request, world)?;
        ensure_room(samples[0].shape().1, provenance.sizes.len())?;
        let lone = Vec::from_iter(
            samples.iter().map(|own| center == Center::Local && disclosure::is_one_sample(own)),
        );
        provenance.warnings.extend(disclosure::warnings(&lone, &provenance, &request.settings, world));
        let (mut preparation, mut folds, mut freedom, mut effective_fraction) =
            (None, Vec::new(), Freedom::default(), 1.0);
        let (operators, squares) = if covariance {
            let (grams, squares, bytes) =
                divide_matrix(samples.remove(0), scale, provenance.sizes.len(), world)?;
            (Operators { tables: grams.clone(), grams, bytes }, squares)
        } else {
            let vectors = 24.0 * samples.len() as f64 * samples[0].shape().1 as f64;
            ensure_memory(vectors, "the agents' means")?;
            let Standardized { shards, squares, offsets, lost } = match request.requirements {
                Some(Requirements { storage: Storage::ObservedEntries, components, has_ridge, .. }) => {
                    let observed = Observed::of(samples, world)?;
                    provenance.notices.extend(observed.notices(components));
                    freedom = observed.find_freedom(
                        components,
                        has_ridge,
                        &provenance.features,
                        &mut provenance.warnings,
                    );
                    observed.standardize(center, scale)?
                }
                _ => {
                    standardize(weights::shards(samples, &provenance.weights, world)?, center, scale, world)?
                }
            };
            provenance.notices.extend(vanishing::notices(&lost, &provenance.features));
            preparation = Some(Preparation::of(
                &shards,
                &offsets,
                &request.settings,
                provenance.sites.as_ref(),
                &lone,
                world,
            ));
            effective_fraction = weights::effective_fraction(&shards, world);
            if let Some(seed) = request.fold_seed {
                folds = folds::folds(&shards, &provenance.sizes, seed, world)?;
            }
            (Operators::of(shards, request.storage(), request.has_batches, vectors)?, squares)
        };
        Ok(Self { provenance, operators, squares, preparation, folds, freedom, effective_fraction })
    }
}

fn set_image(provenance: &mut Provenance, image: Option<(usize, usize)>, features: usize) -> Result<()> {
    if let Some((height, width)) =
        image.filter(|(height, width)| height.checked_mul(*width) != Some(features))
    {
        return Err(Error::setting(
            "data.image",
            format!("{height} × {width} pixels are not the {features} features"),
        ));
    }
    provenance.features.image = image.or(provenance.features.image);
    Ok(())
}

/// Divides a matrix that is Σ C_i itself equally among the agents. Returns this rank's parts, the scaled
/// diagonal, and the memory taken.
fn divide_matrix(
    matrix: Samples,
    scale: Scale,
    agents: usize,
    world: Communicator,
) -> Result<(Vec<Gram>, Vec<f64>, f64)> {
    let size = matrix.shape().0;
    let diagonal: Vec<f64> = (0..size).map(|index| matrix.get(index, index)).collect();
    let scales = match scale {
        Scale::None | Scale::Spectral => vec![1.0; size],
        _ if diagonal.iter().all(|entry| *entry >= 0.0) => feature_scales(&diagonal, scale, 1.0)?,
        _ => {
            return Err(Error::setting(
                "data.scale",
                "this scale needs a matrix without negative diagonal entries",
            ));
        }
    };
    let squares = diagonal.iter().zip(&scales).map(|(entry, scale)| entry * scale * scale).collect();
    let bytes = Symmetric::bytes(size).min(matrix.bytes() as f64);
    let part = Gram::of_matrix(matrix, &scales).times(1.0 / agents as f64);
    Ok((vec![part; world.local_agents(agents).len()], squares, bytes))
}
