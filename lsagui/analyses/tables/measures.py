"""What each kind of table computes: its terms, the values that it needs, and its estimator."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations, product
from typing import Any

import numpy as np

from lsagui.analyses.differences import TableTerm
from lsagui.analyses.tables.cases import Cases
from lsagui.analyses.tables.regression import Regress
from lsagui.arrays import Floats, Ints, two_values
from lsagui.data.variable import factorize
from lsagui.design.groups import Key
from lsagui.inference import statistics
from lsagui.spec import tables
from lsagui.spec.base import code_text, quoted
from lsagui.spec.problems import BadModel, BadVariable, listed

MOST_CATEGORIES = 100
STANDARDISED = "standardised coefficients"


@dataclass(frozen=True)
class Words:
    """A text with variables shown by their labels, and by their names."""

    label: str
    plain: str


def _words(template: str, *parts: Words) -> Words:
    return Words(
        template.format(*(part.label for part in parts)),
        template.format(*(part.plain for part in parts)),
    )


def _term(name: str, words: Words, **more: Any) -> TableTerm:
    return TableTerm(name, words.label, words.plain, **more)


@dataclass(frozen=True)
class Subgroup:
    """The cases that have `value` in one of a measure's columns, or in each of several.

    `terms` are the places of those whose error shows only in how these cases' schools differ.
    """

    label: str
    columns: tuple[int, ...]
    value: float = 1
    terms: tuple[int, ...] = ()


@dataclass(frozen=True)
class Measure:
    """`columns` gives a cycle's V arrays, each (M or 1, n), for `estimator`.

    `are_means` says that every term is a weighted mean of something. `notes` define the terms.
    `subgroups` are the parts of a group that some term rests on alone. `is_separable` says that
    its estimator is.
    """

    title: Words
    terms: tuple[TableTerm, ...]
    columns: Callable[[Cases], list[Floats]]
    estimator: Callable[[Floats, Floats], statistics.WeightedEstimator]
    are_means: bool = False
    notes: tuple[str, ...] = ()
    subgroups: tuple[Subgroup, ...] = ()
    is_separable: bool = True


def measure(spec: tables.TableAnalysis, cycles: Sequence[Cases]) -> Measure:
    """Categories are those of all the cycles; labels are the first's. Refuses unsuitable data."""
    match spec:
        case tables.Statistic():
            return _statistic(spec, cycles)
        case tables.Percentages():
            return _percentages(spec, cycles)
        case tables.Correlation():
            return _correlation(spec, cycles)
        case tables.Regression():
            return _regression(spec, cycles)
        case tables.Risk():
            return _risk(spec, cycles)
    return _effect_size(spec, cycles)


def variable_words(cases: Cases, name: str) -> Words:
    return Words(cases.source.variable(name).label.strip("* ") or name, name)


def _numeric(cycles: Sequence[Cases], name: str, use: str) -> Words:
    for cases in cycles:
        cases.require_numbers(name, use)
    return variable_words(cycles[0], name)


def _refuse_repeats(cases: Cases, names: Sequence[str]) -> None:
    real = [cases.source.variable(name).name for name in names]
    if len(set(real)) < len(real):
        raise BadModel(f"{max(real, key=real.count)} is used twice.", "Remove one of the two.")


class _Categories:
    """The codes of a variable that occur, as text, with their labels."""

    def __init__(self, cycles: Sequence[Cases], name: str) -> None:
        self.name, self.words = name, variable_words(cycles[0], name)
        found: dict[str, tuple[float | str, str]] = {}
        for cases in cycles:
            codes = factorize(cases.values(name).ravel())[0]
            if len(codes) > MOST_CATEGORIES:
                raise BadVariable(
                    f"{name} has {len(codes):,} different values, too many to count as categories.",
                    "Cut it into bands first, such as proficiency levels, or treat it as a number.",
                )
            variable = cases.source.variable(name)
            found = {code_text(c): (c, variable.label_of(c)) for c in codes.tolist()} | found
        order = sorted(found, key=lambda text: (isinstance(found[text][0], str), found[text][0]))
        self.labels = {text: found[text][1] for text in order}

    def places(self, cases: Cases) -> Ints:
        """(M or 1, n): each case's place among the codes."""
        values, codes = cases.values(self.name), list(self.labels)
        own, places = factorize(values.ravel())
        return np.array([codes.index(code_text(c)) for c in own])[places].reshape(values.shape)

    def place_of(self, code: float | str) -> int:
        if code_text(code) not in self.labels:
            raise BadVariable(
                f"No case used has the code {code_text(code)} on {self.name}.",
                f"Choose {listed(self.labels, joiner='or')}.",
            )
        return list(self.labels).index(code_text(code))


def _statistic(spec: tables.Statistic, cycles: Sequence[Cases]) -> Measure:
    name, terms = str(spec.of), []
    for each in spec.statistics:
        text = tables.STATISTICS.get(each, each.upper())
        kind: Any = {"sum_of_weights": "count", "cv": "proportion"}.get(each, "estimate")
        terms.append(TableTerm(each, text, text, kind))
    return Measure(
        _numeric(cycles, name, "summarised by statistics"),
        tuple(terms),
        lambda cases: [cases.values(name)],
        partial(statistics.Summary, spec.statistics),
        are_means=spec.statistics == ("mean",),
    )


def _percentages(spec: tables.Percentages, cycles: Sequence[Cases]) -> Measure:
    _refuse_repeats(cycles[0], spec.measured)
    variables = [_Categories(cycles, name) for name in spec.measured]
    shape = [len(each.labels) for each in variables]
    if np.prod(shape) > MOST_CATEGORIES:
        raise BadVariable(
            f"{listed(spec.measured)} have {np.prod(shape):,} combinations; the limit is "
            f"{MOST_CATEGORIES}.",
            "Merge categories, or break down by one of the two.",
        )
    terms = []
    for cell in product(*(each.labels.items() for each in variables)):
        codes, labels = zip(*cell, strict=True)
        name, label = Key(codes, labels).group(spec.measured).name, ", ".join(labels)
        terms.append(TableTerm(name, label, label, "percent"))

    def columns(cases: Cases) -> list[Floats]:
        places = [each.places(cases) for each in variables]
        return [np.ravel_multi_index(places, shape).astype(float)]

    template = " and ".join("{}" for _ in variables) + ": percentages"
    return Measure(
        _words(template, *(each.words for each in variables)),
        tuple(terms),
        columns,
        partial(statistics.Shares, len(terms)),
        are_means=True,
        subgroups=tuple(Subgroup(term.label, (0,), place) for place, term in enumerate(terms)),
    )


def _correlation(spec: tables.Correlation, cycles: Sequence[Cases]) -> Measure:
    _refuse_repeats(cycles[0], spec.of)
    words = [_numeric(cycles, name, "correlated") for name in spec.of]
    terms = (
        _term(f"{a.plain},{b.plain}", _words("{} with {}", a, b), kind="proportion", null=0)
        for a, b in combinations(words, 2)
    )
    return Measure(
        _words("Correlations"),
        tuple(terms),
        lambda cases: [cases.values(name) for name in spec.of],
        statistics.Correlations,
        notes=("Pearson's correlations, on the cases that have all the variables.",),
    )


Column = Callable[[Cases], Floats]


def _indicator(categories: _Categories, places: Sequence[int]) -> Column:
    return lambda cases: np.isin(categories.places(cases), places).astype(float)


def _regression(spec: tables.Regression, cycles: Sequence[Cases]) -> Measure:
    _refuse_repeats(cycles[0], spec.measured)
    name, logistic = str(spec.of), spec.family == "binary"
    columns: list[Column] = [partial(Cases.values, name=name)]
    if logistic:
        outcome = _Categories(cycles, name)
        if len(outcome.labels) < 2 or (len(outcome.labels) > 2 and spec.event is None):
            raise BadVariable(
                f"A logistic regression needs an outcome with two values, but {name} has "
                f"{len(outcome.labels)}.",
                "Choose another outcome, or say which of its categories is the event.",
            )
        event = 1 if spec.event is None else outcome.place_of(spec.event)
        columns = [_indicator(outcome, [event])]
        title = _words("Logistic regression of {}", outcome.words)
        notes = [
            f'Coefficients are log-odds of "{list(outcome.labels.values())[event]}". Standardised '
            "ones are for one SD of the predictor. R² is McFadden's."
        ]
    else:
        title = _words("Regression of {}", _numeric(cycles, name, "the outcome of a regression"))
        notes = ["Standardised coefficients are in SDs of the outcome for one SD of the predictor."]
    slopes: dict[str, Words] = {}
    subgroups = []
    for each in spec.predictors:
        if each.reference is None:
            is_taken = each.name in ("intercept", "r2") or each.name.startswith("beta: ")
            term = quoted(each.name) if is_taken or each.name in slopes else each.name
            slopes[term] = _numeric(cycles, each.name, "a numeric predictor")
            for value in two_values(cycles[0].values(each.name)):
                label = f"{each.name} = {code_text(value)}"
                subgroups.append(Subgroup(label, (len(columns),), value, (len(columns),)))
            columns.append(partial(Cases.values, name=each.name))
            continue
        categories = _Categories(cycles, each.name)
        reference = categories.place_of(each.reference)
        own = tuple(range(len(columns), len(columns) + len(categories.labels) - 1))
        against = f"{categories.words.plain}: {list(categories.labels.values())[reference]}"
        subgroups += [Subgroup(against, own, 0, (0, *own))] if own else []
        for place, (code, label) in enumerate(categories.labels.items()):
            if place == reference:
                notes.append(f"The reference of {each.name} is {label}.")
            else:
                words = _words("{}: {}", categories.words, Words(label, label))
                term = f"{each.name}={code}"
                slopes[f"{quoted(each.name)}={code}" if term in slopes else term] = words
                subgroups.append(Subgroup(words.plain, (len(columns),), terms=(len(columns),)))
                columns.append(_indicator(categories, [place]))
    if not slopes:
        raise BadVariable("The predictors are the same for every case used.", "Choose others.")
    terms = (
        _term("intercept", _words("Intercept"), null=0),
        *(_term(term, words, null=0) for term, words in slopes.items()),
        *(
            _term(f"beta: {term}", words, kind="proportion", part=STANDARDISED, null=0)
            for term, words in slopes.items()
        ),
        _term("r2", _words("R²"), kind="proportion"),
    )
    return Measure(
        title,
        terms,
        lambda cases: [column(cases) for column in columns],
        partial(Regress, logistic),
        notes=tuple(notes),
        # A standardised coefficient goes with its slope.
        subgroups=tuple(
            replace(s, terms=(*s.terms, *(t + len(slopes) for t in s.terms if t)))
            for s in subgroups
        ),
        is_separable=False,
    )


def _condition(condition: tables.Condition, cycles: Sequence[Cases]) -> tuple[Words, Column]:
    if not condition.codes:
        is_top, share = condition.quarter == "top", condition.percent / 100
        part = "quarter" if condition.percent == 25 else f"{condition.percent:g}%"
        cut = [1 - share if is_top else share]
        return (
            _words(f"{{}} ({condition.quarter} {part})", variable_words(cycles[0], condition.name)),
            lambda cases: (cases.quarters(condition.name, cut) == is_top).astype(float),
        )
    categories = _Categories(cycles, condition.name)
    places = [categories.place_of(code) for code in condition.codes]
    text = listed((list(categories.labels.values())[place] for place in places), joiner="or")
    return _words("{} ({})", categories.words, Words(text, text)), _indicator(categories, places)


def _risk(spec: tables.Risk, cycles: Sequence[Cases]) -> Measure:
    _refuse_repeats(cycles[0], spec.measured)
    (outcome, has_outcome), (factor, has_factor) = (_condition(c, cycles) for c in spec.conditions)
    part = "percentages with the outcome"
    terms = (
        _term("relative_risk", _words("Relative risk"), null=1),
        _term("attributable_risk", _words("Attributable risk"), kind="proportion", null=0),
        _term("odds_ratio", _words("Odds ratio"), null=1),
        _term("risk_with", _words("With the factor"), kind="percent", part=part),
        _term("risk_without", _words("Without it"), kind="percent", part=part),
    )
    return Measure(
        _words("Risk of {}, given {}", outcome, factor),
        terms,
        lambda cases: [has_outcome(cases), has_factor(cases)],
        statistics.Risks,
        notes=(
            "The relative risk is the outcome's share among those with the factor over its share "
            "among the others; 1 is no difference. The attributable risk is the part of the "
            "outcome that would go if everyone had the others' risk.",
        ),
        subgroups=(
            Subgroup("With the factor", (1,), 1, (0, 1, 2, 3)),
            Subgroup("Without the factor", (1,), 0, (0, 1, 2, 4)),
        ),
    )


def _effect_size(spec: tables.EffectSize, cycles: Sequence[Cases]) -> Measure:
    assert spec.first
    name = str(spec.of)
    score = _numeric(cycles, name, "compared by an effect size")
    first, in_first = _condition(spec.first, cycles)
    second, in_second = _words("all others"), lambda cases: 1 - in_first(cases)
    if spec.second:
        if spec.second == spec.first:
            raise BadModel("The two groups are the same.", "Change one of them.")
        second, in_second = _condition(spec.second, cycles)
    terms = (
        _term("effect_size", _words("Effect size"), kind="proportion", null=0),
        _term("difference", _words("Difference"), null=0),
        _term("mean_first", _words("Mean of {}", first), part="means"),
        _term("mean_second", _words("Mean of {}", second), part="means"),
    )
    return Measure(
        _words("{}: {} against {}", score, first, second),
        terms,
        lambda cases: [cases.values(name), in_first(cases), in_second(cases)],
        statistics.Gap,
        notes=(
            "The effect size is the difference of the means over the root of the mean of the two "
            "groups' variances.",
        ),
        subgroups=(
            Subgroup(first.plain, (1,), 1, (0, 1, 2)),
            Subgroup(second.plain, (2,), 1, (0, 1, 3)),
        ),
    )
