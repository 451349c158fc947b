"""Designs whose unidentified parameters are known by reasoning, or from the dense matrices."""

from dataclasses import replace

import numpy as np
import pytest

from lsagui.mixed.identification import identify
from tests.mixed.simulate import arrays_for, structure_for

N = 240
ONES = np.ones((1, N))
SCHOOL, CLASS, STUDENT = np.arange(N) // 12, np.arange(N) // 4, np.arange(N)
SLOPES = np.random.default_rng(0).normal(size=(4, N))
DUMMIES = np.eye(3)[:, np.arange(N) % 3]


def is_complete(found):
    return not found.residual_unidentified and not any(each.any() for each in found.unidentified)


def design(z, codes, covariance="un"):
    return arrays_for(np.zeros(N), ONES, z, codes, covariance)


@pytest.mark.parametrize(
    ("covariance", "count"), [("un", 10), ("toep(2)", 2), ("arh(1)", 5), ("fa(2)", 10), ("hf", 5)]
)
@pytest.mark.parametrize("units", [(1, 1, 1, 1), (1, 1e3, 1e-2, 1)])
def test_an_ordinary_design_identifies_everything(covariance, count, units):
    z = np.r_[ONES, SLOPES[:3] + 20] * np.array(units)[:, None]
    found = identify(design([z], [SCHOOL], covariance), residual=True)
    assert is_complete(found)
    assert found.n_parameters == count + 1


def test_an_intercept_beside_every_category_leaves_only_other_slopes_identified():
    z = np.r_[ONES, DUMMIES, SLOPES[:1]]
    found = identify(design([z], [SCHOOL]), residual=True)
    assert np.argwhere(~found.unidentified[0]).tolist() == [[4, 4]]
    assert (found.n_parameters, found.residual_unidentified) == (11, False)
    assert is_complete(identify(design([z[:4]], [SCHOOL], "toep(2)"), residual=True))


def test_one_class_in_every_school_confounds_their_intercepts():
    found = identify(design([np.r_[ONES, SLOPES[:1]], ONES], [SCHOOL, SCHOOL]), residual=True)
    assert found.unidentified[0].tolist() == [[True, False], [False, False]]
    assert found.unidentified[1].all()
    assert (found.n_parameters, found.residual_unidentified) == (4, False)
    assert is_complete(identify(design([ONES, ONES], [CLASS, SCHOOL]), residual=True))


def test_one_student_in_every_school_depends_on_the_family():
    arrays = design([ONES], [STUDENT])
    normal = identify(arrays, residual=True)
    assert normal.unidentified[0].all()
    assert (normal.n_parameters, normal.residual_unidentified) == (1, True)
    assert is_complete(identify(arrays, residual=False))
    assert identify(arrays, residual=False, one_trial=True).n_parameters == 0
    assert is_complete(identify(design([ONES], [CLASS]), residual=False, one_trial=True))


def test_the_slope_of_a_school_dummy_has_one_parameter_too_many():
    found = identify(design([np.r_[ONES, [SCHOOL % 2]]], [SCHOOL]), residual=True)
    assert found.unidentified[0].tolist() == [[False, True], [True, True]]
    assert found.n_parameters == 3


def test_categories_that_never_meet_in_a_school_have_no_covariance():
    category = np.where(np.arange(N) % 2, 0, 1 + SCHOOL % 2)
    found = identify(design([np.eye(3)[:, category]], [SCHOOL]), residual=True)
    assert np.argwhere(found.unidentified[0]).tolist() == [[1, 2], [2, 1]]


def test_a_multinomial_structure_is_laid_out_category_by_category():
    arrays = design([np.r_[ONES, [SCHOOL % 2]]], [SCHOOL])
    structure = structure_for(np.kron(np.eye(2), arrays.z[0][0]))
    found = identify(replace(arrays, structures=(structure,)), residual=False, one_trial=True)
    assert (found.unidentified[0] == np.tile([[False, True], [True, True]], (2, 2))).all()
    assert found.n_parameters == 6


@pytest.mark.parametrize("covariance", ["un", "vc", "un(2)", "cs", "csh", "fa0(1)", "toep(3)"])
def test_the_count_is_the_rank_of_the_dense_derivatives(covariance):
    z = [np.r_[ONES, DUMMIES], np.r_[ONES, [SCHOOL % 2]]]
    arrays = design(z, [CLASS, SCHOOL], covariance)
    derivatives = [np.eye(N).ravel()]
    for columns, code, structure in zip(z, [CLASS, SCHOOL], arrays.structures, strict=True):
        theta = structure.start(1.0, 1) * np.linspace(0.95, 1.05, structure.n_parameters)
        for slope in structure.jacobian(theta[None])[0]:
            derivatives.append((columns.T @ slope @ columns * (code[:, None] == code)).ravel())
    rank = np.linalg.matrix_rank(np.array(derivatives), tol=1e-7)
    assert identify(arrays, residual=True).n_parameters == rank


def test_levels_without_random_effects():
    assert identify(design([], []), residual=True).n_parameters == 1
    assert identify(design([], []), residual=False).n_parameters == 0
    found = identify(design([ONES[:0], ONES], [CLASS, SCHOOL]), residual=True)
    assert [each.shape for each in found.unidentified] == [(0, 0), (1, 1)]
    assert found.n_parameters == 2
