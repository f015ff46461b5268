"""`drprox.Model`."""

import json
import warnings
from collections.abc import Callable
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np

from . import _core, _tables
from ._values import Array


class Model:
    """What gives new samples their scores: the content of a `model.json`. It holds nothing of any sample."""

    def __init__(self, inner: _core.Model) -> None:
        self._inner = inner

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """Reads a `model.json`, or the one in a results folder."""
        return cls(_core.Model.load(path))

    def save(self, path: str | PathLike[str]) -> None:
        """Writes a file that `drprox transform` and `Model.load` take."""
        Path(path).write_text(self._inner.to_json(), encoding="utf-8")

    @property
    def features(self) -> list[str] | None:
        """The features' names, if they have any."""
        return self._inner.features()

    @property
    def loadings(self) -> Array:
        """The loadings, with a row for each feature and a column for each component."""
        return self._inner.loadings()

    def transform(self, X: Any) -> Array:
        """The scores that `drprox transform` gives, with one row for each row of X.

        A frame's columns are matched by their labels, and an array's are the features in order. X may be a dict with
        a table for each site, whose rows follow in turn.
        """
        return self._for_each_site(self._inner.scores, X)

    def distances(self, X: Any) -> Array:
        """Each sample's score distance and residual distance, as two columns."""
        return self._for_each_site(self._inner.distances, X)

    def _for_each_site(self, measure: Callable[[_core.Dataset, str | None], Array], X: Any) -> Array:
        sites = _tables.sites(X, self._marks)
        tables = [(None, _tables.table(X, marks=self._marks))] if sites is None else list(sites.items())
        parts = []
        for site, table in tables:
            dataset = table.labelled(self.features)
            parts.append(measure(dataset, site))
            if notice := self._inner.notice_of_unknown_sites(dataset, site):
                advice = "To use a fitted site's means, pass a dict of its name and its table"
                warnings.warn(f"{notice}. {advice}", UserWarning, stacklevel=3)
        return np.vstack(parts)

    @cached_property
    def _marks(self) -> _tables.Marks:
        missing_values = json.loads(self._inner.to_json())["data"].get("missing_values")
        return _tables.Marks.of(missing_values, self.features or map(str, range(len(self.loadings))))

    def __reduce__(self) -> tuple[Callable[[str], "Model"], tuple[str]]:
        return _from_json, (self._inner.to_json(),)


def _from_json(text: str) -> Model:
    return Model(_core.Model.from_json(text))
