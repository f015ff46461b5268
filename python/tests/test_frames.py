"""Frames are matched by their labels, and every way to the scores gives the same."""

import pickle
from decimal import Decimal

import networkx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from conftest import command
from sklearn.compose import ColumnTransformer

import drprox
from drprox import SparsePCA


class Frame:
    """A frame of another library than pandas, as polars has them."""

    def __init__(self, frame):
        self._frame, self.columns, self.shape = frame, list(frame.columns), frame.shape

    def __getitem__(self, label):
        return self._frame[label].to_numpy()

    def __array__(self, dtype=None, copy=None):
        return self._frame.to_numpy()


@pytest.mark.parametrize(
    ("labels", "kind"),
    [(range(9), pd.DataFrame), ("012345678", pd.DataFrame), ("abcdefghi", Frame)],
)
def test_any_frame_is_matched_by_its_labels(samples, labels, kind):
    frame = pd.DataFrame(samples, columns=list(labels))
    turned = frame[frame.columns[::-1]]
    model = SparsePCA(alpha=0).fit(kind(frame))
    expected = (samples - samples.mean(axis=0)) @ model.components_.T
    np.testing.assert_allclose(model.transform(kind(turned)), expected, atol=1e-10)
    sites = SparsePCA(alpha=0).fit([kind(frame[:50]), kind(turned[50:])])
    np.testing.assert_allclose(sites.components_, model.components_, atol=1e-6)
    assert hasattr(model, "feature_names_in_") == isinstance(labels, str)


def test_the_default_labels_of_pandas_go_with_arrays_and_with_any_names(samples, frame):
    model, plain = SparsePCA(alpha=0).fit(frame), pd.DataFrame(samples)
    np.testing.assert_array_equal(model.transform(plain), model.transform(frame))
    for sites in ([plain[:50], samples[50:]], [samples[:50], plain[50:]]):
        unnamed = SparsePCA(alpha=0).fit(sites)
        for scorer in (unnamed, unnamed.model_):
            with pytest.warns(UserWarning, match="taken in their order"):
                np.testing.assert_allclose(scorer.transform(frame), model.transform(frame), atol=1e-6)
            np.testing.assert_allclose(
                scorer.transform(plain.iloc[:, ::-1]), model.transform(frame), atol=1e-6
            )


def test_rows_and_scores_are_matched_by_their_labels_too(samples, frame):
    model = SparsePCA(alpha=0).fit(frame)
    scores = (samples - samples.mean(axis=0)) @ model.components_.T
    rows = [row[::-1] if at % 2 else row for at, row in frame.iloc[:, ::-1].iterrows()]
    np.testing.assert_allclose(model.transform(rows), scores, atol=1e-10)
    with pytest.raises(ValueError, match="others have none"):
        model.transform([rows[0], samples[1]])
    expected = scores @ model.components_ + samples.mean(axis=0)
    for labels in (["x2", "x1"], [1, 0]):
        turned = pd.DataFrame(scores[:, ::-1], columns=labels)
        np.testing.assert_allclose(model.inverse_transform(turned), expected, atol=1e-8)


def test_the_dictionaries_of_arrow_are_categories(frame):
    class Dictionary(list):
        type = "dictionary<values=int64, indices=int32, ordered=0>"

    class Arrow(dict):
        column_names = ("a", "b", "ward")

    with pytest.raises(ValueError, match="no numbers: ward"):
        SparsePCA().fit(Arrow(a=frame["a"], b=frame["b"], ward=Dictionary([100, 200] * 60)))


def test_a_frame_may_hold_the_marks_that_a_file_may(pca, frame):
    marked = frame.astype({"b": str})
    marked.loc[0, "b"] = "nd"
    results = drprox.run(pca | {"data": {"missing": "drop", "missing_values": ["ND", -999]}}, data=marked)
    assert results.model.features == list(frame)
    expected = (frame - frame[1:].mean()).to_numpy() @ results["fast"].loadings
    expected[0] = np.nan
    for rows in (slice(None), slice(0, 1), slice(1, 3)):
        np.testing.assert_allclose(
            results.model.transform(marked[rows].astype(str)), expected[rows], atol=1e-10
        )


def test_an_array_may_have_or_lack_the_columns_that_were_dropped_by_number(pca, samples):
    results = drprox.run(pca | {"data": {"drop": ["1"]}}, data=samples)
    kept = np.delete(samples, 1, axis=1)
    expected = (kept - kept.mean(axis=0)) @ results["fast"].loadings
    for data in (samples, kept, pd.DataFrame(samples).drop(columns=1).iloc[:, ::-1]):
        np.testing.assert_allclose(results.model.transform(data), expected, atol=1e-10)


def test_whole_numbers_as_labels_suit_a_column_transformer(samples):
    columns = ColumnTransformer([("p", SparsePCA(alpha=0), [2, 3, 4])]).set_output(transform="pandas")
    assert columns.fit_transform(pd.DataFrame(samples)).shape == (120, 2)


def test_decimals_are_numbers_and_categories_are_named(frame):
    rounded = frame.round(2)
    found = SparsePCA(alpha=0).fit(rounded.map(lambda value: Decimal(str(value))))
    np.testing.assert_array_equal(found.components_, SparsePCA(alpha=0).fit(rounded).components_)
    with pytest.raises(ValueError, match="no numbers: a, b"):
        SparsePCA().fit(rounded[["a", "b"]].astype("category"))


def test_a_boolean_entry_given_twice_is_true():
    flags = scipy.sparse.coo_array(([True] * 4, ([0, 0, 1, 2], [0, 0, 1, 2])), shape=(3, 3))
    np.testing.assert_allclose(SparsePCA(1, alpha=0).fit(flags).mean_, [1 / 3] * 3)


def test_the_weights_of_a_graph_get_a_notice(pca, samples):
    ring = networkx.cycle_graph(4)
    assert drprox.run(pca, data=samples, network=ring).notices == []
    ring[0][1]["weight"] = 0
    assert "ignored the weights" in drprox.run(pca, data=samples, network=ring).notices[0]


@pytest.mark.parametrize("seed", range(6))
def test_the_command_and_the_package_give_the_scores_of_a_matrix_product(seed, pca, tmp_path):
    random = np.random.default_rng(seed)
    labels = [f"f{number}" for number in range(random.integers(3, 8))]
    old, new = (pd.DataFrame(random.lognormal(size=(rows, len(labels))), columns=labels) for rows in (30, 9))
    new = new.mask(random.random(new.shape) < 0.05)
    new.iloc[random.integers(9)] = np.nan
    results = drprox.run(pca | {"data": {"log": True, "missing": "drop"}}, data=old, out=tmp_path / "run")
    expected = (np.log(new) - np.log(old).mean()).to_numpy() @ results["fast"].loadings

    shuffled = new[random.permutation(labels)]
    shuffled.to_csv(tmp_path / "new.csv", index=False, sep=",;"[seed % 2], decimal=".,"[seed % 2])
    results.model.save(tmp_path / "saved.json")
    command("transform", "saved.json", "new.csv", "--output", "scores.csv", cwd=tmp_path, check=True)
    for found in [
        pd.read_csv(tmp_path / "scores.csv")[["x1", "x2"]],
        results.model.transform(shuffled),
        drprox.Model.load(tmp_path / "run").transform(new.to_numpy()),
        pickle.loads(pickle.dumps(results.model)).transform(Frame(shuffled)),
    ]:
        np.testing.assert_allclose(found, expected, atol=1e-10)
