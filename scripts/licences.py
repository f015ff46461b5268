"""Writes `python/licenses/THIRD-PARTY.txt`: the licences of the crates and the libraries that the wheel carries."""

import json
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
#: The libraries that are copied into the wheel.
LIBRARIES = ["libopenblas.so.0", "libgfortran.so.5", "libquadmath.so.0"]


def output(*words: str) -> str:
    return subprocess.run(words, cwd=ROOT, check=True, capture_output=True, text=True).stdout


def of_crates() -> dict[str, list[str]]:
    """Each licence text, with the crates that come with it."""
    tree = "cargo tree --locked --package drprox-python --edges normal,no-proc-macro --prefix none"
    linked = {tuple(line.split()[:2]) for line in output(*tree.split()).splitlines()}
    host = output("rustc", "--print", "host-tuple").strip()
    metadata = json.loads(
        output("cargo", "metadata", "--locked", "--format-version=1", f"--filter-platform={host}")
    )
    texts: dict[str, list[str]] = {}
    for package in metadata["packages"]:
        if package["source"] is None or (package["name"], f"v{package['version']}") not in linked:
            continue
        # A crate that bundles a C library or a font has that licence further down.
        paths = sorted(Path(package["manifest_path"]).parent.rglob("*"))
        files = [
            path
            for path in paths
            if path.is_file() and re.match("(?i)licen[sc]e|copying|copyright|notice", path.name)
        ]
        authors = ", ".join(package["authors"]) or "its authors"
        bare = f"By {authors}, under the licence named above. The crate comes with no text of it."
        for text in [file.read_text(errors="replace") for file in files] or [bare]:
            texts.setdefault(text, []).append(
                f"{package['name']} {package['version']} ({package['license']})"
            )
    return texts


def of_libraries() -> dict[str, list[str]]:
    """Debian's copyright file of each library, and the common licences that those refer to."""
    texts: dict[str, list[str]] = {}
    for library in LIBRARIES:
        found = subprocess.run(
            ["dpkg-query", "--search", f"*/{library}"], capture_output=True, text=True, check=False
        )
        for package in {line.split(":")[0] for line in found.stdout.splitlines()}:
            texts.setdefault(Path(f"/usr/share/doc/{package}/copyright").read_text(), []).append(library)
    if not any(LIBRARIES[0] in owners for owners in texts.values()):
        sys.exit(
            "The licence of OpenBLAS was not found. Build the wheel on Debian or Ubuntu, with its package."
        )
    for name in ["GPL-3", "LGPL-2.1"]:
        texts[Path(f"/usr/share/common-licenses/{name}").read_text()] = [name]
    return texts


if __name__ == "__main__":
    rule = "=" * 100
    parts = [
        f"{rule}\n{', '.join(owners)}\n{rule}\n\n{text}\n"
        for text, owners in (of_crates() | of_libraries()).items()
    ]
    (ROOT / "python/licenses/THIRD-PARTY.txt").write_text("".join(parts))
