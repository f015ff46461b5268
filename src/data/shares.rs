//! Data from the totals of the sites' shares, which hold sums and no samples.

use std::path::PathBuf;

use ndarray::Array2;

use super::{
    Freedom, Prepared, Request,
    folds::{self, Fold},
    gram::Gram,
    operators::Operators,
    pool::Pool,
    preparation::Preparation,
    settings::{Center, Settings},
    shards::Provenance,
    standardize::feature_scales,
    vanishing::{self, Loss},
};
use crate::{
    collective::communicator::{Communicator, even_part},
    error::{Error, Result},
    linalg::Symmetric,
    read::{Features, Missing, Options, Samples, names, quoted},
    runtime::limits::ensure_memory,
    sharing::{FOLDS, Header, Totals},
};

/// Adds up the shares, and centres and scales the totals. No site's own sums are known, so any agents get equal parts.
pub(super) fn prepare(
    paths: &[PathBuf],
    request: &Request,
    world: Communicator,
    ensure_room: impl FnOnce(usize, usize) -> Result<()>,
) -> Result<Prepared> {
    ensure_applicable(request, world)?;
    let Settings { center, scale, .. } = request.settings;
    let (totals, agents) = (Totals::read(paths)?, request.agents.unwrap_or(1));
    let (size, samples) = (totals.study().features.len(), totals.samples);
    ensure_room(size, agents)?;
    let bytes = (2 * FOLDS + 1) as f64 * Symmetric::bytes(size);
    ensure_memory(2.0 * bytes, "the folds' matrices")?;
    let parts: Vec<_> = (0..FOLDS).map(|fold| totals.products(fold, center == Center::Global)).collect();
    let sum_without = |left_out: Option<usize>| {
        let kept = parts.iter().enumerate().filter(|(fold, _)| Some(*fold) != left_out);
        kept.fold(Array2::<f64>::zeros((size, size)), |sum, (_, part)| sum + part)
    };
    let (all, means) = (sum_without(None), totals.means());
    let offsets = if center == Center::Global { means.clone() } else { vec![0.0; size] };

    // As for samples, variation in the last bit counts as none, since scaling would make a feature of it.
    let mut squares = all.diag().to_vec();
    let is_noise = |at: &usize| {
        squares[*at] > 0.0 && squares[*at] <= (f64::EPSILON * offsets[*at]).powi(2) * samples as f64
    };
    let noisy = (0..size).filter(|_| scale.equalizes_features()).filter(is_noise);
    let lost: Vec<_> = noisy.map(|feature| (feature, Loss::LastBitOnly)).collect();
    lost.iter().for_each(|(feature, _)| squares[*feature] = 0.0);
    if squares.iter().all(|square| *square == 0.0) {
        return Err(Error::input("the totals of the shares have no components: every feature is constant"));
    }
    let scales = feature_scales(&squares, scale, center.degrees_of_freedom(samples, agents))?;

    let scaled_diagonal = |matrix: &Array2<f64>| {
        Vec::from_iter(matrix.diag().iter().zip(&scales).map(|(square, scale)| square * scale * scale))
    };
    let operator = |matrix| Gram::of_matrix(Samples::Dense(matrix), &scales);
    let fold = |fold: usize| {
        let training = sum_without(Some(fold));
        Fold {
            training_squares: scaled_diagonal(&training),
            training: Pool::new(&[operator(training)], world),
            held_out: Pool::new(&[operator(parts[fold].clone())], world),
        }
    };
    let folds = match request.fold_seed {
        Some(_) => folds::ensure_enough(samples).map(|()| (0..FOLDS).map(fold).collect())?,
        None => Vec::new(),
    };
    let (squares, grams) = (scaled_diagonal(&all), vec![operator(all).times(1.0 / agents as f64); agents]);
    let mut provenance = provenance(&totals, agents);
    provenance.notices.extend(vanishing::notices(&lost, &provenance.features));
    let fills_gaps = provenance.reading.as_ref().is_some_and(|reading| reading.missing == Missing::Mean);
    let fills = (center == Center::None && fills_gaps).then_some(means);
    Ok(Prepared {
        provenance,
        operators: Operators { tables: grams.clone(), grams, bytes },
        squares,
        preparation: Some(Preparation { means: Some(offsets), scales, fills, ..Preparation::default() }),
        folds,
        freedom: Freedom::default(),
        effective_fraction: 1.0,
    })
}

fn ensure_applicable(request: &Request, world: Communicator) -> Result<()> {
    let (key, message) = if request.settings.center == Center::Local {
        ("data.center", "shares hide each site's own means, so \"local\" cannot subtract them")
    } else if request.storage().needs_samples() {
        ("problem.kind", "this problem needs the samples, and shares hold only their sums")
    } else if request.has_batches {
        ("data.shares", "an algorithm with mini-batches needs the samples, and shares hold only their sums")
    } else if world.size > 1 {
        ("data.shares", "shares are added in one process. Leave out --backend mpi")
    } else {
        return Ok(());
    };
    Err(Error::setting(key, message))
}

fn provenance(totals: &Totals, agents: usize) -> Provenance {
    let (study, mut provenance) = (totals.study(), Provenance::default());
    provenance.source = format!("the {} shares of the study {}", study.sites.len(), quoted(&study.name));
    provenance.checksum.clone_from(&totals.checksum);
    let names = Some(study.features.clone()).filter(|features| !names::are_positions(features));
    provenance.features = Features { names, image: None };
    provenance.sizes = (0..agents).map(|agent| even_part(totals.samples, agents, agent).len()).collect();
    let reading =
        common_reading(&totals.headers, provenance.features.names.is_some(), &mut provenance.notices);
    provenance.reading = Some(Options { log: study.log, ..reading });
    provenance
}

/// The options with which the model reads the table of any site: every column that some site dropped, and the other
/// keys where all sites agree. Unless the columns `have_names`, the sites must agree on the dropped ones too, since a
/// position may be a feature at another site.
fn common_reading(headers: &[Header], have_names: bool, notices: &mut Vec<String>) -> Options {
    fn agreed<T: Clone + Default + PartialEq>(
        headers: &[Header],
        key: &str,
        of: fn(&Options) -> &T,
        notices: &mut Vec<String>,
    ) -> T {
        let first = of(&headers[0].reading);
        if headers.iter().all(|header| of(&header.reading) == first) {
            return first.clone();
        }
        notices.push(format!(
            "the sites differ in `data.{key}`, so the model has none. Each must give its own to `drprox transform`, \
             with --set"
        ));
        T::default()
    }
    let mut drop: Vec<String> = Vec::new();
    for own in headers.iter().map(|header| &header.reading.drop) {
        // A site's list stays in one piece, since several entries may spell one name that has commas.
        if !own.iter().all(|name| drop.contains(name)) {
            drop.extend(own.iter().cloned());
        }
    }
    if !have_names && headers.iter().any(|header| header.reading.drop != drop) {
        drop.clear();
        notices.push(
            "the sites' columns have no names, and the sites dropped different ones. Check that the rest are the same \
             features, in the same order. The model drops none, so each site must give its own `data.drop` to \
             `drprox transform`, with --set"
                .into(),
        );
    }
    Options {
        drop,
        missing: agreed(headers, "missing", |own| &own.missing, notices),
        missing_values: agreed(headers, "missing_values", |own| &own.missing_values, notices),
        pivot: agreed(headers, "pivot", |own| &own.pivot, notices),
        transpose: agreed(headers, "transpose", |own| &own.transpose, notices),
        filter: agreed(headers, "filter", |own| &own.filter, notices),
        ..Options::default()
    }
}
