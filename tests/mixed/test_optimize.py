"""Every technique finds the same minimum, within its limits, and never settles on a saddle."""

from typing import get_args

import numpy as np
import pytest

from lsagui.mixed.optimize import minimize, minimize_from
from lsagui.mixed.techniques import ScipySearch
from lsagui.mixed.trust_region import Objective
from lsagui.monitor import Cancelled, Monitor
from lsagui.spec.model import Optimizer, Technique
from tests.mixed.structure_formulas import FORMULAS, as_arrays, balanced_data, fit

TECHNIQUES = get_args(Technique)
techniques = pytest.mark.parametrize("technique", TECHNIQUES)


def valley(calls):
    """Rosenbrock's function, with its minimum at (a, a²) for problem a."""

    def evaluate(theta, problems):
        calls.append(len(theta))
        x, y = theta.T
        value = (problems - x) ** 2 + 100 * (y - x**2) ** 2
        gradient = np.c_[2 * (x - problems) - 400 * x * (y - x**2), 200 * (y - x**2)]
        hessian = np.c_[2 - 400 * y + 1200 * x**2, -400 * x, -400 * x, 200 + 0 * x]
        return value, gradient, hessian.reshape(-1, 2, 2)

    return Objective(evaluate)


def curve(*coefficients, wall=np.inf):
    """A polynomial in one parameter, which is not finite beyond `wall`."""
    polynomial = np.polynomial.Polynomial(coefficients)

    def evaluate(theta, problems):
        value = np.where(theta[:, 0] < wall, polynomial(theta[:, 0]), np.nan)
        return value, polynomial.deriv()(theta), polynomial.deriv(2)(theta)[:, :, None]

    return Objective(evaluate)


def solve(objective, start, monitor=None, **settings):
    start = np.array(start, dtype=float)
    problems = np.arange(1, len(start) + 1)
    return minimize(objective, start, problems, Optimizer(**settings), monitor or Monitor())


@techniques
def test_each_problem_reaches_its_own_minimum(technique):
    found = solve(valley([]), [[-1.2, 1], [0, 0]], technique=technique)
    assert found.converged.all()
    assert found.theta == pytest.approx(np.array([[1, 1], [2, 4]]), abs=1e-5)


@pytest.mark.parametrize("technique", TECHNIQUES[1:])
def test_the_technique_itself_does_the_search(technique):
    search = ScipySearch(valley([]), 1, Optimizer(technique=technique), Monitor())
    search.run(np.array([-1.2, 1.0]))
    assert search.theta == pytest.approx([1, 1], abs=1e-3)


@techniques
@pytest.mark.parametrize("coefficients", [(0, 0, -2, 0, 1), (0, 0, 0, 0, -2, 0, 0, 0, 1)])
def test_a_start_on_a_saddle_is_left(technique, coefficients):
    found = solve(curve(*coefficients), [[0]], technique=technique)
    assert found.converged.all()
    assert abs(found.theta.item()) == pytest.approx(1, abs=1e-5)


@techniques
def test_points_without_a_value_are_avoided(technique):
    found = solve(curve(0, 0, -2, 0, 1, wall=1.05), [[0.5], [2]], technique=technique)
    assert found.converged.tolist() == [True, False]
    assert found.value[0] == pytest.approx(-1)


@techniques
def test_limits_end_a_search_unconverged(technique):
    calls = []
    found = solve(valley(calls), [[-1.2, 1]], technique=technique, max_evaluations=7)
    assert (sum(calls), found.converged.item()) == (7, False)
    found = solve(valley([]), [[-1.2, 1]], technique=technique, max_iterations=3)
    assert (found.iterations.item(), found.converged.item()) == (3, False)


@techniques
def test_a_looser_tolerance_stops_sooner(technique):
    loose, tight = [], []
    assert solve(valley(loose), [[-1.2, 1]], technique=technique, tolerance=1e-2).converged
    assert solve(valley(tight), [[-1.2, 1]], technique=technique).value < 1e-11
    assert sum(loose) < sum(tight)


@techniques
def test_cancel_stops_a_search_under_way(technique):
    calls = []
    with pytest.raises(Cancelled):
        solve(
            valley(calls),
            [[-1.2, 1]],
            Monitor(is_cancelled=lambda: len(calls) >= 4),
            technique=technique,
        )
    assert len(calls) == 4


@pytest.mark.parametrize("technique", TECHNIQUES[1:])
@pytest.mark.parametrize("name", ["ar(1)", "vc"])
def test_techniques_agree_on_a_model(technique, name):
    loadings = np.array([1, 0.7, 0.5, 0])
    arrays = as_arrays(*balanced_data(1, np.outer(loadings, loadings)), FORMULAS[name])
    found = fit(arrays, technique=technique)[1]
    assert found.converged.all()
    assert found.vector == pytest.approx(fit(arrays)[1].vector, rel=1e-5, abs=1e-6)


def test_starts_that_disagree_bring_in_more_starts():
    slope = np.polynomial.Polynomial.fromroots([-0.5, -0.2, 0.1, 0.4, 1.0]) * 1000
    starts = [np.array([[-0.5]]), np.array([[0.1]])]
    found = minimize_from(curve(*slope.integ().coef), starts, [], Optimizer(), Monitor())
    assert found.theta.item() == pytest.approx(1)
