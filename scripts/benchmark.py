"""Measures drprox against NumPy and the processor's limits. `scripts/benchmark` builds and runs it.

Name some of the parts `rounds`, `threads`, `wide`, `scaling`, `large` and `ranks` to run only those. A try
takes both sides of a ratio, one after the other, and each figure is the median of several tries, with their range.
"""

import csv
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

ROOT = Path(__file__).parent.parent
DRPROX = str(ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release/drprox")
MPIRUN = ["mpirun", "--allow-run-as-root", "--oversubscribe"]
TRIES = 5
Launch = Callable[[], "Cost"]


@dataclass
class Cost:
    seconds: float
    megabytes: float
    """The peak memory of the largest process."""
    output: str

    def numbers(self) -> list[float]:
        return [float(word) for word in self.output.split()]


def measure(command: list[str], threads: int = 2) -> Cost:
    """Runs a command with that many threads, and returns its time, memory and output."""
    # Remove any override, so that OpenBLAS picks its best kernel.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("OPENBLAS_")}
    environment["OPENBLAS_NUM_THREADS"] = str(threads)
    began = time.perf_counter()
    with tempfile.TemporaryFile("w+") as errors:
        child = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, text=True, env=environment)
        output = child.stdout.read() if child.stdout else ""
        _, status, usage = os.wait4(child.pid, 0)
        errors.seek(0)
        if status:
            sys.exit(f"{' '.join(command)}\n{output}{errors.read()}")
    return Cost(time.perf_counter() - began, usage.ru_maxrss * 1024 / 1e6, output)


def tries(*launches: Launch, count: int = TRIES) -> list[list[Cost]]:
    """Runs the launches in turn, `count` times, and returns the costs of each launch."""
    costs = [[launch() for launch in launches] for _ in range(count)]
    return [list(of_launch) for of_launch in zip(*costs, strict=True)]


def seconds(costs: list[Cost]) -> list[float]:
    return [cost.seconds for cost in costs]


def extra(longer: list[Cost], shorter: list[Cost], rounds: int = 1) -> list[float]:
    """The seconds that the longer run took for each of its further rounds."""
    return [(a.seconds - b.seconds) / rounds for a, b in zip(longer, shorter, strict=True)]


def script(name: str, *arguments: str, threads: int = 2) -> Launch:
    return lambda: measure([sys.executable, str(ROOT / "scripts" / name), *arguments], threads)


def last_row() -> dict[str, str]:
    with Path("out/summary.csv").open() as summary:
        return next(csv.DictReader(summary))


def timed_by_trace(launch: Launch) -> Launch:
    """Changes a launch to report the algorithm's own seconds for one round, instead of the whole run's."""

    def timed() -> Cost:
        cost, row = launch(), last_row()
        return Cost(float(row["seconds"]) / int(row["round"]), cost.megabytes, cost.output)

    return timed


def drprox(config: str, *settings: str, threads: int = 2, ranks: int = 0, out: str = "out") -> Launch:
    command = [DRPROX, "run", config, "--out", out, "--force", "--threads", str(threads)]
    command += [word for setting in settings for word in ("--set", setting)]
    command = [*MPIRUN, "-n", str(ranks), *command, "--backend", "mpi"] if ranks else command
    return lambda: measure(command)


def paper(name: str, rounds: int, threads: int = 2, ranks: int = 0) -> Launch:
    alone = f'algorithm={{kind="dr-proxgt",tau={10 if "mnist" in name else 1}}}'
    config = str(ROOT / f"configs/{name}.toml")
    return drprox(config, alone, f"run.rounds={rounds}", threads=threads, ranks=ranks, out=f"{name}-{rounds}")


def peer(name: str, rounds: int) -> Launch:
    def launch() -> Cost:
        program = [sys.executable, str(ROOT / "scripts/peer.py")]
        cost = measure([*MPIRUN, "-n", "2", *program, f"{name}-{rounds}", "peer.csv"], threads=1)
        measure([DRPROX, "compare", "peer.csv", f"{name}-{rounds}/traces/dr-proxgt.csv"])
        return Cost(float(cost.output), cost.megabytes, "")

    return launch


def show(measured: str, figure: str, target: str = "", detail: str = "") -> None:
    print(f"| {measured} | {figure} | {target} | {detail} |", flush=True)


def digits(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:#.3g}" if value >= 1 else f"{value:#.2g}"


def spread(values: Iterable[float], unit: str) -> str:
    """Formats the median of the values, with their range."""
    ordered = sorted(values)
    return f"{digits(statistics.median(ordered))} {unit} ({digits(ordered[0])} to {digits(ordered[-1])})"


def duration(times: list[float]) -> str:
    median = statistics.median(times)
    return f"{digits(median)} s" if median >= 1 else f"{digits(1e3 * median)} ms"


def peak(costs: list[Cost]) -> str:
    return f"{max(cost.megabytes for cost in costs):.0f} MB"


def compare(measured: str, ours: list[float], theirs: list[float], target: str = "") -> None:
    ratios = (a / b for a, b in zip(ours, theirs, strict=True))
    show(measured, spread(ratios, "×"), target, f"{duration(ours)} / {duration(theirs)}")


def numpy_times(numpy: list[Cost]) -> tuple[list[float], list[float]]:
    """The seconds of NumPy's set-up, and of the bare gradient."""
    return [cost.numbers()[0] for cost in numpy], [cost.numbers()[1] for cost in numpy]


def rounds() -> None:
    """Times a round on the paper's data, as a whole run less a run of 0 rounds. Metrics and output count."""
    name = "mnist_ring"
    launches = [paper(name, count, threads) for threads in (1, 2) for count in (0, 1000)]
    alone_start, alone, start, whole, theirs, numpy = tries(
        *launches, peer(name, 1000), script("numpy_setup.py")
    )
    ours, (numpy_start, gradient) = extra(whole, start, 1000), numpy_times(numpy)
    compare("MNIST ring: a round / the bare gradient", ours, gradient, "at most 0.30")
    compare("MNIST ring: the peer's round / ours", seconds(theirs), ours, "at least 6")
    compare("MNIST ring: one thread / two", extra(alone, alone_start, 1000), ours, "at least 1.7")
    compare("MNIST: a run of 0 rounds / NumPy's set-up", seconds(start), numpy_start, "at most 0.7")
    show("MNIST: peak memory", peak(whole), "at most 250")
    show("MNIST ring: 1000 rounds, from launch to exit", spread(seconds(whole), "s"))
    machine = ["cargo", "bench", "-q", "--manifest-path", str(ROOT / "Cargo.toml"), "--features", "mpi"]
    arithmetic, bandwidth = measure([*machine, "--bench", "machine"]).numbers()
    show("The machine", f"{arithmetic / 1e9:.0f} G multiply-adds a second, {bandwidth / 1e9:.0f} GB/s")

    name = "mortality_er"
    start, whole, theirs = tries(paper(name, 0), paper(name, 600), peer(name, 600))
    compare("Mortality: the peer's round / ours", seconds(theirs), extra(whole, start, 600), "at least 16")


def threads() -> None:
    """Times commands with many small runs, on one thread and on two. OTHER_DRPROX may name a build to compare with."""

    def command(words: str, count: int = 2, program: str = DRPROX) -> Launch:
        return lambda: measure([program, *words.split(), "--out", "many", "--force", "--threads", str(count)])

    config = ROOT / "configs/pca.toml"
    for name, words in [
        ("24 repeats of pca.toml", f"sweep {config} --repeats 24"),
        ("Tuning pca.toml", f"tune {config}"),
        ("Tuning one method on it", f"tune {config} --algorithm dr-proxgt"),
    ]:
        one, two = tries(command(words, 1), command(words))
        compare(f"{name}: one thread / two", seconds(one), seconds(two), "at least 1.7")
    programs = [DRPROX, *filter(None, [os.environ.get("OTHER_DRPROX")])]
    ours, *others = tries(
        *(command(f"reproduce --data {ROOT / 'data'}", 2, own) for own in programs), count=3
    )
    show("drprox reproduce", spread(seconds(ours), "s"), "", peak(ours))
    for other in others:
        compare("drprox reproduce: the other build / this one", seconds(other), seconds(ours), "at least 2")


def wide() -> None:
    """Times sparse PCA of 200 samples with many features, on one thread."""
    Path("wide.toml").write_text(
        """problem = { kind = "sparse-pca", components = 5, lambda = 0.01 }
        data = { path = "wide.npy", scale = "spectral" }
        network = { topology = "ring", agents = 8 }
        algorithm = { kind = "dr-proxgt", tau = "auto" }
        run = { record_every = 10 }"""
    )
    for features, counts, repeats in [(40_000, (0, 100, 300), TRIES), (400_000, (0, 100), 3)]:
        script("numpy_wide.py", "wide.npy", str(features))()
        runs = [drprox("wide.toml", f"run.rounds={rounds}", threads=1) for rounds in counts]
        start, first, *later, numpy = tries(
            *runs, script("numpy_wide.py", "wide.npy", threads=1), count=repeats
        )
        size, (numpy_start, gradient) = f"200 × {features:,}", numpy_times(numpy)
        compare(f"{size}: a run of 0 rounds / NumPy's set-up", seconds(start), numpy_start, "at most 4")
        compare(f"{size}: a round / the bare gradient", extra(first, start, 100), gradient, "at most 1.3")
        for longer in later:
            compare(f"{size}: the same after round 100", extra(longer, first, 200), gradient)
        show(f"{size}: peak memory", peak(first))


def synthetic(data: str, agents: int, count: int, *settings: str) -> Launch:
    Path("synthetic.toml").write_text(
        """problem = { kind = "sparse-pca", components = 5, lambda = 0.01 }
        data = { scale = "spectral" }
        network = { topology = "ring" }
        algorithm = { kind = "dr-proxgt" }"""
    )
    sizes = [f"data.synthetic={{{data}}}", f"network.agents={agents}", f"run.rounds={count}"]
    return drprox("synthetic.toml", *sizes, *settings)


def scaling() -> None:
    def tenfold(measured: str, launch: Callable[[int], Launch]) -> None:
        small, large = tries(launch(1), launch(10), count=3)
        compare(f"{measured}: time", seconds(large), seconds(small), "at most 12")
        growth = large[0].megabytes / small[0].megabytes
        show(f"{measured}: memory", f"{growth:.1f} ×", "at most 12", f"{peak(large)} / {peak(small)}")

    def agents(topology: str, times: int, count: int = 100, tau: str = "auto") -> Launch:
        settings = [f"network.topology={topology}", f"algorithm.tau={tau}"]
        return synthetic(f"samples={20_000 * times},features=20", 1000 * times, count, *settings)

    for topology in ("ring", "grid"):
        tenfold(f"1,000 to 10,000 agents on a {topology}", partial(agents, topology))
        many = partial(agents, topology, 10)
        given, start, whole = tries(many(0, tau="1"), many(0), many(200), count=3)
        measured = f"10,000 agents on a {topology}: the automatic step / 200 rounds"
        compare(measured, extra(start, given), extra(whole, start), "at most 1")
    tenfold(
        "50,000 to 500,000 samples",
        lambda times: synthetic(f"samples={50_000 * times},features=100", 16, 100),
    )
    tenfold("10,000 to 100,000 rounds", lambda times: synthetic("samples=800,features=40", 8, 10_000 * times))


def large() -> None:
    def show_costs(measured: str, launch: Launch, target: str = "under 1000") -> None:
        (costs,) = tries(timed_by_trace(launch), count=3)
        show(measured, peak(costs), target, spread((1e3 * cost.seconds for cost in costs), "ms") + " a round")

    for percent in (0.05, 0.1, 0.2):
        data = f"samples=100000,features=50000,density={percent / 100}"
        show_costs(
            f"100,000 × 50,000 at {percent}%, 8 agents, p = 5", synthetic(data, 8, 50, "problem.lambda=0.001")
        )
    mnist, alone = str(ROOT / "configs/mnist_ring.toml"), 'algorithm={kind="dr-proxgt",tau=10}'
    show_costs("MNIST ring, p = 50", drprox(mnist, alone, "problem.components=50", "run.rounds=100"), "")


def ranks() -> None:
    threads, two = tries(paper("mnist_ring", 1000), paper("mnist_ring", 1000, threads=1, ranks=2))
    compare("MNIST ring: two ranks / two threads", seconds(two), seconds(threads), "at most 1.3")
    for count in (1, 2, 4, 8):
        cost = paper("mnist_ring", 10, threads=1, ranks=count)()
        show(f"MNIST: peak memory of a rank among {count}", f"{cost.megabytes:.0f} MB")
    # Put one small agent on each rank, so that a round's time is mostly that of its messages.
    for features in (8, 8000):
        data = f"data.synthetic={{samples=4,features={features}}}"
        settings = [data, 'algorithm={kind="dprgt"}', "network.agents=2", "run.record_every=1e9"]
        run = partial(drprox, str(ROOT / "configs/pca.toml"), *settings, "run.rounds=5000", "run.tolerance=0")
        launches = [run("network.agents=1", threads=1), run(threads=1, ranks=2)]
        alone, swapping = tries(*map(timed_by_trace, launches), count=3)
        times = (1e6 * each for each in extra(swapping, alone))
        show(f"Swapping {64 * features} bytes between two ranks", spread(times, "µs"))


def main() -> None:
    parts = {part.__name__: part for part in (rounds, threads, wide, scaling, large, ranks)}
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        paper("mortality_er", 0)()
        facts = json.loads(Path("mortality_er-0/run.json").read_text())
        print(f"{facts['processor']}, {facts['instructions']}\n")
        show("measure", "figure", "target", "from")
        show("---", "---", "---", "---")
        for name in sys.argv[1:] or parts:
            parts[name]()


if __name__ == "__main__":
    main()
