"""Compares `drprox fit` with scikit-learn's SparsePCA. See docs/background/benchmarks.md.

Run it as `scripts/python scripts/against_sklearn.py [variance] [time] [TABLE...]` after
`cargo build --release`. A TABLE is a further .mat, .npz or .npy file for `variance`, with its samples in `X`.
"""

import csv
import gzip
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.io import loadmat
from sklearn import datasets
from sklearn.decomposition import SparsePCA
from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

Array = NDArray[np.float64]
ROOT = Path(__file__).parent.parent
DRPROX = os.environ.get("DRPROX", str(ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release/drprox"))


def fit(table: Array, components: int, *flags: str) -> tuple[Array, float]:
    """Runs `drprox fit`. Returns its loadings, and the seconds from its launch to its exit."""
    with tempfile.TemporaryDirectory() as folder:
        np.save(f"{folder}/table.npy", table)
        command = [
            DRPROX,
            "fit",
            "table.npy",
            f"--components={components}",
            "--threads=1",
            "--out=out",
            *flags,
        ]
        began = time.perf_counter()
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        seconds = time.perf_counter() - began
        return np.loadtxt(f"{folder}/out/loadings/fit.csv", delimiter=",", skiprows=1)[:, 1:], seconds


def fit_by_sklearn(table: Array, components: int, alpha: float) -> tuple[Array, float]:
    began = time.perf_counter()
    with threadpool_limits(1):
        model = SparsePCA(components, alpha=alpha, random_state=0).fit(table)
    return model.components_.T, time.perf_counter() - began


def adjusted_fraction(table: Array, loadings: Array) -> float:
    """The fraction of the total variance that the components explain, adjusted in order of their variance."""
    centred = table - table.mean(axis=0)
    scores = centred @ loadings
    triangle = np.linalg.qr(scores[:, np.argsort(-scores.var(axis=0))], mode="r")
    return float(np.sum(np.diag(triangle) ** 2) / np.sum(centred**2))


def race(name: str, table: Array, components: int, alpha: float) -> float:
    """Prints one row, and returns our variance as a multiple of theirs."""
    theirs, their_seconds = fit_by_sklearn(table, components, alpha)
    count = int(np.count_nonzero(theirs))
    ours, our_seconds = fit(table, components, f"--nonzeros={count}")
    their_fraction, our_fraction = adjusted_fraction(table, theirs), adjusted_fraction(table, ours)
    print(
        f"| {name} | {components} | {alpha:.3g} | {count} | {np.count_nonzero(ours)} | {their_fraction:.2%} "
        f"| {our_fraction:.2%} | {their_seconds:.2f} | {our_seconds:.2f} |",
        flush=True,
    )
    return our_fraction / their_fraction


def print_heading() -> None:
    print("| table | p | alpha | their non-zeros | ours | their variance | ours | their seconds | ours |")


def standardized(table: Array) -> Array:
    result: Array = (table - table.mean(axis=0)) / table.std(axis=0)
    return result


def real_tables(more: list[str]) -> Iterator[tuple[str, Array, int]]:
    yield "digits", datasets.load_digits().data, 5
    yield "breast cancer, standardized", standardized(datasets.load_breast_cancer().data), 4
    yield "wine, standardized", standardized(datasets.load_wine().data), 3
    yield "diabetes", datasets.load_diabetes().data, 3
    with open(ROOT / "data/mortality/europe_wpp_decadal.csv") as file:
        rates = np.array([row[2:] for row in csv.reader(file)][1:], dtype=float)
    yield "mortality, standardized", standardized(rates), 3
    for path in more:
        content = loadmat(path) if path.endswith(".mat") else np.load(path)
        table = np.asarray(content if path.endswith(".npy") else content["X"], dtype=float)
        yield Path(path).name, table, 5


def compare_variance(more: list[str]) -> None:
    print_heading()
    ratios = []
    for name, table, components in real_tables(more):
        _, values, axes = np.linalg.svd(table - table.mean(axis=0), full_matrices=False)
        # Estimate the alpha at which the last component would lose its last loading.
        largest = values[components - 1] * np.abs(axes[components - 1]).max()
        ratios += [race(name, table, components, fraction * largest) for fraction in (0.4, 0.8)]
    above = sum(ratio > 1 for ratio in ratios)
    print(f"Ours over theirs: at least {min(ratios):.4f}, and above 1 in {above} of {len(ratios)}.")


def compare_time() -> None:
    with gzip.open(ROOT / "data/mnist/train-images-idx3-ubyte.gz") as file:
        pixels = np.frombuffer(file.read(16 + 10_000 * 784), np.uint8, offset=16)
    print_heading()
    race("10,000 MNIST images", pixels.reshape(10_000, 784) / 255, 10, 1.0)


def main() -> None:
    parts = [word for word in sys.argv[1:] if word in ("variance", "time")]
    if "variance" in parts or not parts:
        compare_variance([word for word in sys.argv[1:] if word not in parts])
    if "time" in parts or not parts:
        compare_time()


if __name__ == "__main__":
    main()
