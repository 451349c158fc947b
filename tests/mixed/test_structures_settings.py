"""Names, patterns, and the refusal of settings that do not fit a level's effects."""

import numpy as np
import pytest
from pydantic import ValidationError

from lsagui.analyses.model.design_matrix.layout import RandomTerm
from lsagui.analyses.model.design_matrix.sketch import structure_of
from lsagui.analyses.model.design_matrix.terms import Category, Factor, Term, Units
from lsagui.spec.covariance import STRUCTURES, display_name, parameter_count, pattern
from lsagui.spec.level import Level
from lsagui.spec.model import Predictor
from lsagui.spec.problems import BadModel

EFFECTS = ("intercept", "ESCS", "books=2", "books=3")
NAMES = [key for key, kind in STRUCTURES.items() if kind.order != "required"] + [
    f"{key}({q})" for key in ("un", "toep", "toeph", "fa", "fa0") for q in (1, 2, 9)
]
IDENTITY = np.eye(4).tolist()


def build(effects=EFFECTS, **settings):
    def factor(name, _, code):
        return Factor(Predictor(name=name), "", 0, Category(code, code) if code else None)

    names = ([] if each == "intercept" else each.split(":") for each in effects)
    terms = tuple(Term(tuple(factor(*name.partition("=")) for name in each)) for each in names)
    spec = Level(id="school", **settings)
    return structure_of(RandomTerm(Units(1, "school", "school"), spec, terms, terms))


@pytest.mark.parametrize(
    ("given", "normal"),
    [
        ("SIMPLE", "vc"),
        (" Toep( 02 )", "toep(2)"),
        ("ARMA(1, 1)", "arma(1,1)"),
        ("FA0(1)", "fa0(1)"),
    ],
)
def test_names_are_read_in_any_case_and_spacing(given, normal):
    assert Level(id="school", covariance=given).covariance == normal


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("ar(2)", r'Did you mean "ar\(1\)"'),
        ("cs(2)", "is not a covariance structure"),
        ("toeplitz", 'Did you mean "toep"'),
        ("fa", "needs a number of factors"),
        ("toep(0)", "needs a number of bands"),
    ],
)
def test_unknown_names_are_refused(name, message):
    with pytest.raises(ValidationError, match=message):
        Level(id="school", covariance=name)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("size", [0, 1, 2, 3, 5])
def test_the_choosers_pattern_and_count_are_the_structures_own(name, size):
    points = [(i / 2,) for i in range(size)] if name.startswith("sp") else ()
    structure = build(tuple("abcde"[:size]), covariance=name, coordinates=points)
    labels = np.array(pattern(name, size), dtype=str).reshape(size, size)
    assert ((labels != "0") == structure.free).all()
    theta = structure.canonical(structure.start(1.0, 1)[None])
    slopes = structure.jacobian(theta).reshape(structure.n_parameters, size * size)
    rank = np.linalg.matrix_rank(slopes, tol=1e-8) if size else 0
    assert rank == parameter_count(name, size)
    g = structure.covariance(theta)[0]
    for label in set(labels.ravel()):
        assert np.ptp(g[labels == label]) < 1e-10


def test_what_the_chooser_shows():
    assert display_name("toep(2)") == "Toeplitz, TOEP(2)"
    assert pattern("toep(2)", 3)[0] == ["σ²", "σ₁", "0"]
    assert pattern("arh(1)", 3)[0] == ["σ₁²", "σ₁σ₂ρ", "σ₁σ₃ρ²"]
    assert pattern("fa(1)", 2)[1] == ["λ₁₁λ₂₁", "λ₂₁²+d₂"]
    assert pattern("lin(2)", 2)[0] == ["Σθₖaₖ₁₁", "Σθₖaₖ₁₂"]


@pytest.mark.parametrize(
    ("pair", "fixed"),
    [
        (("Intercept", "escs"), [(0, 1)]),
        (("BOOKS", "escs"), [(1, 2), (1, 3)]),
        (("books=3", "intercept"), [(0, 3)]),
        (("books", "books"), [(2, 3)]),
    ],
)
def test_zeros_are_named_as_terms_are(pair, fixed):
    assert np.argwhere(np.triu(~build(zero=[pair]).free)).tolist() == [list(at) for at in fixed]


def test_an_interaction_is_named_by_its_parts_in_any_order():
    effects = ("intercept", "escs", "escs:books=2", "escs:books=3")
    free = build(effects, zero=[("books:escs", "intercept")]).free
    assert free[0].tolist() == [True, True, False, False]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"zero": [("escz", "intercept")]}, 'Did you mean "ESCS"'),
        ({"zero": [("escs", "ESCS")]}, "the same random effect"),
        ({"covariance": "cs", "zero": [("escs", "intercept")]}, "none can be fixed at zero"),
        ({"matrices": [IDENTITY]}, "does not use matrices"),
        ({"coordinates": [[1]] * 4}, "does not use coordinates"),
        ({"covariance": "lin(2)", "matrices": [IDENTITY]}, "needs 2 matrices, and has 1"),
        ({"covariance": "lin(1)", "matrices": [[[1]]]}, "is not 4 by 4"),
        ({"covariance": "lin(1)", "matrices": [np.tri(4).tolist()]}, "not symmetric"),
        ({"covariance": "lin(1)", "matrices": [[[0] * 4] * 4]}, "only zeros"),
        ({"covariance": "lin(2)", "matrices": [IDENTITY] * 2}, "weighted sum of those before"),
        ({"covariance": "lin(1)", "matrices": [(1 - np.eye(4)).tolist()]}, "No weighted sum"),
        ({"covariance": "sp(exp)"}, "Give one point for each of intercept, ESCS"),
        ({"covariance": "sp(exp)", "coordinates": [[1], [2], [3], [4, 5]]}, "lack a coordinate"),
        ({"covariance": "sp(gau)", "coordinates": [[1], [2], [3], [2]]}, "ESCS and books=3 have"),
        ({"covariance": "sp(sph)", "coordinates": IDENTITY}, "three dimensions"),
    ],
)
def test_settings_that_do_not_fit_are_refused_with_a_remedy(settings, message):
    with pytest.raises(BadModel, match=message) as caught:
        build(**settings)
    assert caught.value.remedy


def test_given_matrices_may_leave_an_effect_or_a_direction_without_variance():
    shared = np.outer([1, 1, 2, 0], [1, 1, 2, 0])
    structure = build(covariance="lin(1)", matrices=[(-shared).tolist()])
    theta = structure.start(1.0, 0)[None]
    g = structure.reported_covariance(theta)[0]
    assert g[0, 0] > 0
    assert g == pytest.approx(g[0, 0] * shared)
