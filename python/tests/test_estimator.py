"""`drprox.SparsePCA`."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from conftest import command
from sklearn.base import clone
from sklearn.datasets import load_wine
from sklearn.decomposition import PCA
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks

from drprox import SparsePCA


# The checks' tables are noise, of which some has no two components.
@pytest.mark.filterwarnings("ignore::drprox.RunWarning")
@estimator_checks.parametrize_with_checks([SparsePCA(), SparsePCA(1, alpha=0.1, standardize=True)])
def test_it_passes_the_checks_of_scikit_learn(estimator, check):
    check(estimator)


def test_it_is_tuned_in_a_pipeline():
    wines, kinds = load_wine(return_X_y=True, as_frame=True)
    pipeline = make_pipeline(StandardScaler(), SparsePCA(), LogisticRegression()).set_output(
        transform="pandas"
    )
    search = GridSearchCV(pipeline, {"sparsepca__nonzeros": [2, 12]}, cv=3).fit(wines, kinds)
    assert search.best_params_ == {"sparsepca__nonzeros": 12}
    assert search.best_score_ > 0.9
    assert list(search.best_estimator_[:-1].transform(wines).columns) == ["x1", "x2"]


def test_without_a_penalty_it_is_pca(samples):
    ours, theirs = SparsePCA(3, alpha=0).fit(samples), PCA(3).fit(samples)
    for name in ["components_", "explained_variance_", "explained_variance_ratio_", "mean_"]:
        np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), atol=1e-6)
    scores = theirs.transform(samples)
    np.testing.assert_allclose(ours.transform(samples), scores, atol=1e-6)
    np.testing.assert_allclose(ours.inverse_transform(scores), theirs.inverse_transform(scores), atol=1e-6)


@pytest.mark.parametrize("settings", [{}, dict(nonzeros=6), dict(nonzeros=6, penalty="l21")])
def test_it_finds_the_planted_features(samples, settings):
    model = SparsePCA(**settings).fit(samples)
    assert list(np.flatnonzero(model.components_.any(axis=0))) == [0, 1, 2, 3, 4, 5]
    assert model.alpha_ > 0


def test_it_gives_what_the_command_gives(frame, tmp_path):
    sites = [frame[:50], frame[50:]]
    for number, site in enumerate(sites):
        site.to_csv(tmp_path / f"{number}.csv", index=False)
    command("fit", "0.csv", "1.csv", "--nonzeros=7", "--standardize", "--out=fit", cwd=tmp_path, check=True)
    model = SparsePCA(nonzeros=7, standardize=True)
    scores = model.fit_transform(sites)
    loadings = pd.read_csv(tmp_path / "fit/loadings/fit.csv", index_col="feature")
    np.testing.assert_allclose(model.components_.T, loadings, atol=1e-12)
    assert list(model.feature_names_in_) == list(loadings.index)
    saved = pd.read_csv(tmp_path / "fit/scores/fit.csv")[model.get_feature_names_out()]
    np.testing.assert_allclose(scores, saved, atol=1e-12)


def test_inverse_transform_undoes_transform_in_the_span(frame):
    model = SparsePCA(3, nonzeros=14, standardize=True).fit(frame.assign(constant=7.0))
    scores = np.random.default_rng(0).normal(size=(5, 3))
    restored = model.inverse_transform(scores)
    np.testing.assert_allclose(model.transform(restored), scores)
    np.testing.assert_allclose(restored[:, -1], 7)


def test_a_copy_gives_the_same_scores_with_columns_in_any_order(frame):
    model = SparsePCA(nonzeros=6).fit(frame)
    for copy in [pickle.loads(pickle.dumps(model)), clone(model).fit(frame)]:
        np.testing.assert_array_equal(copy.transform(frame[frame.columns[::-1]]), model.transform(frame))
    with pytest.raises(ValueError, match="`a`"):
        model.transform(frame.rename(columns={"a": "z"}))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (dict(alpha=1, nonzeros=4), "not by both"),
        (dict(n_components=10), r"more components \(10\)"),
        (dict(n_components=None), "n_components"),
        (dict(alpha=-1), "lambda"),
        (dict(nonzeros=100), "nonzeros"),
        (dict(penalty="l2"), "penalty"),
        (dict(standardize="no"), "standardize"),
    ],
)
def test_bad_settings_are_refused(samples, settings, message):
    with pytest.raises(ValueError, match=message):
        SparsePCA(**settings).fit(samples)


def test_text_is_refused(frame):
    with pytest.raises(ValueError, match="no numbers: kind"):
        SparsePCA().fit(frame.assign(kind="red"))


def test_a_gap_is_refused_with_its_place(frame):
    frame.loc[7, "c"] = np.nan
    for table, column in [(frame, "`c`"), (np.asfortranarray(frame), 2), (scipy.sparse.csc_array(frame), 2)]:
        with pytest.raises(ValueError, match=f"row 7, column {column}"):
            SparsePCA().fit(table)


def test_it_needs_only_numpy():
    script = """
import sys
sys.modules.update(sklearn=None, pandas=None, scipy=None, networkx=None)
import drprox
print(drprox.SparsePCA(1, alpha=0).fit_transform([[0, 0], [6, 8]]).round(9).tolist())
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[[-5.0], [5.0]]\n"
