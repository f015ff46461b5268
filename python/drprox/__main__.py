"""The `drprox` command."""

import os
import signal
import sys
from os import PathLike


def _load(path: PathLike[str], name: str) -> object:
    # Import here, since only a config with a method in Python needs NumPy.
    from ._kinds import load

    return load(path, name)


def main() -> int:
    # Limit OpenBLAS to one thread before it is loaded. It would otherwise map 128 MiB for each processor, for threads
    # that drprox never uses.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    # Remove Python's handler, since the command handles Ctrl-C itself.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    from . import _core

    return _core.main(["drprox", *sys.argv[1:]], _load)


if __name__ == "__main__":
    sys.exit(main())
