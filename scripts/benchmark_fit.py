"""Measures `drprox fit`: planted supports, the number of components, counts, and time.

scripts/python scripts/benchmark_fit.py DRPROX [PART ...] [--against OTHER] [--first-seed N]

The parts are supports, components, counts and time. With --against, another build runs beside the first.
"""

import argparse
import csv
import json
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment
from sklearn import datasets

Array = NDArray[np.float64]
MORTALITY = Path(__file__).parent.parent / "data/mortality/europe_wpp_decadal.csv"


@dataclass(frozen=True)
class Design:
    """Components with these variances and numbers of features, in noise of variance 1."""

    name: str
    shape: tuple[int, int]
    variances: Sequence[float]
    sizes: Sequence[int]
    #: The features that each support shares with the one before.
    overlap: int = 0
    #: The smallest loading of a component over its largest.
    grading: float = 1.0
    #: The degrees of freedom of Student's t, if the noise is not normal.
    tails: float | None = None
    flags: Sequence[str] = ()

    def draw(self, seed: int) -> tuple[Array, Array]:
        """Returns the samples and the planted loadings."""
        random, (samples, features) = np.random.default_rng(seed), self.shape
        loadings, start = np.zeros((features, len(self.sizes))), 0
        for column, size in enumerate(self.sizes):
            rows = np.arange(size) if size == features else np.arange(start, start + size)
            loadings[rows, column] = np.linspace(1, self.grading, size) * random.choice([-1, 1], size)
            start += 0 if size == features else size - self.overlap
        loadings = random.permutation(loadings / np.linalg.norm(loadings, axis=0))
        scores = random.standard_normal((samples, len(self.sizes))) * np.sqrt(self.variances)
        if self.tails is None:
            return scores @ loadings.T + random.standard_normal(self.shape), loadings
        noise = random.standard_t(self.tails, self.shape) * np.sqrt(1 - 2 / self.tails)
        return scores @ loadings.T + noise, loadings


DESIGNS = [
    Design("variances 100, 6, 4", (300, 1000), (100, 6, 4), (10, 10, 10)),
    Design("one dense, two sparse", (300, 200), (200, 10, 6), (200, 10, 10)),
    Design("variances 1000, 12, 5", (200, 80), (1000, 12, 5), (8, 8, 8)),
    Design("few samples", (30, 500), (60, 30), (10, 10)),
    Design("equal variances", (200, 300), (10, 10, 10), (10, 10, 10)),
    Design("graded loadings", (300, 200), (30, 20, 12), (10, 10, 10), grading=0.5),
    Design("overlapping supports", (300, 100), (40, 20, 10), (12, 12, 12), overlap=3),
    Design("weak", (400, 100), (3, 2), (8, 8)),
    Design("uneven supports", (300, 500), (60, 20, 8), (50, 15, 4)),
    Design("six components", (300, 50), (30, 24, 18, 14, 10, 8), (6, 6, 6, 6, 6, 6)),
    Design("wide", (100, 5000), (40, 25), (15, 15)),
    Design("t₄ noise", (200, 300), (20, 12, 8), (10, 10, 10), tails=4),
    Design("standardized, weak", (100, 2000), (20, 12), (12, 12), flags=("--standardize",)),
]
NOISE_SHAPES = [(30, 5), (30, 10), (30, 200), (60, 20), (100, 1000), (300, 50)]


class Fitter:
    """Runs one build's `fit` in a scratch folder."""

    def __init__(self, program: str, folder: Path) -> None:
        self.program, self.folder, self.out = program, folder, folder / "out"

    def fit(self, table: Array | Path, *flags: object) -> float:
        """Returns the seconds that it took."""
        path = table if isinstance(table, Path) else self.folder / "table.npy"
        if not isinstance(table, Path):
            np.save(path, table)
        return self.run("fit", path, "--out", self.out, "--force", *flags)

    def run(self, *arguments: object) -> float:
        began = time.perf_counter()
        subprocess.run([self.program, *map(str, arguments)], check=True, capture_output=True)
        return time.perf_counter() - began

    def loadings(self) -> Array:
        with open(self.out / "loadings/fit.csv") as file:
            return np.array([row[1:] for row in csv.reader(file)][1:], dtype=float)

    def shares(self) -> list[float]:
        with open(self.out / "components/fit.csv") as file:
            return [float(row["share_of_variance"]) for row in csv.DictReader(file)]

    def manifest(self) -> dict[str, int | list[str]]:
        return dict(json.loads((self.out / "run.json").read_text()))

    def calls_it_noise(self) -> bool:
        return "looks like noise" in str(self.manifest()["notices"])


def support_f1(found: Array, planted: Array) -> float:
    """The mean F1 of the supports, with the components matched by their cosines."""
    pairs = zip(*linear_sum_assignment(-np.abs(found.T @ planted)), strict=True)
    supports = [(found[:, own] != 0, planted[:, true] != 0) for own, true in pairs]
    return float(np.mean([2 * (own & true).sum() / (own.sum() + true.sum()) for own, true in supports]))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def supports(fitters: list[Fitter], seeds: range) -> None:
    row("planted", "N × n", *["support F1"] * len(fitters), "most sums for a component")
    for design in DESIGNS:
        scores: list[list[float]] = [[] for _ in fitters]
        sums = 0.0
        for table, planted in map(design.draw, seeds):
            for fitter, own in reversed(list(zip(fitters, scores, strict=True))):
                fitter.fit(table, "-p", len(design.sizes), *design.flags)
                own.append(support_f1(fitter.loadings(), planted))
            sums = max(sums, int(str(fitters[0].manifest()["search_rounds"])) / len(design.sizes))
        means = [f"{np.mean(own):.3f}" for own in scores]
        row(design.name, "{} × {}".format(*design.shape), *means, f"{sums:.0f}")


def components(fitters: list[Fitter], seeds: range) -> None:
    fitter, wrong, false_alarms = fitters[0], [], 0
    for design in DESIGNS:
        for seed in seeds:
            fitter.fit(design.draw(seed)[0], "-p", "auto", *design.flags)
            if len(fitter.shares()) != len(design.sizes) or fitter.calls_it_noise():
                wrong.append(f"{design.name} ({len(fitter.shares())})")
    print(f"-p auto is wrong for {len(wrong)} of {len(DESIGNS) * len(seeds)} planted tables: {wrong}")
    tables = [(shape, 1000 * seed + copy) for shape in NOISE_SHAPES for seed in seeds for copy in range(5)]
    for shape, seed in tables:
        fitter.fit(np.random.default_rng(seed).standard_normal(shape), "-p", "auto")
        false_alarms += not fitter.calls_it_noise()
    print(f"It finds a component in {false_alarms} of {len(tables)} tables of noise")


def counts(fitters: list[Fitter], seeds: range) -> None:
    tables = [
        ("wine", datasets.load_wine().data, 3, (6, 12, 20), ["--standardize"]),
        ("cancer", datasets.load_breast_cancer().data, 4, (8, 24, 50), ["--standardize"]),
        ("diabetes", datasets.load_diabetes().data, 3, (5, 9, 15), ["--standardize"]),
        ("digits", datasets.load_digits().data, 5, (15, 40, 100), []),
        ("log mortality", MORTALITY, 3, (6, 20, 35), ["--drop", "year", "--set", "data.log=true"]),
    ]
    row("table", "p", "non-zeros", *["adjusted variance, %"] * len(fitters))
    for name, table, size, totals, flags in tables:
        for total in totals:
            for_each = []
            for fitter in fitters:
                fitter.fit(table, "-p", size, "--nonzeros", total, *flags)
                for_each.append(f"{100 * sum(fitter.shares()):.2f}")
            row(name, size, total, *for_each)
    fitter, faults = fitters[0], []
    cases = [(size, total) for size in (3, 5, 8) for total in range(size, 19 * size + 1)]
    for size, total in cases:
        fitter.fit(MORTALITY, "-p", size, "--nonzeros", total, "--drop", "year", "--standardize")
        if np.count_nonzero(fitter.loadings()) != total or min(fitter.shares()) <= 0:
            faults.append((size, total))
    print(f"Of {len(cases)} counts on mortality, these are missed or have a component twice: {faults}")


def ratio(name: str, above: Callable[[], float], below: Callable[[], float], tries: int = 9) -> None:
    times = [(above(), below()) for _ in range(tries)]
    ratios = sorted(first / second for first, second in times)
    medians = ", ".join(f"{statistics.median(side):.2f} s" for side in zip(*times, strict=True))
    row(name, f"{statistics.median(ratios):.1f} × ({ratios[0]:.1f} to {ratios[-1]:.1f})", medians)


def timings(fitters: list[Fitter], seeds: range) -> None:
    fitter = fitters[0]
    square, narrow, wide = (
        Design("", shape, (50, 40, 30, 20, 10), (8,) * 5).draw(seeds[0])[0]
        for shape in [(300, 300), (200, 2000), (200, 20000)]
    )
    row("measure", "ratio", "median times")
    ratio("p = 40 over p = 5", lambda: fitter.fit(square, "-p", 40), lambda: fitter.fit(square, "-p", 5))
    ratio(
        "20,000 over 2,000 features", lambda: fitter.fit(wide, "-p", 5), lambda: fitter.fit(narrow, "-p", 5)
    )
    for other in fitters[1:]:
        fits = [lambda own=own: own.fit(wide, "-p", 5) for own in (other, fitter)]
        ratio("the other build over this one, at 20,000 features", fits[0], fits[1], tries=3)

    def scoring(features: int) -> Callable[[], float]:
        """Scores 20,000 samples with 200,000 stored entries, on dense loadings."""
        path, out = fitter.folder / f"{features}.mtx", fitter.folder / str(features)
        scipy.io.mmwrite(path, scipy.sparse.random(20_000, features, 10 / features, rng=seeds[0]))
        fitter.run("fit", path, "--lambda", 0, "--set", "run.rounds=0", "--out", out, "--force")
        return lambda: fitter.run("transform", out, path, "--output", fitter.folder / "scores.csv")

    ratio(
        "scores of equally many stored entries, in 20,000 over 2,000 features", scoring(20_000), scoring(2000)
    )


def main() -> None:
    parts = {"supports": supports, "components": components, "counts": counts, "time": timings}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--against")
    parser.add_argument("--first-seed", type=int, default=7000)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        fitters = [
            Fitter(program, Path(folder)) for program in (arguments.program, arguments.against) if program
        ]
        for part in arguments.parts:
            parts[part](fitters, range(arguments.first_seed, arguments.first_seed + 8))
            print()


if __name__ == "__main__":
    main()
