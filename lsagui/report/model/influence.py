"""Which clusters carry an effect, as a table and a picture."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from lsagui.analyses.model.design_matrix.parameters import Parameter
from lsagui.analyses.model.records import Fitted, GroupResult
from lsagui.arrays import Floats, Ints
from lsagui.report.document import Block, Colors, Figure
from lsagui.report.drawing import name_points, wrapped
from lsagui.report.model import wording
from lsagui.report.model.unit_pictures import unit_names
from lsagui.report.model.variance_details import UNITS
from lsagui.report.table import Number, Row, Table
from lsagui.spec.problems import plural
from lsagui.spec.report import Style

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

_MOST_EFFECTS, _LISTED, _NAMED = 3, 10, 3


class EffectInfluence:
    """`changes`, (J,), say how the effect would change without each cluster; `order` ranks them."""

    def __init__(self, group: GroupResult, effect: Parameter, style: Style) -> None:
        fitted = group.fitted
        assert fitted
        assert fitted.influence
        assert fitted.inference.jackknife
        self._clusters, self._noun, self._label = (
            fitted.influence,
            group.errors.noun,
            effect.full_label(style),
        )
        self._estimate = fitted.estimates[effect].estimate
        place, jackknife = list(fitted.estimates).index(effect), fitted.inference.jackknife
        self.changes: Floats = -jackknife.changes[..., place].mean(axis=0)
        self.order: Ints = np.argsort(-np.abs(self.changes), kind="stable")
        self.names = unit_names(self._noun, self._clusters, with_size=False)
        self._notes = [
            "The changes are first approximations, with the variances held. A weight is relative "
            "to the mean weight."
        ]
        if jackknife.carried_alone(np.eye(fitted.inference.n_fixed)[[place]]).item():
            self._notes.insert(
                0, f"One {self._noun} alone decides this effect, which has no estimate without it."
            )

    def table(self, most: int = _LISTED) -> Table:
        own, squares = self._clusters, self.changes**2
        rows = tuple(
            Row(
                (
                    self.names[j],
                    Number(int(own.cases[j]), "count"),
                    Number(float(own.weights[j]), "statistic"),
                    Number(float(self.changes[j])),
                    Number(self._estimate + float(self.changes[j])),
                    Number(100 * float(squares[j] / (squares.sum() or np.nan)), "percent"),
                )
            )
            for j in self.order[:most]
        )
        unit = wording.capitalized(self._noun)
        columns = (
            unit,
            "n",
            "Weight",
            "Change without it",
            "Effect without it",
            "% of the error variance",
        )
        title = f"The {plural(self._noun)} that carry the effect of {self._label}"
        some = f"These are the {most} of {len(self.order):,} that change it most."
        notes = (*self._notes, *([some] if most < len(self.order) else ()))
        return Table("influence", UNITS, title, columns, rows, notes, detail=True)

    def figure(self) -> Figure:
        title = f"The effect of {self._label} without each {self._noun}"
        notes = (f"A dot's area is the {self._noun}'s size. The line is the estimate with all.",)
        return Figure("influence plot", UNITS, title, self._draw, (6.5, 3.0), notes, True)

    def _draw(self, canvas: "Canvas", colors: Colors) -> None:
        axes, own, without = canvas.subplots(), self._clusters, self._estimate + self.changes
        is_weighted = np.ptp(own.weights) > 1e-6
        x = own.weights if is_weighted else own.cases
        axes.axhline(self._estimate, color=colors.ink, lw=0.8)
        sizes = 26 * own.cases / own.cases.mean()
        name_points(
            axes.scatter(x, without, s=sizes, c=colors.series[0], alpha=0.55, lw=0), self.names
        )
        middle = (x.min() + x.max()) / 2
        for j in self.order[:_NAMED]:
            shift, side = (-7, "right") if x[j] > middle else (7, "left")
            axes.annotate(
                self.names[j], (x[j], without[j]), (shift, 0), textcoords="offset points",
                ha=side, va="center", fontsize=8, color=colors.ink, parse_math=False,
            )  # fmt: skip
        across = "weight, relative to the mean" if is_weighted else "number of cases"
        axes.set(
            xlabel=f"The {self._noun}'s {across}",
            ylabel=wrapped(f"Effect without the {self._noun}"),
        )
        axes.margins(0.05, 0.1)


def influence_blocks(group: GroupResult, fitted: Fitted, style: Style) -> Iterator[Block]:
    """For the fragile effects."""
    fragile = [each for each in group.layout.fixed if fitted.estimates[each].fragile]
    for effect in fragile[:_MOST_EFFECTS] if fitted.influence else ():
        found = EffectInfluence(group, effect, style)
        yield from (found.figure(), found.table())
