"""Small nested data sets as arrays, and the duplication that whole-number weights stand for."""

import numpy as np

from lsagui.design.nesting import Nesting
from lsagui.inference.likelihood import likelihood_deviations
from lsagui.mixed.covariance.catalog import make_structure
from lsagui.mixed.records import ModelArrays
from lsagui.spec.model import Level


def nested_codes(rng, top_units, members):
    """Unit codes from level 2 up. `members` has a (low, high) count for each step down."""
    codes = [np.arange(top_units)]
    for low, high in members:
        counts = rng.integers(low, high + 1, len(codes[0]))
        codes = [np.arange(counts.sum()), *(np.repeat(code, counts) for code in codes)]
    return codes[1:]


def structure_for(z, covariance="un", **settings):
    """The structure for (q, n) random-effect columns."""
    names = tuple(f"z{i}" for i in range(len(z)))
    level = Level(id="unit", covariance=covariance, **settings)
    return make_structure(level, names, z @ z.T / z.shape[1])


def arrays_for(y, x, z, codes, covariance="un"):
    """One plausible value: y (n,), x (p, n), and (q, n) in z for each level of sorted `codes`."""
    nesting, order = Nesting.from_codes(len(y), codes)
    z = [level[:, order] for level in z]
    structures = tuple(structure_for(level, covariance) for level in z)
    return ModelArrays(
        y[None, order], x[None, :, order], tuple(level[None] for level in z), structures, nesting
    )


def linear_data(seed, top_units, members, effects):
    """y, x, z and codes, with `effects` random coefficients at each level from 2 up."""
    rng = np.random.default_rng(seed)
    codes = nested_codes(rng, top_units, members)
    n = len(codes[0]) if codes else top_units
    x = np.vstack([np.ones(n), rng.normal(2, 1, n), rng.normal(0, 3, n)])
    z = [x[:q] for q in effects]
    y = np.array([10, 2, -1]) @ x + rng.normal(0, 2, n)
    for level, code in zip(z, codes, strict=True):
        y += (level * rng.normal(0, 1.2, (len(level), code.max() + 1))[:, code]).sum(axis=0)
    return y, x, z, codes


def unit_weights(nesting):
    return tuple(np.ones((1, size)) for size in nesting.sizes)


def duplicate(nesting, weights):
    """Case indices and unit codes of the data in which each unit stands `weight` times."""
    cases = np.arange(nesting.sizes[0])
    copies = []
    for level, each in enumerate(weights):
        times = each[0, nesting.ancestors(0, level)[cases]].astype(int)
        copy = np.concatenate([np.arange(count) for count in times])
        cases = np.repeat(cases, times)
        copies = [*(np.repeat(each, times) for each in copies), copy]
    most = max(int(level.max()) for level in weights)
    levels = range(1, nesting.levels)
    return cases, [nesting.ancestors(0, d)[cases] * most + copies[d] for d in levels]


def sampling_covariance(curvature, form):
    deviations = likelihood_deviations(curvature, form)
    return deviations.T @ deviations
