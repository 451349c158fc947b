"""Simulates the built-in example studies: `python scripts/make_examples.py [FOLDER]`.

Nothing here is real. Schools are drawn with chances that depend on their unobserved quality, and
students on their ability, so the weights are informative: an unweighted analysis is biased.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
from numpy.random import Generator
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Column = tuple[object, str] | tuple[object, str, dict]

# Name, mean, SD between schools, slope of ESCS, mean ESCS, and number of schools in the country.
COUNTRIES = {
    "XNO": ("Northland", 512, 20, 20, 0.35, 900),
    "XEA": ("Eastland", 486, 46, 14, -0.10, 2400),
    "XSO": ("Southland", 441, 38, 12, -0.60, 5200),
    "XWE": ("Westland", 498, 30, 26, 0.10, 1500),
}
PISA_SCHOOLS = 80


def plausible_values(rng: Generator, ability: Floats, predicted: Floats, count: int) -> Floats:
    """(count, n) draws from the posterior after a test with a measurement error of 30 points."""
    prior, error = np.var(ability - predicted), 30.0**2
    score = ability + rng.normal(0, np.sqrt(error), len(ability))
    reliability = prior / (prior + error)
    mean = predicted + reliability * (score - predicted)
    return (mean + rng.normal(0, np.sqrt(reliability * error), (count, len(mean)))).round(2)


def with_missing(rng: Generator, values: Floats, share: float, code: float) -> Floats:
    return np.where(rng.random(len(values)) < share, code, values)


def hadamard_80() -> Floats:
    """Paley's construction from the squares modulo 79, which balances Fay's replicates."""
    character = -np.ones(79)
    character[np.arange(1, 79) ** 2 % 79], character[0] = 1, 0
    core = character[(np.arange(79)[:, None] - np.arange(79)) % 79]
    return np.eye(80) + np.block([[np.zeros((1, 1)), np.ones((1, 79))], [-np.ones((79, 1)), core]])


def draw_schools(rng: Generator, leaning: Floats, count: int) -> tuple[NDArray[np.intp], Floats]:
    """A systematic sample with chances proportional to `leaning`, and its weights."""
    chances = count * leaning / leaning.sum()
    chosen = np.searchsorted(np.cumsum(chances), rng.random() + np.arange(count))
    return chosen, (1 / chances[chosen]).round(3)


def pisa_country(rng: Generator, number: int, code: str) -> tuple[dict, dict]:
    _, mean, between, slope, wealth, population = COUNTRIES[code]
    intake = np.sort(rng.normal(wealth, 0.5, population))
    quality = rng.normal(0, 1, population)
    chosen, school_weight = draw_schools(rng, np.exp(0.35 * quality), PISA_SCHOOLS)
    intake, quality = intake[chosen], quality[chosen]
    private = rng.random(PISA_SCHOOLS) < 1 / (1 + np.exp(1.3 - 1.4 * (intake - wealth)))
    climate = (0.3 * (intake - wealth) + rng.normal(0, 1, PISA_SCHOOLS)).round(3)
    slopes = slope - 8 * private + 8 * (0.3 * quality + rng.normal(0, 0.95, PISA_SCHOOLS))
    level = mean + 28 * (intake - wealth) + 6 * private + 8 * climate + between * quality
    sizes = rng.integers(14, 31, PISA_SCHOOLS)
    enrolled = sizes * rng.uniform(2, 7, PISA_SCHOOLS)
    ids = 100_000 * number + np.arange(1, PISA_SCHOOLS + 1)

    school = np.repeat(np.arange(PISA_SCHOOLS), sizes)
    n = len(school)
    escs = (intake[school] + rng.normal(0, 0.8, n)).round(3)
    girl = rng.random(n) < 0.5
    origin = rng.choice([1, 2, 3], n, p=[0.8, 0.12, 0.08])
    enjoyment = (0.15 * escs + 0.45 * (girl - 0.5) + rng.normal(0, 0.95, n)).round(3)
    shared = level[school] + slopes[school] * (escs - wealth) - np.array([0, 0, 12, 28])[origin]
    expected = {
        "READ": shared + 14 * (girl - 0.5) + 16 * enjoyment,
        "MATH": shared - 12 * (girl - 0.5) + 5 * enjoyment,
    }
    talent = rng.normal(0, 1, n)
    # Weak students are more often absent, so those who came stand for more of their kind.
    weight = school_weight[school] * (enrolled / sizes)[school] * np.exp(-0.08 * talent).round(1)
    weight = weight.round(2)
    students: dict[str, Column] = {
        "CNT": ([code] * n, "Country (invented)", {k: v[0] for k, v in COUNTRIES.items()}),
        "CNTSCHID": (ids[school], "School id"),
        "CNTSTUID": (100_000 * number + np.arange(1, n + 1), "Student id"),
        "GENDER": (np.where(girl, 1, 2), "Gender", {1: "Female", 2: "Male"}),
        "IMMIG": (
            with_missing(rng, origin, 0.015, 9),
            "Immigrant background",
            {1: "Native", 2: "Second generation", 3: "First generation", 9: "No response"},
        ),
        "ESCS": (with_missing(rng, escs, 0.02, 99), "Socio-economic status", {99: "No response"}),
        "JOYREAD": (
            with_missing(rng, enjoyment, 0.03, 99),
            "Enjoyment of reading",
            {99: "No response"},
        ),
        "ABSENT": (
            rng.poisson(np.exp(0.2 - 0.2 * escs - 0.25 * quality[school])),
            "Days absent last month",
        ),
    }
    for scale, name in (("READ", "reading"), ("MATH", "mathematics")):
        ability = expected[scale] + 62 * talent + rng.normal(0, 28, n)
        for index, values in enumerate(plausible_values(rng, ability, expected[scale], 10), 1):
            students[f"PV{index}{scale}"] = (values, f"Plausible value {index} in {name}")
    students["W_FSTUWT"] = (weight, "Final student weight")
    signs = hadamard_80()[1 + school // 2] * np.where(school % 2, 1, -1)[:, None]
    for index, column in enumerate(signs.T, 1):
        students[f"W_FSTURWT{index}"] = (weight * (1 + column / 2), f"Fay replicate weight {index}")
    schools: dict[str, Column] = {
        "CNT": ([code] * PISA_SCHOOLS, *students["CNT"][1:]),
        "CNTSCHID": (ids, "School id"),
        "PRIVATE": (private.astype(int), "School type", {0: "Public", 1: "Private"}),
        "CLIMATE": (with_missing(rng, climate, 0.01, 99), "School climate", {99: "No response"}),
        "SCHESCS": (intake.round(3), "Socio-economic status of the school's intake"),
        "SCHSIZE": ((enrolled * 5).round(), "Number of students in the school"),
        "W_SCHGRNRABWT": (school_weight, "Final school weight"),
    }
    return students, schools


def timss(rng: Generator) -> dict[str, Column]:
    count, population = 150, 3000
    wealth = np.sort(rng.normal(10, 0.9, population))
    quality = rng.normal(0, 1, population)
    chosen, school_weight = draw_schools(rng, np.exp(0.35 * quality), count)
    wealth, quality = wealth[chosen], quality[chosen]
    location = np.digitize(0.5 * (wealth - 10) + rng.normal(0, 1, count), [-0.5, 0.6]) + 1
    offered = rng.choice([1, 2, 3, 4, 5], count, p=[0.15, 0.3, 0.25, 0.2, 0.1])
    drawn = np.minimum(offered, 2)

    of_class = np.repeat(np.arange(count), drawn)
    classes = len(of_class)
    class_number = np.concatenate([np.arange(1, each + 1) for each in drawn])
    experience = rng.integers(1, 36, classes)
    class_level = 0.5 * (experience - 18) + rng.normal(0, 16, classes)
    sizes = rng.integers(11, 24, classes)

    klass = np.repeat(np.arange(classes), sizes)
    school, n = of_class[klass], len(klass)
    resources = (wealth[school] + rng.normal(0, 1.5, n)).round(2)
    girl = rng.random(n) < 0.5
    books = np.digitize(resources + rng.normal(0, 1.2, n), [7.8, 9.3, 10.8, 12.2]) + 1
    confidence = rng.normal(10, 1.9, n).round(2)
    slopes = 11 + rng.normal(0, 4, count)
    expected = (
        505 + 22 * quality[school] + 10 * (wealth[school] - 10) + 5 * (location[school] - 2)
        + class_level[klass] + slopes[school] * (resources - 10) + 12 * (confidence - 10) - 6 * girl
    )  # fmt: skip
    talent = rng.normal(0, 1, n)
    parts = {
        "WGTFAC1": (school_weight[school], "School weight factor"),
        "WGTADJ1": (np.where(wealth < 10, 1.06, 1.0)[school], "School weight adjustment"),
        "WGTFAC2": ((offered / drawn)[school], "Class weight factor"),
        "WGTADJ2": (np.ones(n), "Class weight adjustment"),
        "WGTFAC3": (np.ones(n), "Student weight factor"),
        "WGTADJ3": (
            ((sizes + rng.poisson(1, classes)) / sizes)[klass],
            "Student weight adjustment",
        ),
    }
    class_ids = 100 * (1 + of_class) + class_number
    omitted = {999999: "Omitted or invalid"}
    shelves = ["0–10", "11–25", "26–100", "101–200", "More than 200"]
    columns: dict[str, Column] = {
        "IDCNTRY": (np.full(n, 9001), "Country (invented)", {9001: "Midland"}),
        "IDSCHOOL": (1 + school, "School id"),
        "IDCLASS": (class_ids[klass], "Class id"),
        "IDSTUD": (
            100 * class_ids[klass] + np.concatenate([1 + np.arange(s) for s in sizes]),
            "Student id",
        ),
        "ITSEX": (np.where(girl, 1, 2), "Gender", {1: "Girl", 2: "Boy"}),
        "BOOKS": (
            with_missing(rng, books, 0.02, 9),
            "Books at home",
            {**dict(enumerate(shelves, 1)), 9: "Omitted or invalid"},
        ),
        "HOMERES": (
            with_missing(rng, resources, 0.03, 999999),
            "Home resources for learning",
            omitted,
        ),
        "CONFID": (
            with_missing(rng, confidence, 0.02, 999999),
            "Confidence in mathematics",
            omitted,
        ),
        "TEACHEXP": (experience[klass], "Teacher's years of experience"),
        "LOCATION": (location[school], "School location", {1: "Rural", 2: "Town", 3: "City"}),
    }
    for root, name in (("ASMMAT", "mathematics"), ("ASSSCI", "science")):
        ability = expected + 50 * talent + rng.normal(0, 25, n)
        for index, values in enumerate(plausible_values(rng, ability, expected, 5), 1):
            columns[f"{root}0{index}"] = (values, f"Plausible value {index} in {name}")
    columns["TOTWGT"] = (
        np.prod([part[0] for part in parts.values()], axis=0),
        "Total student weight",
    )
    columns |= parts
    columns["JKZONE"] = (1 + school // 2, "Jackknife zone")
    columns["JKREP"] = (
        (school + rng.integers(0, 2, count // 2)[school // 2]) % 2,
        "Jackknife unit",
    )
    return columns


def save(parts: list[dict[str, Column]], path: Path) -> None:
    frames = [pd.DataFrame({name: each[0] for name, each in part.items()}) for part in parts]
    frame = pd.concat(frames, ignore_index=True)
    labels = {name: each[2] for name, each in parts[0].items() if len(each) == 3}
    missing = {
        name: [code for code, text in found.items() if text.startswith(("No response", "Omitted"))]
        for name, found in labels.items()
    }
    categorical = [name for name in labels if len(labels[name]) > len(missing[name])]
    pyreadstat.write_sav(
        frame,
        path,
        file_label="SIMULATED example data from lsagui. Not real.",
        column_labels={name: each[1] for name, each in parts[0].items()},
        variable_value_labels=labels,
        missing_ranges={name: codes for name, codes in missing.items() if codes},
        variable_measure={name: "nominal" if name in categorical else "scale" for name in frame},
        compress=True,
    )


def main(folder: Path) -> None:
    rng = np.random.default_rng(2026)
    countries = [pisa_country(rng, number, code) for number, code in enumerate(COUNTRIES, 1)]
    save([students for students, _ in countries], folder / "simulated_pisa_students.zsav")
    save([schools for _, schools in countries], folder / "simulated_pisa_schools.zsav")
    save([timss(np.random.default_rng(2027))], folder / "simulated_timss.zsav")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent.parent / "resources/examples")
