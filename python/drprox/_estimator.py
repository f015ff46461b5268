"""`drprox.SparsePCA`."""

import logging
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _config, _core, _tables
from ._results import Results, announce
from ._values import Array, floats, thread_count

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


class SparsePCA(_Transformer):
    """Sparse principal components of one table, or of one table for each site. It runs what `drprox fit` runs.

    It works without scikit-learn, and with it is a transformer like that package's own.

    Args:
        n_components: The number of components.
        alpha: λ, the weight of the penalty. Without it or `nonzeros`, cross-validation chooses it.
        nonzeros: In place of `alpha`: the non-zero loadings of all components together, or with "l21" the features.
        penalty: "l1" sets single loadings to zero, and "l21" whole features.
        standardize: Whether to give every feature the sum of squares 1, as columns in different units need.
        refit: Whether to fit the loadings again on their support, without the penalty.
        n_starts: The number of starts. The first is plain PCA, the others are random, and the best is kept.
        max_rounds: The most rounds of communication. None is the command's default.
        tol: The residual and consensus error at which to stop. None is the command's default.
        random_state: The seed of the folds and of the random starts. None is 0, so every fit can be repeated.
        threads: The number of threads, by default one for each processor. The results do not depend on it.

    Attributes:
        components_: The loadings, with a row for each component, largest variance first.
        explained_variance_: The variance that each component adds to the earlier ones.
        explained_variance_ratio_: The same, as fractions of the total variance.
        mean_: The mean that is subtracted from each feature.
        scale_: The number that each feature is then divided by.
        alpha_: λ, as given or as chosen.
        n_iter_: The number of iterations of the fit.
        n_components_: The number of components.
        n_features_in_: The number of features.
        feature_names_in_: The columns' labels, if all of them were text.
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        alpha: float | None = None,
        nonzeros: int | None = None,
        penalty: Literal["l1", "l21"] = "l1",
        standardize: bool = False,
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
        self.standardize = standardize
        self.refit = refit
        self.n_starts = n_starts
        self.max_rounds = max_rounds
        self.tol = tol
        self.random_state = random_state
        self.threads = threads

    def fit(self, X: Any, y: object = None) -> Self:
        """Finds the components of an array, a frame or a sparse matrix, or of a list or dict with one for each site."""
        sites = _tables.sites(X)
        tables = [_tables.table(X)] if sites is None else list(sites.values())
        results = Results(self._experiment(tables, sites).run(None, False, thread_count(self.threads)))
        # Log notices at a level that is not printed, since a grid search would print each one many times.
        announce(results, logging.INFO)
        outcome = results["fit"]
        if outcome.status == "diverged":
            raise ValueError("the fit diverged, so it has no components")
        assert outcome.loadings is not None and results.means is not None and results.factors is not None
        assert outcome.variances is not None and outcome.shares is not None
        self.components_ = outcome.loadings.T
        self.explained_variance_, self.explained_variance_ratio_ = outcome.variances, outcome.shares
        # A feature that never varies may have the factor 0, and counts for nothing with any other.
        self.mean_, self.scale_ = results.means, 1 / np.where(results.factors > 0, results.factors, 1)
        self.alpha_ = self.alpha if results.chosen_lambda is None else results.chosen_lambda
        self.n_iter_ = int(outcome.trace["iteration"][-1])
        self.n_components_, self.n_features_in_ = self.components_.shape
        self._labels = results.features
        if tables[0].has_text_labels:
            self.feature_names_in_ = np.array(results.features, dtype=object)
        elif hasattr(self, "feature_names_in_"):
            del self.feature_names_in_
        return self

    def transform(self, X: Any) -> Array:
        """The samples' scores. A frame's columns are matched by label, and the rows of several sites follow in turn."""
        self._ensure_fitted()
        sites = _tables.sites(X) or {"": _tables.table(X)}
        return np.vstack([self._scores(table) for table in sites.values()])

    def fit_transform(self, X: Any, y: object = None) -> Array:
        """Finds the components, and returns the samples' scores."""
        return self.fit(X).transform(X)

    def inverse_transform(self, X: ArrayLike) -> Array:
        """The samples in the components' span that have these scores, in the data's own units."""
        self._ensure_fitted()
        scores = floats(X, "X")
        if scores.ndim != 2 or scores.shape[1] != self.n_components_:
            raise ValueError(
                f"X has the shape {scores.shape}, but needs {self.n_components_} scores in each row"
            )
        # Use the pseudo-inverse, since the loadings are not quite orthogonal after a refit.
        return scores @ np.linalg.pinv(self.components_.T) * self.scale_ + self.mean_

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
        self, tables: list[_tables.Table], sites: dict[str, _tables.Table] | None
    ) -> _core.Experiment:
        settings = self._settings()
        for table in tables:
            _ensure_numbers(table)
        if sum(table.shape[0] for table in tables) == 1:
            raise ValueError("there is only 1 sample, so nothing varies")
        if sites is None:
            experiment = _core.Experiment.fit(tables[0].dataset)
        else:
            experiment = _core.Experiment.fit_sites([(name, table.dataset) for name, table in sites.items()])
        for key, value in settings.items():
            if value is not None:
                experiment.set(key, _config.value(value))
        return experiment

    def _settings(self) -> dict[str, object]:
        if self.alpha is not None and self.nonzeros is not None:
            raise ValueError("the sparsity is set by alpha or by nonzeros, not by both")
        if self.n_components is None:
            raise ValueError("n_components must be a whole number, not None")
        if self.penalty not in KINDS:
            raise ValueError(f'penalty must be "l1" or "l21", not {self.penalty!r}')
        if self.standardize not in (True, False):
            raise ValueError(f"standardize must be True or False, not {self.standardize!r}")
        seed = self.random_state
        return {
            "seed": seed.randint(2**31) if isinstance(seed, np.random.RandomState) else seed,
            "problem.kind": KINDS[self.penalty],
            "problem.components": self.n_components,
            "problem.lambda": self.alpha,
            "problem.nonzeros": self.nonzeros,
            "problem.refit": self.refit,
            "data.scale": "unit-features" if self.standardize else None,
            "run.starts": self.n_starts,
            "run.rounds": self.max_rounds,
            "run.tolerance": self.tol,
        }

    def _scores(self, table: _tables.Table) -> Array:
        _ensure_numbers(table)
        # An estimator that the last release pickled has only the names.
        labels = getattr(self, "feature_names_in_", getattr(self, "_labels", None))
        is_matched = labels is not None and table.is_matched_to(labels)
        if not is_matched and table.shape[1] != self.n_features_in_:
            expected = f"SparsePCA is expecting {self.n_features_in_} features as input"
            raise ValueError(f"X has {table.shape[1]} features, but {expected}")
        names = list(labels) if is_matched and labels is not None else None
        return table.dataset.scores(
            self.mean_, 1 / self.scale_, floats(self.components_.T, "components_"), names
        )

    def _ensure_fitted(self) -> None:
        if not hasattr(self, "components_"):
            raise NotFittedError("this SparsePCA is not fitted yet. Call fit first")


def _ensure_numbers(table: _tables.Table) -> None:
    if table.texts:
        raise ValueError(f"these columns hold no numbers: {', '.join(table.texts)}. Drop or convert them")
    # Refuse a missing value here, since the crate's message would suggest config keys that this class does not have.
    if table.gap is not None:
        row, column = table.gap
        heading = column if table.names is None else f"`{table.names[column]}`"
        raise ValueError(f"X holds NaN or an infinity in row {row}, column {heading}. Drop or impute it")
