"""`drprox.run`, `drprox.tune` and `drprox.sweep`."""

import logging
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from os import PathLike
from typing import Any

from . import _config, _core, _kinds, _tables
from ._method import Method
from ._problem import Parts, Problem
from ._results import Results, SweepResults, announce
from ._values import count, thread_count

#: The same limit as of the command's --repeats.
MAX_REPEATS = 100_000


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
    resume: bool = False,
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
            yields X in every iteration, beginning with the start. Its further arguments are its config keys.
        overrides: Values for dotted keys, as `--set` takes them: `{"run.rounds": 50, "algorithm.mine.tau": 2}`.
        out: A new or empty folder for the results, which `drprox plot` and `compare` read. Its files hold every
            row, and the traces that are returned then hold a few thousand at most.
        force: Whether to replace the results in `out`.
        resume: Whether to go on with the results in `out`, as `--resume` does.
        threads: The number of threads, by default one for each processor. The results do not depend on it.

    Raises:
        ValueError: For bad input. An exception of your own code is raised as it is.
        OSError: If the results cannot be written.
    """
    inputs = (config, data, network, problem, algorithms, overrides)
    with _experiment(*inputs, raises_on_divergence=True) as experiment:
        results = Results(experiment.run(out, force, thread_count(threads), _options(resume)))
    results.notices += _graph_notices(network)
    announce(results, logging.WARNING)
    return results


def tune(
    config: str | PathLike[str] | Mapping[str, Any],
    *,
    repeats: int = 1,
    search: str | Iterable[str] = (),
    data: Any = None,
    network: Any = None,
    problem: Problem | None = None,
    algorithms: Mapping[str, Method] | None = None,
    overrides: Mapping[str, Any] | None = None,
    out: str | PathLike[str] | None = None,
    force: bool = False,
    resume: bool = False,
    threads: int | None = None,
) -> Results:
    """Searches the best steps of each algorithm, your own included, and races those. Each outcome has its `steps`.

    Args:
        repeats: The number of seeds, counting up from the config's. A trial is judged by their median.
        search: The keys to search in place of the steps.

    The other arguments are those of `run`.
    """
    options = _options(resume, True, search, repeats)
    with _experiment(config, data, network, problem, algorithms, overrides) as experiment:
        results = Results(experiment.run(out, force, thread_count(threads), options))
    results.notices += _graph_notices(network)
    announce(results, logging.WARNING)
    return results


def sweep(
    config: str | PathLike[str] | Mapping[str, Any],
    *,
    vary: Mapping[str, Any] | None = None,
    repeats: int | None = None,
    tune: bool = False,
    search: str | Iterable[str] = (),
    data: Any = None,
    network: Any = None,
    problem: Problem | None = None,
    algorithms: Mapping[str, Method] | None = None,
    overrides: Mapping[str, Any] | None = None,
    out: str | PathLike[str] | None = None,
    force: bool = False,
    resume: bool = False,
    threads: int | None = None,
) -> SweepResults:
    """Runs the algorithms for every combination of some keys' values. The traces go to `out`, if that is given.

    Args:
        vary: For each dotted key a list of values, or a text as `--vary` takes it, such as "0.01..10:7:log".
        repeats: The number of seeds for each combination, counting up from the config's.
        tune: Whether to search the steps for each combination first, by the median over its seeds.
        search: The keys to search in place of the steps.

    The other arguments are those of `run`.
    """
    varied = _dict(vary, "vary")
    if both := varied.keys() & _dict(overrides, "overrides").keys():
        raise ValueError(f"the sweep varies {min(both)}, so it cannot be in overrides too")
    if not varied and repeats is None:
        raise ValueError("there is nothing to sweep: give vary or repeats")
    assignments = [f"{key}={_listed(key, values)}" for key, values in varied.items()]
    options = _options(resume, tune, search, repeats)
    with _experiment(config, data, network, problem, algorithms, overrides) as experiment:
        results = SweepResults(experiment.sweep(assignments, out, force, thread_count(threads), options))
    results.notices += _graph_notices(network)
    announce(results, logging.WARNING)
    return results


@contextmanager
def _experiment(
    config: object,
    data: Any,
    network: Any,
    problem: object,
    algorithms: object,
    overrides: object,
    *,
    raises_on_divergence: bool = False,
) -> Iterator[_core.Experiment]:
    """Builds the experiment that the arguments of `run` describe."""
    experiment = _read(config)
    experiment.set_loader(partial(_kinds.load, raises_on_divergence=raises_on_divergence))
    for label, method in _dict(algorithms, "algorithms").items():
        experiment.add_method(label, _kinds.Kind(label, method, raises_on_divergence=raises_on_divergence))
    for key, value in _dict(overrides, "overrides").items():
        experiment.set(key, _config.value(value))
    if data is not None:
        missing_values = _config.lookup(config, _dict(overrides, "overrides"), "data", "missing_values")
        _set_data(experiment, data, missing_values)
    if network is not None:
        _set_graph(experiment, network)
    with ExitStack() as stack:
        if isinstance(problem, Problem):
            experiment.set_problem(stack.enter_context(closing(Parts(problem))))
        elif problem is not None:
            raise ValueError(f"problem must be a drprox.Problem, not {type(problem).__name__}")
        yield experiment


def _options(
    resume: bool, tune: bool = False, search: str | Iterable[str] = (), repeats: int | None = None
) -> dict[str, Any]:
    return {
        "resume": bool(resume),
        "tune": bool(tune),
        "search": search.split(",") if isinstance(search, str) else list(search),
        "repeats": None if repeats is None else count(repeats, "repeats", MAX_REPEATS),
    }


def _listed(key: str, values: object) -> str:
    """Writes values as `--vary` takes them. A plain word gets no quotes, since it will name a folder."""
    if isinstance(values, str):
        return values
    if not isinstance(values, Iterable):
        raise ValueError(f"vary needs a list of values for {key}, not {values!r}")
    word = re.compile(r"(?!(true|false|inf|nan)$)[A-Za-z][\w./-]*")
    return ",".join(
        value if isinstance(value, str) and word.fullmatch(value) else _config.value(value)
        for value in values
    )


def _graph_notices(graph: Any) -> list[str]:
    if graph is not None and any(weight != 1 for *_, weight in graph.edges(data="weight", default=1)):
        return ["the graph: ignored the weights of its edges, since `network.weights` decides them"]
    return []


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


def _set_data(experiment: _core.Experiment, data: Any, missing_values: object) -> None:
    if isinstance(data, str | PathLike):
        raise ValueError('data must be a table. For a file, write overrides={"data.path": …}')
    marks = _tables.Marks.of(missing_values)
    sites = _tables.sites(data, marks)
    if sites is None:
        experiment.set_data(_tables.table(data, marks=marks).dataset)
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
