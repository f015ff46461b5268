"""Checks and conversions of arguments."""

import os
from collections.abc import Iterable
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Path = str | os.PathLike[str]


def floats(values: ArrayLike, name: str) -> Array:
    """Converts to an array of floats, without a copy where possible. A masked entry becomes NaN."""
    try:
        array = np.asanyarray(values)
        if array.dtype.kind in "biufO":
            filled = np.asarray(np.ma.filled(array.astype(np.float64, copy=False), np.nan))
            return filled if filled.flags.aligned else filled.copy()
    except ValueError as error:
        raise ValueError(f"{name} is not an array of numbers: {error}") from None
    # scikit-learn's own checks look for these words.
    note = ". Complex data not supported" if array.dtype.kind == "c" else ""
    raise ValueError(f"{name} must hold real numbers, not {array.dtype}{note}")


def count(value: object, name: str, maximum: int) -> int:
    """Checks that an argument is a whole number from 1 to `maximum`."""
    if isinstance(value, Integral) and not isinstance(value, bool) and 1 <= int(value) <= maximum:
        return int(value)
    raise ValueError(f"{name} must be a whole number from 1 to {maximum}, not {value!r}")


def for_each_agent(values: ArrayLike, name: str, agents: int) -> list[float]:
    """Returns a number for each agent, given either one for all or one for each."""
    array = floats(values, name).ravel()
    if array.size not in (1, agents):
        raise ValueError(
            f"{name} must be one number, or one for each of the {agents} agents, not {array.size}"
        )
    numbers: list[float] = array.tolist()
    return numbers * (agents // array.size)


def thread_count(threads: object) -> int:
    """Checks the argument `threads`. The result 0 stands for one thread on each processor."""
    if threads is not None:
        return count(threads, "threads", 1024)
    # joblib and schedulers limit their workers through this variable.
    limit = os.environ.get("OMP_NUM_THREADS", "")
    return int(limit) if limit.isdecimal() and int(limit) < (os.cpu_count() or 1) else 0


def paths(values: Iterable[Path], name: str) -> list[Path]:
    """Checks that an argument is several paths. One string would otherwise be taken letter by letter."""
    if isinstance(values, str | os.PathLike):
        raise ValueError(f"{name} must be a list of paths, with one for each site")
    return list(values)
