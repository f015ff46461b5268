"""Decentralized optimization on manifolds, with DR-ProxGT and its rivals.

`run`, `tune` and `sweep` race algorithms, your own among them.
`SparsePCA` finds sparse components of one table or of many sites.
`keygen` and `share` let a site take part with masked sums alone.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._core import VERSION as __version__  # noqa: F401
    from ._estimator import SparsePCA
    from ._method import Swarm
    from ._model import Model
    from ._problem import Problem
    from ._results import Outcome, Results, RunWarning, SweepResults
    from ._run import run, sweep, tune
    from ._share import keygen, share
else:
    # Import each name when it is first used. scikit-learn takes a second to load, and the command needs neither it nor
    # NumPy.
    _MODULES = {
        "Model": "_model",
        "Outcome": "_results",
        "Problem": "_problem",
        "Results": "_results",
        "RunWarning": "_results",
        "SparsePCA": "_estimator",
        "Swarm": "_method",
        "SweepResults": "_results",
        "keygen": "_share",
        "run": "_run",
        "share": "_share",
        "sweep": "_run",
        "tune": "_run",
    }

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("._core", __name__).VERSION
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_MODULES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return [*globals(), *__all__]


__all__ = [
    "Model",
    "Outcome",
    "Problem",
    "Results",
    "RunWarning",
    "SparsePCA",
    "Swarm",
    "SweepResults",
    "keygen",
    "run",
    "share",
    "sweep",
    "tune",
]
