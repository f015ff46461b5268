"""Shares from Python, and their format. The helpers follow docs/reference/share-format.md, without drprox's code."""

import hashlib
import json
from fractions import Fraction
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import command
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from scipy.stats import chisquare

import drprox

SITES = ["north", "south", "east", "west"]
SHARES = [f"{site}.share" for site in SITES]
MODULUS = 2**512


def integers(stream):
    return [int.from_bytes(stream[at : at + 64], "little") for at in range(0, len(stream), 64)]


def as_bytes(numbers):
    return b"".join((number % MODULUS).to_bytes(64, "little") for number in numbers)


def read(path):
    content = Path(path).read_bytes()
    assert hashlib.sha256(content[:-32]).digest() == content[-32:]
    version, header, numbers = content[:-32].split(b"\n", 2)
    assert version == b"drprox share 1"
    return json.loads(header), integers(numbers)


def write(path, header, numbers):
    content = b"drprox share 1\n" + json.dumps(header).encode() + b"\n" + as_bytes(numbers)
    Path(path).write_bytes(content + hashlib.sha256(content).digest())


def digest(study):
    sites, features = study["sites"], sorted(name.lower().encode() for name in study["features"])
    parts = [study["name"].encode(), b"log" if study["log"] else b"", str(len(sites)).encode()]
    parts += [part for site in sites for part in (site["name"].encode(), bytes.fromhex(site["key"]))]
    parts += [str(len(features)).encode(), *features]
    return hashlib.sha256(b"".join(len(part).to_bytes(8, "little") + part for part in parts)).digest()


def mask(header, count):
    """The sum of a site's masks, from its private key."""
    private = X25519PrivateKey.from_private_bytes(
        bytes.fromhex(Path(f"{header['site']}.key").read_text().split()[1])
    )
    keys = [bytes.fromhex(site["key"]) for site in header["study"]["sites"]]
    own, total = keys.index(private.public_key().public_bytes_raw()), [0] * count
    for other in set(range(len(keys))) - {own}:
        secret = private.exchange(X25519PublicKey.from_public_bytes(keys[other]))
        info = b"drprox share 1 mask" + keys[min(own, other)] + keys[max(own, other)]
        key = HKDF(SHA256(), 32, digest(header["study"]), info).derive(secret)
        stream = Cipher(algorithms.ChaCha20(key, bytes(16)), None).encryptor().update(bytes(64 * count))
        sign = 1 if own < other else -1
        total = [so_far + sign * number for so_far, number in zip(total, integers(stream), strict=True)]
    return total


def moments(frame):
    """The count, sums and products of a table, in exact arithmetic."""
    names = sorted(frame.columns, key=str.lower)
    columns = [[int(Fraction(value) * 2**128) for value in frame[name]] for name in names]
    products = [
        sum(a * b for a, b in zip(one, other, strict=True))
        for row, one in enumerate(columns)
        for other in columns[: row + 1]
    ]
    return [len(frame), *map(sum, columns), *products]


def check_number(numbers):
    return sum((2 * at + 1) * number for at, number in enumerate(numbers)) % MODULUS


def share(site, table, study="trial", **options):
    return drprox.share(table, key=f"{site}.key", others=Path().glob("*.pub"), study=study, **options)


@pytest.fixture
def tables(frame, tmp_path, monkeypatch):
    """Each site's table, after all have made their keys and shares in the working folder."""
    monkeypatch.chdir(tmp_path)
    # Multiples of 2⁻³⁰ are not rounded, whatever the largest value of their column.
    pooled = ((frame * 2**30).round() / 2**30).assign(A=lambda own: 1.9e9 + own.a).drop(columns="a")
    parts = {site: pooled[30 * at : 30 * at + 30] for at, site in enumerate(SITES)}
    for site in SITES:
        drprox.keygen(site)
    for site, table in parts.items():
        share(site, table.iloc[:, ::-1] if site == "east" else table)
    return parts


def test_another_library_removes_the_masks_and_finds_the_exact_sums(tables):
    for site, table in tables.items():
        header, masked = read(f"{site}.share")
        *numbers, check = [(a - b) % MODULUS for a, b in zip(masked, mask(header, len(masked)), strict=True)]
        length = len(numbers) // 5
        assert check == check_number(numbers) and numbers[::length] == [6] * 5
        assert as_bytes(sum(numbers[at::length]) for at in range(length)) == as_bytes(moments(table))


def test_a_share_that_another_program_wrote_is_read(tables):
    expected = drprox.SparsePCA(nonzeros=6).fit_shares(SHARES).components_
    header, _ = read("west.share")
    numbers = [number for fold in range(5) for number in moments(tables["west"][fold::5])]
    numbers.append(check_number(numbers))
    masked = [a + b for a, b in zip(numbers, mask(header, len(numbers)), strict=True)]
    write("west.share", header, masked)
    np.testing.assert_allclose(
        drprox.SparsePCA(nonzeros=6).fit_shares(SHARES).components_, expected, atol=1e-8
    )

    masked[20] += 1
    write("west.share", header, masked)
    with pytest.raises(ValueError, match="do not add up"):
        drprox.SparsePCA(nonzeros=6).fit_shares(SHARES)


def looks_random(numbers):
    """Whether the bytes are uniform, and no number is small. Random numbers fail this once in 10⁸ times."""
    counts = np.bincount(np.frombuffer(as_bytes(numbers), np.uint8), minlength=256)
    return chisquare(counts).pvalue > 1e-8 and all(
        2**460 < number % MODULUS < MODULUS - 2**460 for number in numbers
    )


def test_only_the_sum_of_all_shares_shows_anything(tables):
    headers, before = zip(*map(read, SHARES), strict=True)
    # One site's data changes to zeros, the most recognisable table of all.
    for site, table in tables.items():
        share(site, 0 * table if site == "north" else table, study="trial again")
    later_headers, after = zip(*map(read, SHARES), strict=True)
    assert {**later_headers[0]["study"], "name": "trial"} == headers[0]["study"]
    assert set(headers[0]) == {"site", "study", "data"} and len(after[0]) == len(before[0])
    for size in range(1, 5):
        for subset in combinations(range(4), size):
            old, new = (
                [sum(own) for own in zip(*(shares[at] for at in subset), strict=True)]
                for shares in (before, after)
            )
            change = [a - b for a, b in zip(old, new, strict=True)]
            assert [looks_random(numbers) for numbers in (old, new, change)] == [size < 4] * 3


def test_the_estimator_fits_shares_as_it_fits_the_pooled_table(tables):
    pooled, options = pd.concat(tables.values()), {"nonzeros": [3, 3], "scale": True}
    ours, theirs = drprox.SparsePCA(**options).fit_shares(SHARES), drprox.SparsePCA(**options).fit(pooled)
    np.testing.assert_allclose(ours.components_, theirs.components_, atol=1e-8)
    np.testing.assert_allclose(ours.mean_, pooled.mean(), rtol=1e-12)
    np.testing.assert_allclose(ours.scale_, (pooled - pooled.iloc[0]).std(), rtol=1e-9)
    assert list(ours.feature_names_in_) == list(pooled.columns)
    assert command("fit", *SHARES, "--nonzeros", "3,3", "--scale", "--out", "out").returncode == 0
    for model in (ours, drprox.Model.load("out/model.json")):
        np.testing.assert_allclose(
            model.transform(tables["east"]), theirs.transform(tables["east"]), atol=1e-6
        )


def test_logarithms_and_dropped_columns_reach_the_estimator(tables):
    positive = {site: table.abs().assign(A=range(30)) + 1 for site, table in tables.items()}
    for site, table in positive.items():
        table.to_csv(f"{site}.csv", index=False)
        share(site, f"{site}.csv", "logs", overrides={"data.log": True, "data.drop": ["A"]})
    logs = np.log(pd.concat(positive.values()).drop(columns="A"))
    ours, theirs = drprox.SparsePCA(nonzeros=6).fit_shares(SHARES), drprox.SparsePCA(nonzeros=6).fit(logs)
    np.testing.assert_allclose(ours.transform(positive["north"]), theirs.transform(logs[:30]), atol=1e-8)


def test_a_site_is_refused_and_warned_as_by_the_command(tables):
    table = tables["north"]
    with pytest.raises(ValueError, match="other data for this study"):
        share("north", table[1:])
    with pytest.raises(ValueError, match="at least 10 samples"):
        share("north", table[:9], "few")
    with pytest.warns(drprox.RunWarning, match="stands alone in `rare`"):
        report = share("north", table.assign(rare=np.arange(30) == 7), "rare", dry_run=True)
    assert "Nothing was written" in report
    with pytest.raises(ValueError, match="lacks the share of `north`"):
        drprox.SparsePCA().fit_shares(SHARES[1:])
    with pytest.raises(ValueError, match="list of paths"):
        drprox.SparsePCA().fit_shares("north.share")
