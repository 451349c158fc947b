"""Checks the three-level binary reference case against its likelihood integrated by brute force.

Usage: integrate_on_a_grid.py CASE.json. No code of lsagui is used here: both integrals are plain
sums over a fine grid, and the derivatives are differences.
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyreadstat
from numpy.typing import NDArray
from scipy.special import log_expit, logsumexp

Floats = NDArray[np.float64]
STEP = 0.03
GRID = np.arange(-9, 9, STEP)
TERMS = ["intercept", "BSBGHER", "IDCLASS: intercept", "IDSCHOOL: intercept"]

case = Path(sys.argv[1])
parts = [[f"WGTFAC{stage}", f"WGTADJ{stage}"] for stage in (3, 2, 1)]
names = ["IDSCHOOL", "IDCLASS", "BSMMAT01", "BSBGHER", *parts[0], *parts[1], *parts[2]]
source = case.parent / json.loads(case.read_text())["data"]["files"][0]
data = pyreadstat.read_sav(source, usecols=names)[0].dropna().sort_values(names[:2])
student, klass, school = (data[part].prod(axis=1) for part in parts)
sign = np.where(data.BSMMAT01 >= 475, 1, -1)[:, None]
x = (data.BSBGHER - np.average(data.BSBGHER, weights=student * klass * school)).to_numpy()[:, None]
student = (student / student.groupby(data.IDCLASS).transform("mean")).to_numpy()
classes = np.unique(data.IDCLASS, return_index=True)[1]
schools = np.unique(data.IDSCHOOL.to_numpy()[classes], return_index=True)[1]
class_weight = klass.to_numpy()[classes, None]
school_weight = (school * len(data) / (student @ school)).to_numpy()[classes][schools]


def log_mass(values: Floats, variance: float) -> Floats:
    return np.log(STEP / np.sqrt(2 * np.pi * variance)) - values**2 / variance / 2


def logliks(point: Floats) -> Floats:
    """Of each school, times its weight. The grid holds the sum of the two random effects."""
    cases = student[:, None] * log_expit(sign * (point[0] + point[1] * x + GRID))
    given_sum = np.add.reduceat(cases, classes)
    peak = given_sum.max(axis=1, keepdims=True)
    integral = np.exp(given_sum - peak) @ np.exp(log_mass(GRID[:, None] - GRID, point[2]))
    given_school = np.add.reduceat(class_weight * (np.log(integral + 1e-300) + peak), schools)
    return school_weight * logsumexp(given_school + log_mass(GRID, point[3]), axis=1)


def scores(point: Floats) -> Floats:
    return np.array([logliks(point + h) - logliks(point - h) for h in 1e-4 * np.eye(4)]).T / 2e-4


def numbers(rows: list[dict], field: str) -> Floats:
    by_term = {row["term"]: row for row in rows if row["table"] in ("fixed", "random")}
    return np.array([by_term[term][field] for term in TERMS])


expected = json.loads(case.with_suffix(".expected.json").read_text())["analyses"][0]
estimate = numbers(expected, "estimate")
print(f"Log-likelihood at the case's expected estimates: {logliks(estimate).sum():.4f}")
for _ in range(4):
    bends = [(scores(estimate - h) - scores(estimate + h)).sum(axis=0) for h in 1e-4 * np.eye(4)]
    inverse = np.linalg.inv(np.array(bends) / 2e-4)
    estimate = estimate + inverse @ scores(estimate).sum(axis=0)
se = np.sqrt(((scores(estimate) @ inverse) ** 2).sum(axis=0) * len(schools) / (len(schools) - 1))
print(f"Maximum {logliks(estimate).sum():.4f} at {estimate.round(5)}, errors {se.round(5)}")

command = [sys.executable, "-m", "lsagui", "run", case, "--json"]
found = json.loads(subprocess.check_output(command))["analyses"][0]["rows"]
np.testing.assert_allclose(numbers(found, "estimate"), estimate, rtol=2e-4)
np.testing.assert_allclose(numbers(found, "se"), se, rtol=2e-4)
print("lsagui agrees.")
