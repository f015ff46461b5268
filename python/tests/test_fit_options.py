"""The estimator's scaling, weights, centring and score, against NumPy; and the Lee–Carter example."""

import pickle
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.datasets import load_wine

import drprox

WINES = load_wine().data


def test_scale_gives_the_eigenvalues_of_the_correlations_also_from_a_covariance():
    eigenvalues = np.linalg.eigvalsh(np.corrcoef(WINES.T))[::-1]
    of_samples = drprox.SparsePCA(nonzeros=[13, 13, 13], scale=True).fit(WINES)
    of_matrix = drprox.SparsePCA(nonzeros=[13, 13, 13], scale=True, covariance=True).fit(np.cov(WINES.T))
    for model in (of_samples, of_matrix):
        assert_allclose(model.explained_variance_, eigenvalues[:3])
        assert_allclose(model.scale_, WINES.std(axis=0, ddof=1))
    assert_allclose(of_matrix.transform(WINES - WINES.mean(axis=0)), of_samples.transform(WINES), atol=1e-9)


def test_the_score_of_the_fitted_samples_is_their_explained_share():
    model = drprox.SparsePCA("auto", scale=True).fit(WINES)
    assert model.n_components_ == 3
    assert model.score(WINES) == pytest.approx(model.explained_variance_ratio_.sum())
    # The squared score distances of the fitted samples sum to p (N − 1).
    assert np.sum(model.distances(WINES)[:, 0] ** 2) == pytest.approx(3 * (len(WINES) - 1))


def test_whole_weights_act_as_repeated_rows_across_sites():
    weights = np.arange(len(WINES)) % 3
    model = drprox.SparsePCA(nonzeros=[4, 3], scale=True)
    repeated = model.fit(np.repeat(WINES, weights, axis=0)).components_
    assert_allclose(
        model.fit([WINES[:50], WINES[50:]], sample_weight=weights).components_, repeated, atol=1e-10
    )
    assert_allclose(model.mean_, np.average(WINES, axis=0, weights=weights))
    assert model.score(WINES) > 0.3
    with pytest.raises(ValueError, match="178 samples"):
        model.fit(WINES, sample_weight=weights[1:])


def test_local_centring_removes_the_differences_between_sites():
    sites = {"north": WINES[:90] + 1000, "south": WINES[90:]}
    centred = np.vstack([own - own.mean(axis=0) for own in sites.values()])
    model = pickle.loads(pickle.dumps(drprox.SparsePCA(13, nonzeros=169, center="local").fit(sites)))
    assert abs(model.components_[0] @ np.linalg.svd(centred)[2][0]) == pytest.approx(1)
    assert_allclose(model.transform(sites), centred @ model.components_.T, atol=1e-8)
    rebuilt = model.inverse_transform(model.transform({"north": sites["north"]}), "north")
    assert_allclose(rebuilt, sites["north"])
    with pytest.warns(UserWarning, match="saved none for these samples"):
        assert_allclose(model.transform(sites["south"]), centred[90:] @ model.components_.T, atol=1e-8)
    for measure in (model.transform, model.distances):
        with pytest.warns(UserWarning, match="saved none for `east`"):
            assert np.isnan(measure({"east": WINES[:1]})).all()


def test_regression_rebuilds_what_least_squares_on_the_scores_does():
    model = drprox.SparsePCA(3, nonzeros=12, scale=True).fit(WINES)
    scores, means = model.transform(WINES), WINES.mean(axis=0)
    fitted = scores @ np.linalg.lstsq(scores, WINES - means, rcond=None)[0] + means
    assert_allclose(model.inverse_transform(scores, regression=True), fitted, rtol=1e-9)


def test_the_path_has_the_fit_and_plain_pca():
    model = drprox.SparsePCA(3, nonzeros=12, scale=True).fit(WINES)
    shares = dict(zip(model.path_["nonzeros"], model.path_["share_of_variance"], strict=True))
    assert shares[12] == pytest.approx(model.explained_variance_ratio_.sum())
    assert shares[39] == pytest.approx(np.linalg.eigvalsh(np.corrcoef(WINES.T))[-3:].sum() / 13)
    assert drprox.SparsePCA(alpha=1, scale=True).fit(WINES).path_ == {}


def test_frames_of_several_sites_keep_their_row_names():
    frame = pd.DataFrame(WINES, index=np.arange(len(WINES)) + 1000)
    for center in ("global", "local"):
        model = drprox.SparsePCA(scale=True, center=center).set_output(transform="pandas")
        scores = model.fit_transform({"north": frame[:90], "south": frame[90:]})
        assert (scores.index[0], scores.index[90], list(scores)) == (
            ("north", 1000),
            ("south", 1090),
            ["x1", "x2"],
        )


def test_errors_name_the_cell_or_the_parameter():
    frame = pd.DataFrame(WINES).astype({2: str})
    frame.iloc[5, 2] = "<300"
    with pytest.raises(ValueError, match="`<300` in row 5, column `2`"):
        drprox.SparsePCA().fit(frame)
    with pytest.raises(ValueError, match=r"^alpha .* negative eigenvalue.*\(alpha\)$"):
        drprox.SparsePCA(covariance=True).fit([[1, 2, 0], [2, 1, 0], [0, 0, 1]])
    with pytest.raises(ValueError, match=r"^alpha .* needs 5 samples.*\(nonzeros\)$"):
        drprox.SparsePCA().fit(WINES[:3])
    with pytest.raises(ValueError, match="needs as many samples, and X has 2"):
        drprox.SparsePCA(3, scale=True).fit(WINES).score(WINES[:2])


def is_called_noise(table, caplog, components="auto"):
    caplog.clear()
    with caplog.at_level("INFO", "drprox"):
        drprox.SparsePCA(components, threads=1).fit(table)
    return "looks like noise" in caplog.text


@pytest.mark.parametrize("features", [5, 10])
def test_noise_of_thirty_samples_seldom_gets_a_component(features, caplog):
    tables = np.random.default_rng(features).normal(size=(300, 30, features))
    assert sum(not is_called_noise(table, caplog) for table in tables) <= 6


@pytest.mark.parametrize("widths", [[1] * 6, [3, 1, 1, 1, 1, 1], [100, 1, 1, 1, 1, 1], [4, 3, 2, 1, 1, 1]])
def test_correlated_features_are_never_called_noise(widths, caplog):
    random = np.random.default_rng(0)
    for components in ["auto", 1, 2] * 7:
        table = (0.7**0.5 * random.normal(size=(50, 1)) + 0.3**0.5 * random.normal(size=(50, 6))) * widths
        assert not is_called_noise(table, caplog, components)


def test_lee_carter_forecasts_rates_that_follow_its_model_exactly():
    example = runpy.run_path(Path(__file__).parents[1] / "examples/lee_carter.py")
    random = np.random.default_rng(0)
    pattern = random.uniform(0.5, 1, 10)
    rates = {
        name: random.normal(size=10) - pace * np.arange(12)[:, None] * pattern
        for name, pace in zip("abc", (1, 2, 3), strict=True)
    }
    errors = {
        name: example["back_test"](rates, example["methods"]()[name], 2)
        for name in ("no change", "one shared pattern")
    }
    assert errors["one shared pattern"] < 1e-9 and errors["no change"] > 1
