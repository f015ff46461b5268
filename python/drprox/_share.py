"""`drprox.keygen` and `drprox.share`."""

import logging
import warnings
from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any

from . import _config, _core, _tables
from ._results import RunWarning
from ._values import Path, count, paths, thread_count


def keygen(name: Path) -> str:
    """Makes a site's keys, as `drprox keygen` does, and returns the text that it prints.

    `name` with `.key` stays at the site, and with `.pub` goes to the other sites.
    """
    return _core.keygen(name)


def share(
    data: Any,
    *,
    key: Path,
    others: Iterable[Path],
    study: str,
    min_samples: int = 10,
    output: Path | None = None,
    dry_run: bool = False,
    overrides: Mapping[str, Any] | None = None,
    threads: int | None = None,
) -> str:
    """Writes a site's masked sums, as `drprox share` does, and returns the list of what leaves the site.

    Args:
        data: A data frame, an array, a sparse matrix or the path of a table, with a row for each sample.
        key: The file with this site's private key.
        others: The files with the other sites' public keys, two or more.
        study: The study's name, which all sites must spell alike. Other data needs a new one.
        min_samples: Fewer samples are refused.
        output: The file to write, by default the site's name with `.share`.
        dry_run: Whether only to check and report, and write nothing.
        overrides: The keys that say how the table is read, such as `{"data.drop": ["id"], "data.log": True}`.
        threads: The number of threads, by default one for each processor.

    Raises:
        ValueError: For bad input, and for other data under the same key and study.
        OSError: If the share cannot be written.
    """
    options = {
        "key": key,
        "others": paths(others, "others"),
        "study": study,
        "min_samples": count(min_samples, "min_samples", 2**32),
        "output": output,
        "dry_run": dry_run,
        "overrides": [(name, _config.value(value)) for name, value in (overrides or {}).items()],
    }
    marks = _tables.Marks.of((overrides or {}).get("data.missing_values"))
    table = data if isinstance(data, str | PathLike) else _tables.table(data, marks=marks).dataset
    report, notices, dangers = _core.share(table, options, thread_count(threads))
    for notice in notices:
        logging.getLogger("drprox").warning("note: %s", notice)
    for danger in dangers:
        warnings.warn(danger, RunWarning, stacklevel=2)
    return report
