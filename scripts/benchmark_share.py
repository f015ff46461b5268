"""Measures the size of a share, and the time to make one and to fit those of four sites.

scripts/python scripts/benchmark_share.py DRPROX

Each site has 1,000 samples in a CSV file. Each time is the least of three runs.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

SITES = ["north", "south", "east", "west"]
SAMPLES = 1000


def seconds(program: Path, folder: str, arguments: list[str], runs: int = 3) -> float:
    def once() -> float:
        start = time.perf_counter()
        subprocess.run([program, *arguments], cwd=folder, check=True, capture_output=True)
        return time.perf_counter() - start

    return min(once() for _ in range(runs))


def row(program: Path, folder: str, features: int) -> str:
    random, header = np.random.default_rng(0), ",".join(f"f{at}" for at in range(features))
    for site in SITES:
        table = random.normal(size=(SAMPLES, features))
        table[:, :20] += np.repeat(random.normal(size=(SAMPLES, 2)) * [2, 1], 10, axis=1)
        np.savetxt(Path(folder, f"{site}.csv"), table, "%.6f", ",", header=header, comments="")
        seconds(program, folder, ["keygen", site], runs=1)
    study = ["--study", "benchmark", "--with", *(f"{site}.pub" for site in SITES)]
    sharing = min(
        seconds(program, folder, ["share", f"{site}.csv", "--key", f"{site}.key", *study]) for site in SITES
    )
    shares, tables = (
        seconds(program, folder, ["fit", *(f"{site}.{ending}" for site in SITES), "--out", ending, "--force"])
        for ending in ("share", "csv")
    )
    size = Path(folder, "north.share").stat().st_size / 1e6
    return f"| {features:,} | {size:.1f} MB | {sharing:.2f} s | {shares:.2f} s | {tables:.2f} s |"


def main() -> None:
    print("| features | a share | `share` | `fit` on the shares | `fit` on the tables |")
    print("| --- | --- | --- | --- | --- |")
    for features in (100, 1000):
        with tempfile.TemporaryDirectory() as folder:
            print(row(Path(sys.argv[1]).resolve(), folder, features))


if __name__ == "__main__":
    main()
