"""Cautions about a model that can be fitted but may mislead."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np

from lsagui.analyses.model.design_matrix.layout import Layout
from lsagui.analyses.model.design_matrix.outcome import MANY_CATEGORIES, RETYPE
from lsagui.design.sample import Sample
from lsagui.mixed.identification import Identification
from lsagui.spec.model import ErrorKind
from lsagui.spec.problems import Note, counted, listed, plural

# In the simulation of docs/validation.md, 30 schools do for the errors but not for the variances.
FEW_UNITS, _VERY_FEW_UNITS = 50, 30
_NUMBER = re.compile(r"\s*-?\d+([.,]\d+)?\s*$")
# Kish's design effect of the weights, past which a few units carry the estimates.
_EXTREME_DESIGN_EFFECT = 3.0


def advise(
    layout: Layout, sample: Sample, errors: ErrorKind, identification: Identification | None
) -> Iterator[Note]:
    texts = (
        _on_structure(layout, identification),
        _on_units(layout, sample),
        _on_text(layout),
        _on_weights(layout, sample, errors),
    )
    return (Note(text, "warning") for text in chain(*texts))


def _on_structure(layout: Layout, identification: Identification | None) -> Iterator[str]:
    for random_term, unknown in zip(
        layout.random_terms, identification.unidentified if identification else (), strict=False
    ):
        if unknown.any():
            effects = zip(random_term.effects, unknown.sum(axis=0), strict=True)
            yield (
                f"The data cannot identify the variances and covariances of "
                f"{listed(term.name for term, lost in effects if lost)} between "
                f"{plural(random_term.units.noun)}, so those that are arbitrary are not reported. "
                "The fixed effects are valid. Remove a random effect, or choose a simpler "
                "covariance structure."
            )


def _on_text(layout: Layout) -> Iterator[str]:
    factors = (term.factors[0] for term in layout.columns if len(term.factors) == 1)
    codes = ((factor.predictor.name, factor.category.code) for factor in factors if factor.category)
    numbers = Counter(name for name, code in codes if isinstance(code, str) and _NUMBER.match(code))
    for name in (name for name, count in numbers.items() if count > MANY_CATEGORIES):
        yield f"{name} is text, so each of its values is a category of its own. {RETYPE}"


def _on_units(layout: Layout, sample: Sample) -> Iterator[str]:
    sizes = sample.nesting.sizes
    if layout.random_terms and sizes[-1] < FEW_UNITS:
        errors = ", as do the standard errors" if sizes[-1] < _VERY_FEW_UNITS else ""
        yield (
            f"With only {counted(sizes[-1], layout.nouns[-1])}, variances at that level are "
            f"uncertain and tend to be too small{errors}. For a rough 95% interval of a variance, "
            "divide and multiply it by exp(2 × its error / its estimate)."
        )
    for lower, upper in pairwise(layout.units[1:]):
        several = int((np.bincount(sample.nesting.parents[lower.level]) > 1).sum())
        if several < sizes[upper.level] / 4:
            yield (
                f"Only {several:,} of {counted(sizes[upper.level], upper.noun)} have more than one "
                f"{lower.noun}, so the two levels' variances are hard to tell apart. Consider "
                "removing one of the levels."
            )


def _on_weights(layout: Layout, sample: Sample, errors: ErrorKind) -> Iterator[str]:
    if layout.model.weights.scheme == "none":
        return
    if errors == "model":
        yield (
            "Model-based errors treat sampling weights as counts of cases and are usually too "
            "small. Replicate or sandwich errors allow for the weights."
        )
    for noun, level in zip(layout.nouns, sample.weights, strict=True):
        effective = level.sum() ** 2 / (level**2).sum()
        if level.size > _EXTREME_DESIGN_EFFECT * effective:
            yield (
                f"The {noun} weights are very unequal (the largest is "
                f"{level.max() / level.min():,.0f} times the smallest): "
                f"{counted(level.size, noun)} count like {effective:,.0f} equally weighted ones, "
                "and a few may drive the estimates."
            )
    if layout.random_terms:
        yield from _on_level_weights(layout, sample, errors)


def _on_level_weights(layout: Layout, sample: Sample, errors: ErrorKind) -> Iterator[str]:
    weights, cases, top = layout.model.weights, plural(layout.nouns[0]), layout.nouns[-1]
    if weights.scheme == "total" and errors == "replicate":
        yield (
            f"With the total weight, replicates reweight the {cases} but hardly the {plural(top)}. "
            f"The errors of the intercept, of {top} predictors and of {top} variances are then too "
            f"small, often several times. Add the {top} weight and weight by level, or choose "
            "sandwich errors."
        )
    elif weights.scheme == "total" or (weights.columns[0] and not any(weights.columns[1:])):
        yield (
            f"Only the {cases} are weighted, so the unequal chances of {plural(top)} are not "
            f"corrected. Add the {top} weight and weight by level."
        )
    if weights.scheme == "levels" and weights.scales[0] == "none" and sample.weights[0].mean() > 2:
        effects = "" if layout.model.is_linear else " and can inflate the effects"
        yield (
            f"The {layout.nouns[0]} weights are unscaled and average "
            f"{sample.weights[0].mean():.1f}, which inflates the variance between "
            f"{plural(layout.nouns[1])}{effects}. Scaling them to cluster size is usual."
        )
