"""Compares `drprox tune` with a fine sweep of one key, in its result and in processor time.

Usage: scripts/python scripts/against_sweep.py DRPROX [WORD], from the repository.
WORD picks the cases that hold it.
"""

import csv
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

# The sweep covers three decades, in steps of 6%.
STEPS = "0.03..30:120:log"
LONG_STEPS = "0.3..300:120:log"
RAW_DATA = "--set data.scale=none"
RING = "--set network.topology=ring --set network.agents=16 --set run.rounds=3000"

# Each case has a config with its flags, a kind of algorithm, the key to sweep, and the values to try.
CASES = [
    *(("pca", "", kind, "step", STEPS) for kind in ["dprgt", "drgta", "drfgt", "dprgd", "drsgd", "destiny"]),
    ("pca", "", "dr-proxgt", "tau", STEPS),
    ("pca", "", "deepca", "consensus_steps", "1..20:20"),
    ("pca", RING, "dr-proxgt", "tau", STEPS),
    ("pca", RAW_DATA, "drsm", "step", "1e-5..1:120:log"),
    ("oblique", "", "dr-proxgt", "tau", STEPS),
    ("dictionary_learning", "--set data.synthetic.samples=800", "drgta", "step", LONG_STEPS),
    ("compressed_modes", "", "dr-proxgt", "tau", "1e-3..1:120:log"),
    ("mortality_er", "", "dr-proxgt", "tau", STEPS),
    ("mortality_er", "", "drsm", "step", LONG_STEPS),
    ("mortality_er", "", "thanos", "smoothing", LONG_STEPS),
]


def best_and_seconds(command: list[str]) -> tuple[tuple[int, float], float]:
    """Runs a command. Returns its best result, as (0, rounds) or (1, residual), and its processor time."""
    with tempfile.TemporaryDirectory() as folder:
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        done = subprocess.run(
            [*command, "--threads", "1", "--out", folder], capture_output=True, text=True, check=False
        )
        seconds = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before
        if done.returncode not in (0, 3):
            sys.exit(done.stderr)
        lines = list(csv.DictReader((Path(folder) / "summary.csv").read_text().splitlines()))
    merits = [
        (0, float(line["round"])) if line["status"] == "converged" else (1, float(line["residual"]))
        for line in lines
        if line["status"] != "diverged"
    ]
    return min(merits), seconds


def shown(merit: tuple[int, float]) -> str:
    return f"{merit[1]:.2e}" if merit[0] else f"{merit[1]:.0f} rounds"


def main() -> None:
    program, word = sys.argv[1], "".join(sys.argv[2:])
    print(
        "| config | kind | `tune` | the sweep's best | ratio | fraction of its time |\n" + "| --- " * 6 + "|"
    )
    for config, flags, kind, key, values in (case for case in CASES if word in " ".join(case)):
        race = [f"configs/{config}.toml", "--algorithm", kind, *flags.split()]
        tuned, tuning = best_and_seconds([program, "tune", *race])
        swept, sweeping = best_and_seconds([program, "sweep", *race, "--vary", f"algorithm.{key}={values}"])
        ratio = f"{tuned[1] / swept[1]:.2f}" if tuned[0] == swept[0] else "–"
        name = f"{config} {flags}".strip()
        print(
            f"| {name} | {kind} | {shown(tuned)} | {shown(swept)} | {ratio} | {tuning / sweeping:.0%} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
