"""`drprox.run`."""

import logging
from collections.abc import Mapping
from contextlib import ExitStack, closing
from os import PathLike
from typing import Any

from . import _config, _core, _tables
from ._method import Driver, Method
from ._problem import Problem
from ._results import Results, announce
from ._values import thread_count


def run(
    config: str | PathLike[str] | Mapping[str, Any],
    *,
    data: Any = None,
    network: Any = None,
    problem: Problem | None = None,
    algorithms: Mapping[str, Method] | None = None,
    overrides: Mapping[str, Any] | None = None,
    out: str | PathLike[str] | None = None,
    force: bool = False,
    threads: int | None = None,
) -> Results:
    """Runs the algorithms of a config, and any of your own, from the same start.

    Args:
        config: A TOML file, or a dict with the same tables.
        data: In place of the config's source: an array, a data frame or a SciPy sparse matrix with a row for each
            sample, which the config splits. Or one for each agent, in a list, or in a dict by the sites' names.
        network: In place of the config's topology: an undirected networkx graph.
        problem: In place of the tables `problem` and `data`.
        algorithms: Your own methods by label. Each is a generator function of a `Swarm` and the start X, which
            yields X in every iteration, beginning with the start.
        overrides: Values for dotted keys, as `--set` takes them: `{"run.rounds": 50, "algorithm.mine.bits": 5}`.
        out: A new or empty folder for the results, which `drprox plot` and `compare` read. Its files hold every
            row, and the traces that are returned then hold a few thousand at most.
        force: Whether to replace the results in `out`.
        threads: The number of threads, by default one for each processor. The results do not depend on it.

    Raises:
        ValueError: For bad input. An exception of your own code is raised as it is.
        OSError: If the results cannot be written.
    """
    experiment = _read(config)
    with ExitStack() as drivers:
        for label, method in _dict(algorithms, "algorithms").items():
            experiment.add_method(label, drivers.enter_context(closing(Driver(label, method))))
        for key, value in _dict(overrides, "overrides").items():
            experiment.set(key, _config.value(value))
        if data is not None:
            _set_data(experiment, data)
        if network is not None:
            _set_graph(experiment, network)
        if isinstance(problem, Problem):
            problem._add_to(experiment)
        elif problem is not None:
            raise ValueError(f"problem must be a drprox.Problem, not {type(problem).__name__}")
        results = Results(experiment.run(out, force, thread_count(threads)))
    if network is not None and any(weight != 1 for *_, weight in network.edges(data="weight", default=1)):
        results.notices.append(
            "the graph: ignored the weights of its edges, since `network.weights` decides them"
        )
    announce(results, logging.WARNING)
    return results


def _read(config: object) -> _core.Experiment:
    if isinstance(config, Mapping):
        return _core.Experiment.from_toml(_config.document(config))
    if isinstance(config, str | PathLike):
        return _core.Experiment.from_file(config)
    raise ValueError(f"config must be a path or a dict, not {type(config).__name__}")


def _dict(entries: object, name: str) -> Mapping[str, Any]:
    if entries is None or isinstance(entries, Mapping) and all(isinstance(key, str) for key in entries):
        return entries or {}
    raise ValueError(f"{name} must be a dict whose keys are text")


def _set_data(experiment: _core.Experiment, data: Any) -> None:
    if isinstance(data, str | PathLike):
        raise ValueError('data must be a table. For a file, write overrides={"data.path": …}')
    sites = _tables.sites(data)
    if sites is None:
        experiment.set_data(_tables.table(data).dataset)
    else:
        experiment.set_sites([(name, table.dataset) for name, table in sites.items()])


def _set_graph(experiment: _core.Experiment, graph: Any) -> None:
    if not hasattr(graph, "is_directed"):
        raise ValueError(f"network must be a networkx graph, not {type(graph).__name__}")
    if graph.is_directed():
        raise ValueError("the network is directed, but gossip needs links that work both ways")
    positions = {node: position for position, node in enumerate(graph.nodes)}
    edges = [(positions[one], positions[other]) for one, other in graph.edges()]
    experiment.set_graph([str(node) for node in positions], edges)
