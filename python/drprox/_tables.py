"""Arrays, frames and sparse matrices as the crate's tables. Neither pandas nor SciPy is imported."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import _core
from ._values import Array, floats


@dataclass(frozen=True)
class Table:
    dataset: _core.Dataset
    #: Samples and features.
    shape: tuple[int, int]
    #: The row and column of an entry that is NaN or infinite.
    gap: tuple[int, int] | None
    names: list[str] | None = None
    #: The columns that hold no numbers.
    texts: list[str] = field(default_factory=list)


def sites(data: Any) -> dict[str, Table] | None:
    """The tables of a list or a dict of tables, or None if `data` is one table."""
    # One of SciPy's formats is a dict.
    if isinstance(data, Mapping) and not _is_table(data):
        named = list(data.items())
    elif isinstance(data, list | tuple) and data and _is_table(data[0]):
        named = list(enumerate(data))
    else:
        return None
    tables = {str(name): table(own, f"site `{name}`") for name, own in named}
    if len(tables) < len(named):
        raise ValueError("each site needs a name of its own")
    return tables


def table(data: Any, name: str = "the data") -> Table:
    if _is(data, "pandas", "DataFrame"):
        return _of_frame(data, name)
    if _is(data, "scipy.sparse", "sparray") or _is(data, "scipy.sparse", "spmatrix"):
        shape, entries = _shape(data.shape, name), data.tocoo()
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


def _of_frame(frame: Any, name: str) -> Table:
    headings = [str(column) for column in frame.columns]
    is_numeric = [dtype.kind in "biufc" for dtype in frame.infer_objects().dtypes]
    numbers = frame.loc[:, is_numeric] if not all(is_numeric) else frame
    shape = _shape(numbers.shape, name)
    kind = complex if any(dtype.kind == "c" for dtype in numbers.dtypes) else float
    values = floats(numbers.to_numpy(kind, na_value=np.nan), name)
    dataset = _core.Dataset.dense(values)
    # The numbers that pandas gives to rows and columns without names are no names.
    names = None
    if headings != [str(position) for position in range(shape[1])]:
        names = [heading for heading, is_kept in zip(headings, is_numeric, strict=True) if is_kept]
        dataset = dataset.with_feature_names(names)
    if not frame.index.equals(sys.modules["pandas"].RangeIndex(shape[0])):
        dataset = dataset.with_row_names([str(row) for row in frame.index])
    texts = [position for position, is_kept in enumerate(is_numeric) if not is_kept]
    for position in texts:
        column = frame.iloc[:, position]
        cells = ["" if is_gap else str(cell) for cell, is_gap in zip(column, column.isna(), strict=True)]
        dataset = dataset.with_text(headings[position], cells)
    return Table(dataset, shape, _gap(values), names, [headings[position] for position in texts])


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
    return len(getattr(data, "shape", ())) > 1


def _is(data: object, module: str, kind: str) -> bool:
    return isinstance(data, getattr(sys.modules.get(module), kind, ()))
