"""HLM's reliability τ/(τ + v), averaged over the units whose own data give their v."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from lsagui.analyses.model.derived.base import Derived, Fit
from lsagui.analyses.model.design_matrix.layout import Layout
from lsagui.arrays import Floats
from lsagui.spec.problems import plural
from lsagui.spec.report import Style


class Reliability(Derived):
    table, title = "reliability", "Reliability of the random coefficients"
    headings, topic, detail, errors = ("Coefficient", "Reliability"), "Units", True, "none"

    @classmethod
    def compute(cls, fit: Fit) -> Iterator[tuple[Self, Floats]]:
        sample = fit.prepared.sample
        for place, term in enumerate(fit.layout.random_terms):
            if not term.effects or not fit.prepared.is_identified(place):
                continue
            weight = sample.nesting.total_weights(sample.weights)[term.units.level][0]
            values = np.full((len(fit.fixed), len(term.effects), 1), np.nan)
            for run, predictions in enumerate(fit.solved.predictions):
                able, errors = predictions.effects[place].own_variances()
                true = np.diag(fit.covariances[place][run, 0])
                values[run, :, 0] = weight[able] @ (true / (true + errors)) / weight[able].sum()
            for effect, own in zip(term.effects, values.swapaxes(0, 1), strict=True):
                if np.isfinite(own).all():
                    yield cls(term.variance(effect).name, term.units, (effect,)), own

    def label(self, style: Style) -> str:
        assert self.units
        return f"{self.terms[0].effect_text(style)}, {plural(self.units.noun)}"

    @classmethod
    def notes(cls, layout: Layout) -> Iterator[str]:
        yield (
            "The share of the variance in the units' own estimates of a coefficient that is true "
            "variance, averaged over the units with enough data to estimate them."
        )

    def explain(self, value: float, layout: Layout, style: Style) -> str:
        assert self.units
        return (
            f"On average, {value:.0%} of the differences between the {plural(self.units.noun)}' "
            "own estimates of this coefficient is real, and the rest is sampling error."
        )
