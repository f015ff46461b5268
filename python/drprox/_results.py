"""What a run gives back."""

import logging
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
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
        steps: The steps and other numbers that it ran with, after "auto" and any tuning.
        covariances: The covariance of each prepared feature with each component's scores, n × p.
    """

    label: str
    status: Literal["converged", "max-rounds", "diverged"]
    trace: dict[str, NDArray[Any]] = field(repr=False)
    solution: Array = field(repr=False)
    loadings: Array | None = field(repr=False)
    variances: Array | None = field(repr=False)
    shares: Array | None = field(repr=False)
    warnings: list[str] = field(repr=False)
    steps: dict[str, float] = field(repr=False, default_factory=dict)
    covariances: Array | None = field(repr=False, default=None)


class Results(Mapping[str, Outcome]):
    """Each algorithm's outcome by its label, in the order of the race. It prints as the command's closing report.

    Attributes:
        features: The names of a solution's rows, if the data names its features.
        sites: The agents' names, if the data or the network has any.
        chosen_lambda: λ, if the config left it open.
        path: If the config left the sparsity open, the columns `nonzeros` and `share_of_variance` of `path.csv`.
        means: What was subtracted from each feature, if that was the same for all samples and no logarithms were taken.
        factors: What each feature was then multiplied by.
        model: What scores new samples by the answer with the lowest objective, if the problem gives samples scores.
        notices: What drprox decided or set aside.
        warnings: The warnings of the whole run.
    """

    def __init__(self, found: dict[str, Any]) -> None:
        self._outcomes = {
            fields["label"]: Outcome(**fields | {"steps": dict(fields["steps"])})
            for fields in found["outcomes"]
        }
        for outcome in self._outcomes.values():
            outcome.trace.update({name: outcome.trace[name].astype(np.int64) for name in COUNTS})
        self._report: str = found["report"].rstrip()
        self.features: list[str] | None = found["features"]
        self.sites: list[str] | None = found["sites"]
        self.chosen_lambda: float | None = found["chosen_lambda"]
        columns = map(np.array, zip(*found["path"], strict=True))
        self.path: dict[str, NDArray[Any]] = dict(
            zip(("nonzeros", "share_of_variance"), columns, strict=False)
        )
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


class SweepResults:
    """How every algorithm ended in every cell of a sweep. It prints as the command's closing table.

    Attributes:
        summary: The varied keys, `label`, `status` and the numbers of `summary.csv`, as columns that
            `pandas.DataFrame` takes.
        notices: What drprox decided or set aside, and how many runs did not converge.
        warnings: One warning of each kind.
    """

    def __init__(self, found: dict[str, Any]) -> None:
        values, labels, statuses, numbers = zip(*found["runs"], strict=True)
        self.summary: dict[str, NDArray[Any]] = {
            key: _column([cell[index] for cell in values]) for index, key in enumerate(found["keys"])
        }
        self.summary |= {"label": np.array(labels), "status": np.array(statuses)}
        for index, (name, _) in enumerate(numbers[0]):
            self.summary[name] = np.array(
                [run[index][1] for run in numbers], np.int64 if name in COUNTS else float
            )
        self._report: str = found["report"].rstrip()
        self.notices: list[str] = found["notices"]
        self.warnings: list[str] = found["warnings"]

    def __repr__(self) -> str:
        return self._report


def _column(texts: list[str]) -> NDArray[Any]:
    """Converts the values of a varied key to numbers, if all are numbers."""
    for number in (int, float):
        with suppress(ValueError):
            return np.array([number(text) for text in texts])
    return np.array(texts)


def announce(results: Results | SweepResults, level_of_notices: int) -> None:
    """Logs the notices and issues the warnings, which point at the user's call."""
    for notice in results.notices:
        logging.getLogger("drprox").log(level_of_notices, "note: %s", notice)
    for warning in results.warnings:
        warnings.warn(warning, RunWarning, stacklevel=3)
