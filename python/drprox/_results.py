"""What a run gives back."""

import logging
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ._model import Model
from ._values import Array

COUNTS = ("iteration", "round", "floats_sent", "bytes_sent")


class RunWarning(UserWarning):
    """A reason to doubt a run's step sizes or its result. The message suggests a remedy."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """The result of one algorithm.

    Attributes:
        label: Its name in the results.
        status: Why it stopped.
        trace: The columns of `traces/<label>.csv`, in a form that `pandas.DataFrame` takes.
        solution: The agents' final mean iterate, projected onto the manifold, n × p.
        loadings: The components to report, n × p. None unless the solution is principal components.
        variances: For each of those, the variance that it adds to the earlier ones.
        shares: The same, as fractions of the total variance.
        warnings: Reasons to doubt its step sizes or its result.
    """

    label: str
    status: Literal["converged", "max-rounds", "diverged"]
    trace: dict[str, NDArray[Any]] = field(repr=False)
    solution: Array = field(repr=False)
    loadings: Array | None = field(repr=False)
    variances: Array | None = field(repr=False)
    shares: Array | None = field(repr=False)
    warnings: list[str] = field(repr=False)


class Results(Mapping[str, Outcome]):
    """Each algorithm's outcome by its label, in the order of the race. It prints as the command's closing report.

    Attributes:
        features: The names of a solution's rows, if the data names its features.
        sites: The agents' names, if the data or the network has any.
        chosen_lambda: λ, if the config left it open.
        means: What was subtracted from each feature, if that was the same for all samples and no logarithms were taken.
        factors: What each feature was then multiplied by.
        model: What scores new samples by the answer with the lowest objective, if the problem gives samples scores.
        notices: What drprox decided or set aside.
        warnings: The warnings of the whole run.
    """

    def __init__(self, found: dict[str, Any]) -> None:
        self._outcomes = {fields["label"]: Outcome(**fields) for fields in found["outcomes"]}
        for outcome in self._outcomes.values():
            outcome.trace.update({name: outcome.trace[name].astype(np.int64) for name in COUNTS})
        self._report: str = found["report"].rstrip()
        self.features: list[str] | None = found["features"]
        self.sites: list[str] | None = found["sites"]
        self.chosen_lambda: float | None = found["chosen_lambda"]
        self.means: Array | None = found["means"]
        self.factors: Array | None = found["factors"]
        self.model = None if found["model"] is None else Model(found["model"])
        self.notices: list[str] = found["notices"]
        self.warnings: list[str] = found["warnings"]

    def __getitem__(self, label: str) -> Outcome:
        return self._outcomes[label]

    def __iter__(self) -> Iterator[str]:
        return iter(self._outcomes)

    def __len__(self) -> int:
        return len(self._outcomes)

    def __repr__(self) -> str:
        return self._report


def announce(results: Results, level_of_notices: int) -> None:
    """Logs the notices and issues the warnings, which point at the user's call of `run` or `fit`."""
    for notice in results.notices:
        logging.getLogger("drprox").log(level_of_notices, "note: %s", notice)
    for warning in results.warnings:
        warnings.warn(warning, RunWarning, stacklevel=3)
