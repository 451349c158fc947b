"""Do the intervals cover? `python -m benchmarks.coverage_study FILE` prints the tables.

Each sample has a seed of its own. Its results are added to FILE as they come, and a later run goes
on from there. docs/validation.md describes the population and the samples.
"""

import argparse
import json
from itertools import product
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.coverage_fits import (
    DEFAULT,
    OUTCOMES,
    WEIGHTINGS,
    census_parameters,
    dataset_of,
    estimates,
    pilot_fit,
)
from benchmarks.coverage_population import Population
from benchmarks.coverage_tables import SIZES, Results, tables
from lsagui.arrays import Floats

SEED = 2026


def read(path: Path) -> Results:
    text = path.read_text() if path.exists() else ""
    # A run that was stopped can leave half a line.
    whole = text[: text.rfind("\n") + 1]
    if whole != text:
        path.write_text(whole)
    return {tuple(key): np.array(found) for key, found in map(json.loads, whole.splitlines())}


def simulate(path: Path, samples: int, others: dict[str, int]) -> Results:
    """`others` has each family's number of samples for the weightings besides the default."""
    results = read(path)
    population = Population.make(np.random.default_rng(SEED))

    def keep(key: tuple[str, int, str, int], found: Floats) -> None:
        results[key] = found
        with path.open("a") as file:
            print(json.dumps([key, found.tolist()]), file=file)

    for family in OUTCOMES:
        if (family, 0, "", 0) not in results:
            keep((family, 0, "", 0), census_parameters(population.census(), family))
    pilot = dataset_of(population.sample(SIZES[-1], np.random.default_rng([SEED, 1])))
    pilots = {family: pilot_fit(pilot, family) for family in OUTCOMES}
    for number, schools, family in product(range(samples), SIZES, OUTCOMES):
        wanted = WEIGHTINGS if number < others[family] else [DEFAULT]
        if missing := [each for each in wanted if (family, schools, each, number) not in results]:
            random = np.random.default_rng([SEED, schools, number])
            dataset = dataset_of(population.sample(schools, random))
            for weighting, found in zip(
                missing, estimates(dataset, pilots[family], missing), strict=True
            ):
                keep((family, schools, weighting, number), found)
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", type=Path)
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument(
        "--others",
        type=int,
        nargs=2,
        metavar=("LINEAR", "BINARY"),
        help="fewer samples for the weightings besides the default, which take most of the time",
    )
    asked = parser.parse_args()
    others = dict(zip(OUTCOMES, asked.others or [asked.samples] * 2, strict=True))
    with threadpool_limits(1, "blas"):
        results = simulate(asked.file, asked.samples, others)
    print("\n\n".join(tables(results)))


if __name__ == "__main__":
    main()
