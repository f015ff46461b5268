"""`drprox.SparsePCA`."""

import json
import logging
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, Self, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _config, _core, _tables
from ._model import Model
from ._results import Results, announce
from ._values import Array, Path, floats, paths, thread_count

try:
    from sklearn.base import BaseEstimator, TransformerMixin
    from sklearn.exceptions import NotFittedError

    class _Transformer(TransformerMixin, BaseEstimator):  # type: ignore[misc]
        def __sklearn_tags__(self) -> Any:
            tags = super().__sklearn_tags__()
            tags.input_tags.sparse = True
            return tags

except ImportError:
    if not TYPE_CHECKING:
        _Transformer, NotFittedError = object, ValueError

KINDS = {"l1": "sparse-pca", "l21": "cise"}
#: The column in which the weights travel with a table.
WEIGHTS = "sample_weight"
#: The parameters by the config keys and the flags that the crate's messages name.
PARAMETERS = {
    "problem.components": "n_components",
    "problem.lambda": "alpha",
    "--lambda": "alpha",
    "--nonzeros": "nonzeros",
}


class SparsePCA(_Transformer):
    """Sparse principal components of one table, or of one table for each site. It runs what `drprox fit` runs.

    It works without scikit-learn, and with it is a transformer like that package's own.

    Args:
        n_components: The number of components, or "auto" to keep those that stand out from noise.
        alpha: λ, the weight of the penalty. Without it or `nonzeros`, cross-validation chooses each sparsity.
        nonzeros: In place of `alpha`: the non-zero loadings of all components together, or with "l21" the features. A
            list has those of each component, and takes the place of `n_components`.
        penalty: "l1" sets single loadings to zero, and "l21" whole features.
        scale: Whether to give every feature the variance 1, as columns in different units need.
        standardize: Like `scale`, but to the sum of squares 1.
        center: "global" subtracts the mean of all samples, and "local" that of each sample's own site.
        covariance: Whether `fit` gets a matrix of covariances or correlations in place of samples.
        refit: Whether to fit the loadings again on their support, without the penalty.
        n_starts: With `alpha`: the number of starts, of which the best is kept. The first is plain PCA.
        max_rounds: With `alpha`: the most rounds of communication. None is the command's default.
        tol: With `alpha`: the residual and consensus error at which to stop. None is the command's default.
        random_state: The seed of the folds and of the random starts. None is 0, so every fit can be repeated.
        threads: The number of threads, by default one for each processor. The results do not depend on it.

    Attributes:
        components_: The loadings, with a row for each component.
        explained_variance_: The variance that each component adds to the earlier ones.
        explained_variance_ratio_: The same, as fractions of the total variance.
        mean_: The mean that is subtracted from each feature. After local centring it is the mean of the sites' means.
        site_means_: After local centring, the means of each site by its name. Otherwise it is empty.
        scale_: The number that each feature is then divided by.
        alpha_: λ as given. Otherwise the least λ that would keep the zeros that were chosen.
        path_: The columns `nonzeros` and `share_of_variance`: what this and other numbers of non-zeros would explain.
            It is empty if `alpha` was given.
        model_: The `Model`, which can be saved for `drprox transform`. It is None for a covariance.
        n_iter_: The number of iterations of the fit.
        n_components_: The number of components.
        n_features_in_: The number of features.
        feature_names_in_: The columns' labels, if all of them were text.
    """

    # An estimator that the last release pickled lacks these parameters.
    scale = covariance = False
    center = "global"

    def __init__(
        self,
        n_components: int | Literal["auto"] = 2,
        *,
        alpha: float | None = None,
        nonzeros: int | Sequence[int] | None = None,
        penalty: Literal["l1", "l21"] = "l1",
        scale: bool = False,
        standardize: bool = False,
        center: Literal["global", "local"] = "global",
        covariance: bool = False,
        refit: bool = True,
        n_starts: int = 1,
        max_rounds: int | None = None,
        tol: float | None = None,
        random_state: int | np.random.RandomState | None = None,
        threads: int | None = None,
    ) -> None:
        self.n_components = n_components
        self.alpha = alpha
        self.nonzeros = nonzeros
        self.penalty = penalty
        self.scale = scale
        self.standardize = standardize
        self.center = center
        self.covariance = covariance
        self.refit = refit
        self.n_starts = n_starts
        self.max_rounds = max_rounds
        self.tol = tol
        self.random_state = random_state
        self.threads = threads

    # `sample_weight` is no named parameter, since scikit-learn would then expect a weight to act as repeated rows in
    # every respect. Here a weighted sample is held out whole, and the unit of the weights does not matter.
    def fit(self, X: Any, y: object = None, **options: Any) -> Self:
        """Finds the components of an array, a frame or a sparse matrix, or of a list or dict with one for each site.

        The one option is `sample_weight`: a weight for each row, with the rows of several sites in turn.
        """
        if unknown := sorted(set(options) - {WEIGHTS}):
            raise TypeError(f"fit() got an unexpected keyword argument {unknown[0]!r}")
        sites = _tables.sites(X)
        tables = [_tables.table(X)] if sites is None else list(sites.values())
        experiment = self._experiment(tables, None if sites is None else list(sites), options.get(WEIGHTS))
        results = self._run(experiment)
        # Log notices at a level that is not printed, since a grid search would print each one many times.
        announce(results, logging.INFO)
        return self._keep(results, X, tables[0].has_text_labels)

    def fit_shares(self, shares: Iterable[Path]) -> Self:
        """Finds the components from the files that `drprox.share` wrote, one from each site of a study."""
        experiment = _configured(_core.Experiment.fit_shares(paths(shares, "shares")), self._settings())
        results = self._run(experiment)
        announce(results, logging.INFO)
        return self._keep(results, None, results.features is not None)

    def _run(self, experiment: _core.Experiment) -> Results:
        try:
            return Results(experiment.run(None, False, thread_count(self.threads)))
        except ValueError as error:
            error.args = (_with_parameters(str(error)),)
            raise

    def _keep(self, results: Results, X: Any, has_text_labels: bool) -> Self:
        """Sets the fitted attributes. X is None after a fit of shares."""
        self._is_of_shares = X is None
        outcome = results["fit"]
        if outcome.status == "diverged":
            raise ValueError("the fit diverged, so it has no components")
        assert outcome.loadings is not None and outcome.variances is not None and outcome.shares is not None
        self.components_ = outcome.loadings.T
        self.explained_variance_, self.explained_variance_ratio_ = outcome.variances, outcome.shares
        self.model_, self.path_, self._covariances = results.model, results.path, outcome.covariances
        self._keep_preparation(results, X)
        self.alpha_ = self.alpha if results.chosen_lambda is None else results.chosen_lambda
        self.n_iter_ = int(outcome.trace["iteration"][-1])
        self.n_components_, self.n_features_in_ = self.components_.shape
        self._labels = results.features
        if has_text_labels:
            self.feature_names_in_ = np.array(results.features, dtype=object)
        elif hasattr(self, "feature_names_in_"):
            del self.feature_names_in_
        return self

    def transform(self, X: Any) -> Array:
        """The samples' scores. A frame's columns are matched by label, and the rows of several sites follow in turn."""
        self._ensure_fitted()
        # Only the model knows each site's means, and how the sites made the features of their shares.
        if getattr(self, "site_means_", None) or getattr(self, "_is_of_shares", False):
            return self._indexed(self._model().transform(X), X)
        sites = _tables.sites(X) or {"": _tables.table(X)}
        return self._indexed(np.vstack([self._scores(table) for table in sites.values()]), X)

    def fit_transform(self, X: Any, y: object = None, **options: Any) -> Array:
        """Finds the components, and returns the samples' scores."""
        return self.fit(X, **options).transform(X)

    def distances(self, X: Any) -> Array:
        """Each sample's score distance and residual distance, as two columns."""
        return self._model().distances(X)

    def score(self, X: Any, y: object = None) -> float:
        """The share of the variance of X, about the fitted means, that the components explain after adjustment.

        The adjustment regresses each score on the earlier ones within X, so X needs a sample for each component.
        """
        scores, residuals = np.asarray(self.transform(X)), self.distances(X)[:, 1]
        if len(scores) < self.n_components_:
            raise ValueError(
                f"the score of {self.n_components_} components needs as many samples, and X has {len(scores)}. "
                "Use larger folds, or `distances` for single samples"
            )
        in_span = scores @ np.linalg.pinv(self.components_.T)
        adjusted = np.diag(np.linalg.qr(scores, mode="r")) ** 2
        return float(adjusted.sum() / (np.sum(in_span**2) + np.sum(residuals**2)))

    def inverse_transform(self, X: ArrayLike, site: object = None, *, regression: bool = False) -> Array:
        """The samples in the components' span that have these scores, in the data's own units.

        With `regression`, each feature is instead predicted from the scores by least squares on the fitted samples.
        That rebuilds more, since a feature without a loading is then not left at its mean.

        After local centring they get the means of their `site`, or without one `mean_`.
        """
        self._ensure_fitted()
        scores = _tables.in_order(X, list(self.get_feature_names_out()), "X")
        if scores.ndim != 2 or scores.shape[1] != self.n_components_:
            raise ValueError(
                f"X has the shape {scores.shape}, but needs {self.n_components_} scores in each row"
            )
        means = self.mean_ if site is None or not self.site_means_ else self.site_means_[str(site)]
        # Use the pseudo-inverse, since the loadings are not quite orthogonal after a refit.
        patterns = self._regression() if regression else np.linalg.pinv(self.components_.T)
        return scores @ patterns * self.scale_ + means

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> NDArray[np.object_]:
        """The names of the scores: x1, …, xp, as in the files of `drprox fit`."""
        self._ensure_fitted()
        if input_features is not None:
            given = np.asarray(input_features)
            if not np.array_equal(given, getattr(self, "feature_names_in_", given)):
                raise ValueError("input_features is not equal to feature_names_in_")
            if len(given) != self.n_features_in_:
                raise ValueError(f"input_features should have length equal to {self.n_features_in_}")
        return np.array([f"x{number + 1}" for number in range(self.n_components_)], dtype=object)

    def _experiment(
        self, tables: list[_tables.Table], sites: list[str] | None, weights: ArrayLike | None
    ) -> _core.Experiment:
        settings = self._settings()
        for table in tables:
            _ensure_numbers(table)
        if sum(table.shape[0] for table in tables) == 1:
            raise ValueError("there is only 1 sample, so nothing varies")
        datasets = [table.dataset for table in tables]
        if weights is not None:
            datasets, settings["data.weights"] = _with_weights(tables, weights), WEIGHTS
        if sites is None:
            # The means of one table are its own, whichever centring was asked for.
            experiment, settings["data.center"] = _core.Experiment.fit(datasets[0]), None
        else:
            experiment = _core.Experiment.fit_sites(list(zip(sites, datasets, strict=True)))
        return _configured(experiment, settings)

    def _settings(self) -> dict[str, object]:
        if self.alpha is not None and self.nonzeros is not None:
            raise ValueError("the sparsity is set by alpha or by nonzeros, not by both")
        if self.n_components is None:
            raise ValueError("n_components must be a whole number, not None")
        if self.penalty not in KINDS:
            raise ValueError(f'penalty must be "l1" or "l21", not {self.penalty!r}')
        for name in ("scale", "standardize", "covariance"):
            if getattr(self, name) not in (True, False):
                raise ValueError(f"{name} must be True or False, not {getattr(self, name)!r}")
        if self.scale and self.standardize:
            raise ValueError("the features are scaled by scale or by standardize, not by both")
        if self.center not in ("global", "local"):
            raise ValueError(f'center must be "global" or "local", not {self.center!r}')
        counts = np.asarray(self.nonzeros)
        seed = self.random_state
        return {
            "seed": seed.randint(2**31) if isinstance(seed, np.random.RandomState) else seed,
            "problem.kind": KINDS[self.penalty],
            "problem.components": len(counts) if counts.ndim else self.n_components,
            "problem.lambda": self.alpha,
            "problem.nonzeros": self.nonzeros,
            "problem.refit": self.refit,
            "data.scale": "unit-variance" if self.scale else "unit-features" if self.standardize else None,
            "data.center": self.center,
            "data.covariance": self.covariance or None,
            "run.starts": self.n_starts,
            "run.rounds": self.max_rounds,
            "run.tolerance": self.tol,
        }

    def _keep_preparation(self, results: Results, X: Any) -> None:
        """Sets the means and scales. Those of a covariance are for samples that are centred already."""
        self.site_means_: Mapping[str, Array] = {}
        if results.model is None:
            variances = np.diag(X.toarray() if hasattr(X, "toarray") else np.asarray(X, dtype=float))
            means, is_scaled = np.zeros_like(variances), self.scale or self.standardize
            factors = np.where(is_scaled & (variances > 0), variances, 1) ** -0.5
        elif results.means is None or results.factors is None:
            saved = json.loads(results.model._inner.to_json())
            self.site_means_ = {site: np.array(own) for site, own in saved.get("site_means", {}).items()}
            means = np.mean(list(self.site_means_.values()) or [saved["means"]], axis=0)
            factors = np.array(saved["factors"])
        else:
            means, factors = results.means, results.factors
        # A feature that never varies may have the factor 0, and counts for nothing with any other.
        self.mean_, self.scale_ = means, 1 / np.where(factors > 0, factors, 1)

    def _regression(self) -> Array:
        """The coefficients of each prepared feature on the scores, with a row for each component."""
        covariances: Array | None = getattr(self, "_covariances", None)
        if covariances is None:
            raise ValueError("regression needs a fit by this release, not a pickled one")
        of_scores = self.components_ @ covariances
        # Solve with the scores' correlations, or a strong component would make the weak ones look like rounding.
        variances = np.diag(of_scores)[:, None]
        factors = np.where(variances > 0, variances, np.inf) ** -0.5
        return np.asarray(
            factors * np.linalg.pinv(factors * of_scores * factors.T) @ (factors * covariances.T)
        )

    def _indexed(self, scores: Array, X: Any) -> Array:
        """Where `set_output` asks for pandas, gives the scores of several frames an index of site and row."""
        sklearn, pandas = sys.modules.get("sklearn"), sys.modules.get("pandas")
        if sklearn is None or pandas is None or not isinstance(X, Mapping | list | tuple):
            return scores
        output = getattr(self, "_sklearn_output_config", {}).get(
            "transform", sklearn.get_config()["transform_output"]
        )
        frames = X if isinstance(X, Mapping) else dict(enumerate(X))
        if output != "pandas" or not all(isinstance(frame, pandas.DataFrame) for frame in frames.values()):
            return scores
        index = pandas.concat(
            {site: frame.iloc[:, :0] for site, frame in frames.items()}, names=["site"]
        ).index
        # The type stays that of an array, as it does where scikit-learn makes the frame.
        return cast(Array, pandas.DataFrame(scores, index, self.get_feature_names_out()))

    def _model(self) -> Model:
        self._ensure_fitted()
        model: Model | None = getattr(self, "model_", None)
        if model is None:
            raise ValueError(
                "this needs a fit of samples by this release, not one of a covariance or a pickled one"
            )
        return model

    def _scores(self, table: _tables.Table) -> Array:
        _ensure_numbers(table)
        # An estimator that the last release pickled has only the names.
        labels = getattr(self, "feature_names_in_", getattr(self, "_labels", None))
        is_matched = labels is not None and table.is_matched_to(labels)
        if not is_matched and table.shape[1] != self.n_features_in_:
            expected = f"SparsePCA is expecting {self.n_features_in_} features as input"
            raise ValueError(f"X has {table.shape[1]} features, but {expected}")
        table.warn_if_unmatched(labels)
        names = list(labels) if is_matched and labels is not None else None
        return table.dataset.scores(
            self.mean_, 1 / self.scale_, floats(self.components_.T, "components_"), names
        )

    def _ensure_fitted(self) -> None:
        if not hasattr(self, "components_"):
            raise NotFittedError("this SparsePCA is not fitted yet. Call fit first")


def _configured(experiment: _core.Experiment, settings: Mapping[str, object]) -> _core.Experiment:
    for key, value in settings.items():
        if value is not None:
            experiment.set(key, _config.value(value))
    return experiment


def _with_parameters(message: str) -> str:
    """Names the parameter beside the config key that an error is about, and in place of a flag that it suggests."""
    message = re.sub(
        r"problem\.(components|lambda)(?=: )", lambda key: f"{PARAMETERS[key[0]]} ({key[0]})", message
    )
    return re.sub(r"(?<=\()--(lambda|nonzeros)(?=\))", lambda flag: PARAMETERS[flag[0]], message)


def _with_weights(tables: list[_tables.Table], weights: ArrayLike) -> list[_core.Dataset]:
    values, sizes = floats(weights, WEIGHTS), [table.shape[0] for table in tables]
    if values.shape != (sum(sizes),):
        raise ValueError(f"{WEIGHTS} has the shape {values.shape}, but there are {sum(sizes)} samples")
    parts = zip(tables, np.split(values, np.cumsum(sizes)[:-1]), strict=True)
    return [table.dataset.with_text(WEIGHTS, list(map(repr, own.tolist()))) for table, own in parts]


def _ensure_numbers(table: _tables.Table) -> None:
    if table.stray is not None:
        raise ValueError(table.stray)
    if table.texts:
        raise ValueError(f"these columns hold no numbers: {', '.join(table.texts)}. Drop or convert them")
    # Refuse a missing value here, since the crate's message would suggest config keys that this class does not have.
    if table.gap is not None:
        row, column = table.gap
        heading = column if table.names is None else f"`{table.names[column]}`"
        raise ValueError(f"X holds NaN or an infinity in row {row}, column {heading}. Drop or impute it")
