"""Arrays, frames and sparse matrices as the crate's tables. No library of frames is imported, nor SciPy.

Every frame is matched by its column labels, whatever their type and whichever library it is from.
"""

import sys
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._values import Array, floats


@dataclass(frozen=True)
class Marks:
    """The words of `data.missing_values`. A frame holds a column with such a word as text, numbers and all."""

    words: frozenset[str] = frozenset()
    #: The columns that are known to be features.
    features: frozenset[str] = frozenset()

    @classmethod
    def of(cls, missing_values: object, features: Iterable[str] | None = None) -> "Marks":
        values = np.array([] if missing_values is None else missing_values, dtype=object).ravel()
        words = frozenset(_folded(value) for value in values if isinstance(value, str))
        return cls(words, frozenset(map(_folded, features or ())))

    def numbers(self, label: object, column: NDArray[Any]) -> Array | None:
        """A column of numerals and marks as floats. It must be a known feature, or else have both."""
        if not self.words or column.ndim != 1 or column.dtype.kind not in "OUT":
            return None
        is_mark = [isinstance(cell, str) and _folded(cell) in self.words for cell in column]
        try:
            cells = zip(column, is_mark, strict=True)
            values = np.array([np.nan if marked or _is_gap(cell) else float(cell) for cell, marked in cells])
        except (TypeError, ValueError):
            return None
        has_both = any(is_mark) and not np.isnan(values).all()
        return values if has_both or _folded(label) in self.features else None


NO_MARKS = Marks()


@dataclass(frozen=True)
class Table:
    dataset: _core.Dataset
    #: Samples and features.
    shape: tuple[int, int]
    #: The row and column of an entry that is NaN or infinite.
    gap: tuple[int, int] | None
    #: A frame's labels of the numeric columns, as text.
    names: list[str] | None = None
    #: The columns that hold no numbers.
    texts: list[str] = field(default_factory=list)
    #: Whether all labels were text to begin with, which is when scikit-learn calls them names.
    has_text_labels: bool = False
    #: Names the first cell that keeps a column of numbers from being one, if there is such a cell.
    stray: str | None = None

    def is_matched_to(self, features: Sequence[str]) -> bool:
        """Whether its columns go by their labels, and not by their positions.

        Labels that pandas gave by default say nothing beside names that have none in common with them.
        """
        if self.names is None:
            return False
        has_defaults = any(
            list(labels) == [str(at) for at in range(len(labels))] for labels in (self.names, features)
        )
        return not (has_defaults and set(self.names).isdisjoint(features))

    def labelled(self, features: Sequence[str] | None) -> _core.Dataset:
        """The dataset, for a model with these `features`. The columns of an array are taken to be those, in order."""
        self.warn_if_unmatched(features)
        if features is None or self.is_matched_to(features) or len(features) != self.shape[1]:
            return self.dataset
        return self.dataset.with_feature_names(features)

    def warn_if_unmatched(self, features: Sequence[str] | None) -> None:
        """Warns if the columns have names, but the `features` have none to match them with."""
        if self.names is None or all(name.isdecimal() for name in self.names):
            return
        if features is None or not self.is_matched_to(features):
            message = "X has column names, but the fitted features had none, so the columns are taken in their order"
            warnings.warn(message, UserWarning, stacklevel=4)


def sites(data: Any, marks: Marks = NO_MARKS) -> dict[str, Table] | None:
    """The tables of a list or a dict of tables, or None if `data` is one table."""
    # One of SciPy's formats is a dict.
    if isinstance(data, Mapping) and not _is_table(data):
        named = list(data.items())
    elif isinstance(data, list | tuple) and data and _is_table(data[0]):
        named = list(enumerate(data))
    else:
        return None
    tables = {str(name): table(own, f"site `{name}`", marks) for name, own in named}
    if len(tables) < len(named):
        raise ValueError("each site needs a name of its own")
    return tables


def table(data: Any, name: str = "the data", marks: Marks = NO_MARKS) -> Table:
    data = _joined_rows(data, name)
    if _is(data, "pandas", "DataFrame"):
        return _of_pandas(data, name, marks)
    if (labels := _labels(data)) is not None:
        return _of_columns(labels, [_column(data[label]) for label in labels], name, marks)
    if _is(data, "scipy.sparse", "sparray") or _is(data, "scipy.sparse", "spmatrix"):
        shape, entries = _shape(data.shape, name), data.tocoo()
        if entries.dtype == bool:
            # In SciPy, an entry that is true twice is still true.
            entries = entries.tocsr().tocoo()
        rows, columns = entries.row.astype(np.uintp), entries.col.astype(np.uintp)
        values = floats(entries.data, name)
        gap = next(((int(rows[at]), int(columns[at])) for at in np.flatnonzero(~np.isfinite(values))), None)
        return Table(_core.Dataset.sparse(shape, rows, columns, values), shape, gap)
    if type(data) is np.ndarray and data.dtype == np.uint8:
        shape = _shape(data.shape, name)
        return Table(_core.Dataset.pixels(data), shape, None)
    values = floats(data, name)
    shape = _shape(values.shape, name)
    return Table(_core.Dataset.dense(values), shape, _gap(values))


def in_order(data: Any, names: Sequence[str], name: str) -> Array:
    """The columns of a frame that are called `names`, or else by their numbers. Other data stays as it is."""
    data = _joined_rows(data, name)
    labels = {str(label): label for label in _labels(data) or ()}
    numbers = [str(at) for at in range(len(_labels(data) or ()))]
    for wanted in (names, numbers):
        if wanted and labels.keys() >= set(wanted):
            return np.column_stack([floats(data[labels[label]], name) for label in wanted])
    return floats(data, name)


def _joined_rows(data: Any, name: str) -> Any:
    """Makes a frame of a list of pandas' rows, which carry their labels. Other data stays as it is."""
    rows = [_is(row, "pandas", "Series") for row in data] if isinstance(data, list | tuple) else []
    if not any(rows):
        return data
    if not all(rows):
        raise ValueError(f"some rows of {name} have labels and others have none. Make one frame of them")
    return sys.modules["pandas"].DataFrame(list(data)).infer_objects()


def _labels(data: Any) -> list[Any] | None:
    """The column labels of a frame of polars, Arrow or a similar library, or of a structured array."""
    labels = data.dtype.names if isinstance(data, np.ndarray) else None
    for attribute in ("column_names", "columns"):
        if labels is None and hasattr(data, attribute):
            labels = getattr(data, attribute)
    return None if labels is None else list(labels)


def _column(column: Any) -> NDArray[Any]:
    """A column as an array. Categories are kept as their text, since they are no measurements."""
    kind = column.dtype if hasattr(column, "dtype") else getattr(column, "type", "")
    # Arrow calls categories a dictionary.
    if any(word in str(kind).lower() for word in ("categor", "dictionary")):
        categories = column.to_pylist() if hasattr(column, "to_pylist") else column
        return np.array([None if _is_gap(cell) else str(cell) for cell in categories], dtype=object)
    cells: NDArray[Any] = np.asanyarray(column)
    return cells


def _of_pandas(frame: Any, name: str, marks: Marks) -> Table:
    if all(isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in frame.dtypes):
        table = _of_numbers(list(frame.columns), frame.to_numpy(float), name)
    else:
        table = _of_columns(
            list(frame.columns), [_column(column) for _, column in frame.items()], name, marks
        )
    if frame.index.equals(sys.modules["pandas"].RangeIndex(table.shape[0])):
        return table
    return replace(table, dataset=table.dataset.with_row_names([str(row) for row in frame.index]))


def _of_columns(labels: list[Any], columns: list[NDArray[Any]], name: str, marks: Marks) -> Table:
    numbers = [
        marks.numbers(label, column) if (own := _numbers(column, name)) is None else own
        for label, column in zip(labels, columns, strict=True)
    ]
    texts = [
        (str(label), column)
        for label, column, own in zip(labels, columns, numbers, strict=True)
        if own is None
    ]
    stray = next(filter(None, (_stray_cell(label, column) for label, column in texts)), None)
    if texts and len(texts) == len(labels):
        raise ValueError(
            stray or f"these columns hold no numbers: {', '.join(label for label, _ in texts)}. Convert them"
        )
    kept = [(label, own) for label, own in zip(labels, numbers, strict=True) if own is not None]
    values = np.array([own for _, own in kept], ndmin=2).T
    table = _of_numbers([label for label, _ in kept], values, name)
    dataset = table.dataset
    for label, column in texts:
        dataset = dataset.with_text(label, ["" if _is_gap(cell) else str(cell) for cell in column])
    return replace(table, dataset=dataset, texts=[label for label, _ in texts], stray=stray)


def _stray_cell(label: str, column: NDArray[Any]) -> str | None:
    """Names the first cell that is no number, in a column where most cells are."""
    cells = [(row, str(cell)) for row, cell in enumerate(column) if not _is_gap(cell)]
    strays = []
    for row, text in cells:
        try:
            float(text)
        except ValueError:
            strays.append((row, text))
            if 2 * len(strays) >= len(cells):
                return None
    if not strays:
        return None
    row, text = strays[0]
    return f"`{text}` in row {row}, column `{label}` is not a number. Correct it, or drop the column"


def _of_numbers(labels: list[Any], numbers: Array, name: str) -> Table:
    shape, values, names = (
        _shape(numbers.shape, name),
        floats(numbers, name),
        [str(label) for label in labels],
    )
    dataset = _core.Dataset.dense(values).with_feature_names(names)
    return Table(dataset, shape, _gap(values), names, [], all(isinstance(label, str) for label in labels))


def _numbers(column: NDArray[Any], name: str) -> Array | None:
    """A column as floats, or None if it holds anything but numbers and gaps."""
    if column.ndim == 1 and column.dtype.kind in "biufc":
        return floats(column, name)
    if column.dtype.kind == "O" and all(
        isinstance(cell, Real | Decimal | np.bool_) or _is_gap(cell) for cell in column
    ):
        return np.array([np.nan if _is_gap(cell) else float(cell) for cell in column])
    return None


def _folded(text: object) -> str:
    return str(text).strip().lower()


def _is_gap(cell: Any) -> bool:
    is_nan = isinstance(cell, float | np.floating | np.datetime64) and np.isnan(cell)
    return bool(is_nan) or cell is None or type(cell).__name__ in ("NAType", "NaTType")


def _gap(values: Array) -> tuple[int, int] | None:
    is_finite = np.isfinite(values)
    return None if is_finite.all() else divmod(int(is_finite.argmin()), values.shape[1])


def _shape(shape: tuple[int, ...], name: str) -> tuple[int, int]:
    # scikit-learn's own checks look for some of these words.
    if len(shape) != 2:
        raise ValueError(f"{name} has the shape {shape}. Reshape your data to a row for each sample")
    for size, noun in zip(shape, ["sample(s)", "feature(s)"], strict=True):
        if size == 0:
            raise ValueError(f"{name} has 0 {noun} (shape={shape}) while a minimum of 1 is required.")
    return shape[0], shape[1]


def _is_table(data: Any) -> bool:
    """As against one row of a table."""
    if isinstance(data, list | tuple):
        return bool(data) and np.ndim(data[0]) > 0
    return len(getattr(data, "shape", ())) > 1 or _labels(data) is not None


def _is(data: object, module: str, kind: str) -> bool:
    return isinstance(data, getattr(sys.modules.get(module), kind, ()))
