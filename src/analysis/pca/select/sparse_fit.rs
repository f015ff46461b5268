//! The loadings of a fit: searched on the root, refitted, and described for all ranks.

use std::{cmp::Reverse, time::Instant};

use super::{
    PathPoint, Selection, counts, menu,
    rotation::separated,
    supports::{Budget, Evaluated},
    validation::{Validated, has_component_if_scaled, held_out_share, validated, worth_keeping},
};
use crate::{
    analysis::pca::{
        loadings::unit_of,
        order::with_positive_signs,
        refit::refit,
        support::{Support, Unit},
    },
    data::{Axes, Data, Products},
    error::{Error, Result},
    linalg::{Matrix, largest},
    problem,
    value::Nonzeros,
};

/// A share of the variance that is worth a row of the menu.
const CLEARLY_MORE: f64 = 0.001;

const NO_FOLDS: &str = "a covariance matrix has no samples to hold out, so the sparsity is chosen without \
                        cross-validation, and nothing is tested against noise";
const ALL_NOISE: &str = "the table looks like noise: in held-out samples, no component has clearly more variance \
                         than independent features would give it";
const HIDDEN_BY_UNITS: &str = "the features are correlated, but the components show little more than the widest of \
                               them. Unless the units are meant to count, give every column variance 1 (--scale)";

/// The number of components that cross-validation keeps.
pub struct ChosenComponents {
    pub count: usize,
    /// Says so if no component was worth keeping.
    pub notice: Option<String>,
    /// The components themselves, which only the root has.
    found: Vec<Validated>,
    sums: usize,
}

impl ChosenComponents {
    /// All ranks must make the call together.
    pub fn find(data: &Data) -> Result<Self> {
        if data.folds.is_empty() {
            let message = "\"auto\" holds out samples, and a covariance matrix has none. Give a number";
            return Err(Error::setting("problem.components", message));
        }
        let before = data.pool.products();
        let search = |products: &Products| {
            let found = worth_keeping(products);
            let notice = found.iter().all(|own| !own.is_real).then(|| why_none_is_real(products));
            (found, notice)
        };
        let (found, notice) = data.search_on_root(search).unwrap_or_default();
        let (count, notice) = data.pool.world.decide((found.len().max(1), notice));
        Ok(Self { count, notice, found, sums: data.pool.products() - before })
    }
}

/// Searches for loadings with the sparsity that `settings` asks for. All ranks must make the call together, and get
/// the same answer.
pub fn for_fit(settings: &problem::Settings, data: &Data, chosen: Option<&ChosenComponents>) -> Selection {
    let (components, began) = (settings.components(), Instant::now());
    let (axes, unit, before) = (data.find_axes(components), unit_of(settings), data.pool.products());
    let found = data.search_on_root(|products| {
        let searched = match &settings.nonzeros {
            Some(nonzeros) => Searched::for_count(products, &budget(nonzeros, unit), &axes, None),
            None => Searched::by_validation(products, &axes, chosen),
        };
        let mut selection = searched.complete(products, settings, &axes);
        selection.sums =
            data.pool.products() - before - selection.refit_sums + chosen.map_or(0, |chosen| chosen.sums);
        Selection { seconds: began.elapsed().as_secs_f64(), ..selection }
    });
    let mut point =
        found.as_ref().map_or_else(|| Matrix::zeros(data.features(), components), |own| own.point.clone());
    data.pool.world.broadcast(point.padded_mut());
    Selection { point, ..data.pool.world.decide(found).expect("the root has searched") }
}

/// The number of non-zeros that cross-validation chooses.
pub(super) fn validated_count(
    settings: &problem::Settings,
    data: &Data,
    chosen: Option<&ChosenComponents>,
) -> usize {
    let components = settings.components();
    let axes = data.find_axes(components);
    let count = data.search_on_root(|products| {
        let loadings = padded(&Searched::by_validation(products, &axes, chosen).loadings, components);
        Support::exact(&loadings, unit_of(settings)).count()
    });
    data.pool.world.decide(count.unwrap_or_default())
}

/// The best loadings with these `nonzeros` that are found from an algorithm's `start`, and from the usual guess.
pub fn with_nonzeros(
    start: &Matrix,
    nonzeros: &Nonzeros,
    settings: &problem::Settings,
    data: &Data,
) -> Matrix {
    let (axes, unit) = (data.find_axes(start.columns()), unit_of(settings));
    data.loadings_from_root(start.columns(), |products| {
        let found =
            Searched::for_count(products, &budget(nonzeros, unit), &axes, Some(start.clone())).loadings;
        padded(
            &if settings.refit { refit(products, &found, unit) } else { with_positive_signs(found) },
            start.columns(),
        )
    })
}

fn budget(nonzeros: &Nonzeros, unit: Unit) -> Budget {
    match nonzeros {
        Nonzeros::Total(count) => Budget::Total(count.0, unit),
        Nonzeros::Each(counts) => Budget::Each(counts.iter().map(|count| count.0).collect()),
    }
}

/// What a search has found, before the refit. It has no more components than the data's rank.
struct Searched {
    loadings: Matrix,
    /// As in [`PathPoint`].
    held_out: Option<(f64, f64)>,
    notices: Vec<String>,
}

impl Searched {
    fn for_count(products: &Products, budget: &Budget, axes: &Axes, start: Option<Matrix>) -> Self {
        let budget = counts::without_components(budget, axes.values.len() - axes.rank);
        Self {
            loadings: counts::search(products, &budget, axes.rank, start),
            held_out: None,
            notices: Vec::new(),
        }
    }

    fn by_validation(products: &Products, axes: &Axes, chosen: Option<&ChosenComponents>) -> Self {
        let data = products.data;
        let mut found = chosen.map_or_else(|| validated(products, axes.rank), |chosen| chosen.found.clone());
        found.sort_by(|a, b| b.variance.total_cmp(&a.variance));
        let notice = match chosen {
            Some(chosen) if chosen.notice.is_some() => None,
            _ if data.folds.is_empty() => Some(NO_FOLDS.into()),
            _ => noise_notice(products, &found),
        };
        Self {
            loadings: separated(
                products,
                Matrix::from_columns(data.features(), found.iter().map(|own| own.loadings.column(0))),
            ),
            held_out: held_out_share(products, &found),
            notices: notice.into_iter().collect(),
        }
    }

    /// Refits the loadings, and puts them on a path with their alternatives.
    fn complete(self, products: &Products, settings: &problem::Settings, axes: &Axes) -> Selection {
        let (Self { loadings, held_out, mut notices }, data) = (self, products.data);
        let (unit, components, before) = (unit_of(settings), axes.values.len(), data.pool.products());
        // Whole features are selected by giving every component all of them, which only a refit does.
        let is_refitted = settings.refit || unit == Unit::Feature;
        let loadings =
            if is_refitted { refit(products, &loadings, unit) } else { with_positive_signs(loadings) };
        let refit_sums = data.pool.products() - before;
        if loadings.columns() < axes.rank {
            notices.push(format!(
                "the first {} components leave no variance, so the later ones are arbitrary",
                loadings.columns()
            ));
        }

        let fitted = Evaluated::all(products, vec![padded(&loadings, components)]).remove(0);
        let own = PathPoint { held_out, ..menu::describe(&fitted, unit, data) };
        notices.extend(settings.nonzeros.as_ref().and_then(|asked| shortfall(asked, &fitted.loadings, unit)));
        let mut path = vec![own.clone(), plain_pca(axes, unit, data)];
        if loadings.columns() == components {
            path.extend(menu::alternatives(products, &fitted, unit, settings.nonzeros.is_none()));
        }
        path.sort_by_key(|point| Reverse(point.nonzeros));
        // Another point at the fit's own count stays only if it explains clearly more.
        let is_better =
            |point: &PathPoint| point.nonzeros == own.nonzeros && point.share > own.share + CLEARLY_MORE;
        path.dedup_by(|later, earlier| later.nonzeros == earlier.nonzeros && !is_better(later));
        let chosen = path.partition_point(|point| point.nonzeros > own.nonzeros);
        let residual = fitted.power_step(unit).distance(&fitted.loadings);
        Selection {
            point: fitted.loadings,
            path,
            chosen,
            sums: 0,
            refit_sums,
            residual,
            seconds: 0.0,
            notices,
        }
    }
}

/// Adds columns up to so many `components`. Each is a single feature, of those that the `loadings` use least.
fn padded(loadings: &Matrix, components: usize) -> Matrix {
    let (features, found) = loadings.shape();
    let unused = |row| 1.0 / (1.0 + (0..found).map(|column| loadings[(row, column)].powi(2)).sum::<f64>());
    let rows = largest(&Vec::from_iter((0..features).map(unused)), components - found);
    let (mut padded, added) = (loadings.clone(), Matrix::unit_vectors(features, &rows));
    (0..added.columns()).for_each(|column| padded.push_column(added.column(column)));
    padded
}

fn plain_pca(axes: &Axes, unit: Unit, data: &Data) -> PathPoint {
    let share = axes.values.iter().sum::<f64>() / data.trace;
    let nonzeros = Support::exact(&axes.vectors, unit).count();
    PathPoint { lambda: 0.0, nonzeros, share, span_share: share, held_out: None }
}

fn why_none_is_real(products: &Products) -> String {
    if has_component_if_scaled(products) { HIDDEN_BY_UNITS } else { ALL_NOISE }.into()
}

fn noise_notice(products: &Products, found: &[Validated]) -> Option<String> {
    let doubtful = found.iter().zip(1..).filter(|(component, _)| !component.is_real);
    let names = Vec::from_iter(doubtful.map(|(_, number)| format!("x{number}")));
    match names.len() {
        0 => None,
        count if count == found.len() => Some(why_none_is_real(products)),
        _ => Some(format!(
            "{} cannot be told from noise, or from columns that vary alone: in held-out samples, independent \
             features would give about as much variance",
            names.join(", ")
        )),
    }
}

/// Says so if the `loadings` have fewer non-zeros than were `asked` for.
fn shortfall(asked: &Nonzeros, loadings: &Matrix, unit: Unit) -> Option<String> {
    (budget(asked, unit).miss(loadings) > 0).then(|| {
        format!(
            "the loadings have {} non-zeros, and not the {} that were asked for: the other features are \
             uncorrelated with the components, and would add nothing",
            Support::exact(loadings, unit).count(),
            asked.total()
        )
    })
}
