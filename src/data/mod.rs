//! From files to each agent's prepared samples: read, split, centre, scale.

mod gram;
mod pool;
mod settings;
mod shards;
mod sites;
mod split;
mod standardize;
mod synthetic;

use std::sync::Mutex;

use rayon::prelude::*;

use gram::Choice;
pub use gram::Gram;
pub use pool::Pool;
use settings::Scale;
pub use settings::Settings;
use shards::Provenance;
pub use shards::{MNIST_FILE, MORTALITY, MORTALITY_CREDIT};
pub use sites::{SiteKind, Sites};
pub use split::missing_agent_count;
use standardize::{feature_scales, standardize};
pub use synthetic::GroundTruth;

use crate::{
    error::{Error, Result},
    linalg::{Matrix, Symmetric},
    read::Samples,
    runtime::{communicator::Communicator, limits::ensure_memory},
};

/// All that prepared data depends on. Experiments with equal requests share it.
#[derive(Clone, PartialEq)]
pub struct Request {
    settings: Settings,
    agents: Option<usize>,
    seed: u64,
    ground_truth: Option<GroundTruth>,
    keeps_samples: bool,
}

impl Request {
    pub fn new(settings: &Settings, agents: Option<usize>, seed: u64, answer: GroundTruth) -> Self {
        Self {
            settings: settings.clone(),
            agents,
            seed: if settings.depends_on_seed() { seed } else { 0 },
            ground_truth: settings.synthetic.as_ref().map(|_| answer),
            keeps_samples: matches!(answer, GroundTruth::Dictionary(_)),
        }
    }
}

pub struct Data {
    pub provenance: Provenance,
    /// The C_i of this rank's agents.
    pub grams: Vec<Gram>,
    pub pool: Pool,
    /// ‖Σ C_i‖₂.
    pub norm: f64,
    /// The trace of Σ C_i: the total variance, but for a factor.
    pub trace: f64,
    /// What this rank's operators take.
    pub bytes: f64,
    last_eigenvectors: Mutex<Option<(Matrix, bool)>>,
}

impl Data {
    pub fn prepare(request: &Request, world: Communicator) -> Result<Self> {
        let Settings { covariance, center, scale, .. } = request.settings;
        let (mut samples, provenance) = shards::load(request, world)?;
        let (mut grams, mut trace, bytes) = if covariance {
            share_matrix(samples.remove(0), scale, provenance.sizes.len(), world)?
        } else {
            let vectors = 24.0 * samples.len() as f64 * samples[0].shape().1 as f64;
            ensure_memory(vectors, "the agents' means")?;
            let (shards, trace) = standardize(samples, center, scale, world)?;
            let choice = |shard: &_| Choice::of(shard, request.keeps_samples);
            let bytes = shards.iter().map(|shard| choice(shard).bytes(shard)).sum();
            ensure_memory(bytes + vectors, "the agents' data")?;
            let build = |shard| (choice(&shard), shard);
            let grams = shards
                .into_par_iter()
                .with_max_len(1)
                .map(build)
                .map(|(choice, shard)| Gram::of_shard(shard, choice));
            (grams.collect(), trace, bytes)
        };
        let mut pool = Pool::new(&grams, world);
        let mut norm = pool.norm();
        if scale == Scale::Spectral {
            grams = grams.into_iter().map(|gram| gram.times(1.0 / norm)).collect();
            (pool, trace, norm) = (pool.times(1.0 / norm), trace / norm, 1.0);
        }
        if !(1e-100..1e100).contains(&norm) {
            let message = format!("the matrix is all zero or out of range: its norm is {norm:.1e}");
            return Err(Error::input(format!("{}: {message}", provenance.source)));
        }
        Ok(Self { provenance, grams, pool, norm, trace, bytes, last_eigenvectors: Mutex::default() })
    }

    pub fn agents(&self) -> usize {
        self.provenance.sizes.len()
    }

    pub fn features(&self) -> usize {
        self.grams[0].size()
    }

    /// The leading eigenvectors of Σ C_i, and whether they settled.
    pub fn leading_eigenvectors(&self, count: usize) -> (Matrix, bool) {
        let mut last = self.last_eigenvectors.lock().expect("set-up runs on one thread");
        last.take_if(|(vectors, _)| vectors.columns() != count);
        last.get_or_insert_with(|| self.pool.leading_eigenvectors(count)).clone()
    }
}

/// Equal shares of a matrix that is Σ C_i itself, its trace, and their memory.
fn share_matrix(
    matrix: Samples,
    scale: Scale,
    agents: usize,
    world: Communicator,
) -> Result<(Vec<Gram>, f64, f64)> {
    let size = matrix.shape().0;
    let diagonal: Vec<f64> = (0..size).map(|index| matrix.get(index, index)).collect();
    let scales = match scale {
        Scale::None | Scale::Spectral => vec![1.0; size],
        _ if diagonal.iter().all(|entry| *entry >= 0.0) => feature_scales(&diagonal, scale)?.0,
        _ => {
            return Err(Error::setting(
                "data.scale",
                "this scale needs a matrix without negative diagonal entries",
            ));
        }
    };
    let trace = diagonal.iter().zip(&scales).map(|(entry, scale)| entry * scale * scale).sum();
    let bytes = Symmetric::bytes(size).min(matrix.bytes() as f64);
    let share = Gram::of_matrix(matrix, &scales).times(1.0 / agents as f64);
    Ok((vec![share; world.share(agents).len()], trace, bytes))
}

pub fn ensure_components_fit(components: usize, features: usize) -> Result<()> {
    if components <= features {
        return Ok(());
    }
    Err(Error::setting(
        "problem.components",
        format!("there are more components ({components}) than features ({features})"),
    ))
}
