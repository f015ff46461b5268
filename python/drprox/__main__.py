"""The `drprox` command."""

import os
import signal
import sys


def main() -> int:
    # As it is loaded, OpenBLAS would map 128 MiB for each processor, and drprox never uses its threads.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    # The command answers Ctrl-C itself.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    from . import _core

    return _core.main(["drprox", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
