"""A Lee–Carter model for many countries that share their age patterns, with a forecast and a back-test.

    python lee_carter.py [RATES.csv [HORIZON]]

The file has the columns country and year, and then a death rate for each age group. Every country has the same,
evenly spaced years. Without a file, the example takes the UN's table that comes with drprox.

Lee and Carter model the log rate of age x in year t as a(x) + b(x) k(t), and forecast k as a random walk with drift.
Here each country keeps its own a and k, and all share b. A country's rates then never leave it: with local centring
the a are each site's own means, the b are the loadings, and the k are the scores.
"""

import csv
import sys
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import drprox

Array = NDArray[np.float64]
#: Each country's log rates, with a row for each year and a column for each age.
Rates = Mapping[str, Array]

TABLE = Path(__file__).parents[2] / "data/mortality/europe_wpp_decadal.csv"
#: The number of back-tests, each of which stops one year of the table earlier.
ORIGINS = 3


def read(path: Path) -> tuple[Rates, list[int], list[str]]:
    """Returns the log rates, the years and the age groups."""
    with open(path, encoding="utf-8") as file:
        header, *lines = csv.reader(file)
    rows: dict[str, list[list[str]]] = {}
    for country, _, *rates in sorted(lines, key=lambda line: int(line[1])):
        rows.setdefault(country, []).append(rates)
    rates_by_country = {country: np.log(np.array(own, dtype=float)) for country, own in rows.items()}
    return rates_by_country, sorted({int(line[1]) for line in lines}), header[2:]


def shared(model: drprox.SparsePCA) -> Callable[[Rates], Rates]:
    """Fits every country's rates by the age patterns that `model` finds in all of them."""

    def fitted(rates: Rates) -> Rates:
        model.fit(rates)
        return {
            name: model.inverse_transform(model.transform({name: own}), name) for name, own in rates.items()
        }

    return fitted


def separate(rates: Rates) -> Rates:
    """The classic model, with an age pattern for each country."""
    dense = shared(drprox.SparsePCA(1, alpha=0))
    return {name: dense({name: own})[name] for name, own in rates.items()}


def forecast(rates: Array, fitted: Array, steps: int) -> Array:
    """Continues the fitted rates by their mean change. It starts from the last observed rates, to avoid a jump."""
    drift = (fitted[-1] - fitted[0]) / (len(fitted) - 1)
    return np.asarray(rates[-1] + np.arange(1, steps + 1)[:, None] * drift)


def back_test(rates: Rates, method: Callable[[Rates], Rates], steps: int) -> float:
    """The root mean square error of the log rates, when the last years are forecast from those before."""
    years, errors = len(next(iter(rates.values()))), []
    for origin in range(years - steps - ORIGINS + 1, years - steps + 1):
        past = {name: own[:origin] for name, own in rates.items()}
        for name, fitted in method(past).items():
            errors.append(forecast(past[name], fitted, steps) - rates[name][origin : origin + steps])
    return float(np.sqrt(np.mean(np.square(errors))))


def methods() -> dict[str, Callable[[Rates], Rates]]:
    return {
        "no change": lambda rates: {name: np.zeros_like(own) for name, own in rates.items()},
        "each age's own drift": lambda rates: rates,
        "Lee–Carter, each country alone": separate,
        "one shared pattern": shared(drprox.SparsePCA(1, alpha=0, center="local")),
        "two shared patterns, sparse by default": shared(drprox.SparsePCA(2, center="local")),
        "three shared patterns, 12 non-zeros": shared(drprox.SparsePCA(3, nonzeros=12, center="local")),
    }


def main(path: Path, steps: int) -> None:
    rates, years, ages = read(path)
    ahead = steps * (years[1] - years[0])
    print(f"Error of the log rates in {len(rates)} countries, up to {ahead} years ahead:")
    for name, method in methods().items():
        print(f"  {name:40} {back_test(rates, method, steps):.3f}")

    country, fitted = next(iter(methods()["one shared pattern"](rates).items()))
    future = forecast(rates[country], fitted, steps)[-1]
    print(f"Deaths per 1000 in {country}: in {years[-1]}, and forecast for {years[-1] + ahead}")
    for age, now, then in list(zip(ages, rates[country][-1], future, strict=True))[::6]:
        print(f"  {age:>6} {1000 * np.exp(now):8.2f} {1000 * np.exp(then):8.2f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else TABLE, int(sys.argv[2]) if len(sys.argv) > 2 else 1)
