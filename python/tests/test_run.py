"""`drprox.run` on configs, data and networks."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from conftest import MORTALITY, ROOT, assert_same_trace, command, cut_short, proxgt

import drprox


def principal_axes(samples):
    _, values, axes = np.linalg.svd(samples - samples.mean(axis=0), full_matrices=False)
    return values[:2] ** 2 / (len(samples) - 1), axes[:2].T


@pytest.mark.parametrize(
    "form",
    [
        np.asarray,
        np.asfortranarray,
        np.ndarray.tolist,
        pd.DataFrame,
        scipy.sparse.csr_matrix,
        scipy.sparse.csc_array,
        lambda values: values.astype(np.uint8),
        lambda values: values.astype(">f4"),
        lambda values: values[::-1],
        lambda values: pd.DataFrame(values).astype("Int64"),
        lambda values: np.array_split(values, [10, 50, 70]),
        lambda values: [part.tolist() for part in np.array_split(values, 4)],
        lambda values: [scipy.sparse.coo_array(part) for part in np.array_split(values, 4)],
    ],
)
def test_data_in_every_form_gives_the_axes_of_the_svd(pca, samples, form):
    samples = samples.round().clip(0)
    outcome = drprox.run(pca, data=form(samples))["fast"]
    variances, axes = principal_axes(samples)
    assert outcome.status == "converged"
    np.testing.assert_allclose(outcome.variances, variances)
    np.testing.assert_allclose(abs(outcome.loadings), abs(axes), atol=1e-7)


@cut_short
def test_a_frame_is_split_and_prepared_as_its_file_is():
    table = pd.read_csv(ROOT / "data/mortality/europe_wpp_decadal.csv")
    of_file, of_frame = (
        drprox.run(MORTALITY, data=data, overrides={"run.rounds": 20}) for data in (None, table)
    )
    assert list(of_frame) == ["dr-proxgt", "drsm", "thanos"]
    assert of_frame.sites == list(table["country"].unique())
    assert of_frame.features == of_file.features
    assert_same_trace(of_file["dr-proxgt"], of_frame["dr-proxgt"], 0)


def test_sites_are_matched_with_columns_and_nodes_by_name(pca, frame, tmp_path):
    sites = {"Oslo": frame[:30], "St. Paul": frame[30:60][frame.columns[::-1]], "Alta": frame[60:]}
    graph = nx.Graph([("Alta", "Oslo"), ("Oslo", "St. Paul")])
    del pca["network"]
    results = drprox.run(pca, data=sites, network=graph, out=tmp_path)
    np.testing.assert_allclose(results["fast"].variances, principal_axes(frame.to_numpy())[0])
    weights = pd.read_csv(tmp_path / "weights.csv").query("from_site != to_site")
    assert nx.utils.edges_equal(nx.from_pandas_edgelist(weights, "from_site", "to_site").edges, graph.edges)


def test_a_graph_gives_the_trace_of_the_same_topology(pca, samples):
    of_graph = drprox.run(pca, data=samples, network=nx.cycle_graph(4), threads=1)
    assert_same_trace(drprox.run(pca, data=samples)["fast"], of_graph["fast"], 0)


def test_text_is_set_aside_with_a_notice(pca, frame, caplog):
    results = drprox.run(pca, data=frame.assign(kind="red"))
    assert results.features == list(frame.columns)
    assert caplog.messages == ["note: the data: set aside the text in `kind`"]


def test_results_print_as_a_table_and_can_be_pickled(pca, samples):
    results = pickle.loads(pickle.dumps(drprox.run(pca, data=samples)))
    assert "converged" in repr(results)
    assert pd.DataFrame(results["fast"].trace)["round"].dtype == np.int64


@cut_short
def test_the_commands_work_on_the_results_folder(pca, frame, tmp_path):
    out, arguments = (
        tmp_path / "race",
        dict(data=frame, network=nx.path_graph(4), overrides={"run.rounds": 30}),
    )
    results = drprox.run(pca, algorithms={"mine": proxgt(1e-3)}, out=out, **arguments)
    saved = pd.read_csv(out / "traces/mine.csv")
    np.testing.assert_allclose(saved, pd.DataFrame(results["mine"].trace), rtol=1e-12)
    frame.to_csv(tmp_path / "table.csv", index=False)
    for words in [("plot", out), ("compare", out, out), ("transform", out, "table.csv")]:
        done = command(*words, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
    assert "a program passed" in command("check", out / "config.toml").stderr
    files = ["data.path=table.csv", "network.topology=file", f"network.path={out}/weights.csv"]
    words = ["run", out / "config.toml", "--out=again", *[f"--set={file}" for file in files]]
    assert "was brought by the program" in command(*words, cwd=tmp_path).stderr
    command(*words, "--algorithm=fast", cwd=tmp_path)
    again = pd.read_csv(tmp_path / "again/traces/fast.csv")
    np.testing.assert_allclose(again["objective"], results["fast"].trace["objective"])

    with pytest.raises(ValueError, match="not empty"):
        drprox.run(pca, out=out, **arguments)
    drprox.run(pca, out=out, force=True, **arguments)
    assert not (out / "traces/mine.csv").exists()
    with pytest.raises(OSError, match="cannot write"):
        drprox.run(pca, out=tmp_path / "table.csv/inside", **arguments)


def test_a_warning_is_pythons_and_points_at_the_call(pca, samples):
    with pytest.warns(drprox.RunWarning, match="fast: .*run.rounds") as caught:
        drprox.run(pca, data=samples, overrides={"run.rounds": 8})
    assert [warning.filename for warning in caught] == [__file__]


ONES = np.eye(8, 3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (dict(overrides={"problem.component": 2}), "Did you mean `components`"),
        (dict(overrides={"problem.components": 4}), r"more components \(4\) than features \(3\)"),
        (dict(overrides={"run.rounds": {1}}), "not set"),
        (dict(data=None), "data: this table is missing"),
        (dict(data="table.csv"), "data.path"),
        (dict(data=np.ones(5)), r"shape \(5,\)"),
        (dict(data=np.ones((0, 3))), "0 sample"),
        (dict(data=ONES * 1j), "real numbers"),
        (dict(data=pd.DataFrame(ONES * 1j)), "real numbers"),
        (dict(data=[[1, 2], [3]]), "not an array of numbers"),
        (dict(data=np.where(ONES, np.nan, 1)), r"row 0 \(from 0\), column 0 \(from 0\): a value is missing"),
        (dict(data=np.ma.masked_equal(ONES, 1)), "a value is missing"),
        (dict(data=[ONES, ONES, ONES, ONES[:, :2]]), "site `3`: has 2 features"),
        (dict(data=[ONES, ONES]), "4 agents, but the data has 2"),
        (dict(data={}), "at least one site"),
        (dict(network=nx.DiGraph([(0, 1)])), "directed"),
        (dict(network=nx.Graph([(0, 1), (2, 3)])), "not connected"),
        (dict(network=nx.Graph([(0, 1), (1, "1")])), "two nodes called `1`"),
        (dict(network=nx.path_graph(5)), "4 agents, but .* 5"),
        (dict(algorithms={"fast": proxgt(1)}), "is taken"),
        (dict(algorithms=[proxgt(1)]), "algorithms must be a dict"),
        (dict(problem=len), "must be a drprox.Problem"),
        (dict(threads=0), "threads must be"),
    ],
)
def test_bad_input_is_a_value_error_with_its_cause(pca, arguments, message):
    with pytest.raises(ValueError, match=message):
        drprox.run(pca, **{"data": ONES, **arguments})


def test_an_error_in_a_dict_quotes_its_key(pca):
    pca["network"]["topology"] = "rnig"
    with pytest.raises(ValueError, match='(?s)Did you mean `ring`.*topology = "rnig"'):
        drprox.run(pca, data=ONES)
