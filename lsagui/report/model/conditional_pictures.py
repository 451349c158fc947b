"""Interactions and predicted probabilities, as tables and pictures."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from lsagui.analyses.model.conditional import MOST_INTERACTIONS, FixedPart, interactions
from lsagui.analyses.model.design_matrix.layout import Layout
from lsagui.analyses.model.design_matrix.terms import Factor, Term
from lsagui.analyses.model.records import Fitted, GroupResult
from lsagui.arrays import Floats
from lsagui.inference.estimate import LEVEL
from lsagui.report.document import Block, Colors, Figure
from lsagui.report.drawing import DASHES, wrapped
from lsagui.report.model import wording
from lsagui.report.model.unit_pictures import PICTURES, linear_axis, predictor_axis
from lsagui.report.table import Formatter, Number, Row, Table
from lsagui.spec.problems import listed
from lsagui.spec.report import Style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

Settings = list[tuple[str, dict[str, Floats | float]]]
_MOST_PICTURES = 6


def _at_means(layout: Layout) -> str:
    offsets = "".join(f", {each}" for each in wording.offset_zeros(layout))
    return f"The other predictors are at their means{offsets}, and the random effects are zero."


def interaction_blocks(group: GroupResult, fitted: Fitted, style: Style) -> Iterator[Block]:
    layout = group.layout
    pairs = list(interactions(layout))[:MOST_INTERACTIONS] if fitted.illustration else []
    for focal, moderator in pairs:
        fixed, rows = FixedPart(layout, fitted), []
        for label, slope in fixed.simple_slopes(focal, moderator):
            test = (
                Number.tested(slope),
                Number(slope.se),
                Number(slope.p, "p", part="test"),
            )
            interval = (Number(each, part="interval") for each in slope.interval())
            rows.append(Row((label, *test, *interval)))
        names = f"{Term((focal,)).text(style)} by {moderator.text(style)}"
        title = f"Simple slopes of {Term((focal,)).text(style)}, by {moderator.text(style)}"
        columns = ("Moderator", "Slope", "SE", "p", "95% low", "95% high")
        table = Table("simple slopes", PICTURES, title, columns, tuple(rows), detail=True)
        notes, shown = [_at_means(layout), group.errors.note], [_at_means(layout)]
        if not moderator.category:
            notes.insert(0, _region(fixed, focal, moderator, Formatter(table, style)))
            shown.append(
                "The band is the slope's 95% interval, shaded where it excludes zero and is not "
                "fragile."
            )
        yield replace(table, notes=tuple(notes))
        draw = partial(_interaction, layout, fixed, focal, moderator, style)
        yield Figure("interaction", PICTURES, names, draw, (6.5, 3.4), tuple(shown), True)


def _region(fixed: FixedPart, focal: Factor, moderator: Factor, formatter: Formatter) -> str:
    span = fixed.ranges[moderator.name]

    def where(small_sample: bool) -> str:
        stretches = []
        for ends in pairwise(
            [span.low, *fixed.boundaries(focal, moderator, small_sample), span.high]
        ):
            [slope] = fixed.slopes(focal, {moderator.name: sum(ends) / 2})
            if ((slope.small_sample or slope) if small_sample else slope).p < LEVEL:
                low, high = (formatter.text(Number(each + span.shift)) for each in ends)
                stretches.append(f"from {low} to {high}")
        return listed(stretches) or "nowhere"

    own, other = where(small_sample=False), where(small_sample=True)
    text = f"Johnson–Neyman region: within the moderator's range, the slope differs from zero {own}"
    return f"{text}." if own == other else f"{text}; with small-sample errors, {other}."


def _interaction(
    layout: Layout, fixed: FixedPart, focal: Factor, moderator: Factor,
    style: Style, canvas: "Canvas", colors: Colors,
) -> None:  # fmt: skip
    panels = canvas.subplots(1, 1 if moderator.category else 2, squeeze=False)[0]
    span = fixed.ranges[focal.name]
    ends: Settings = [(f"{x:g}", {focal.name: x}) for x in (span.low, span.high)]
    places = [span.low + span.shift, span.high + span.shift]
    if focal.category:
        every = list(fixed.category_settings(focal))
        ends, places = (
            [each for each in every if each is every[0] or each[0] == focal.category.label][:2],
            [0, 1],
        )
        panels[0].set_xticks(places, [wrapped(label, 18) for label, _ in ends])
        panels[0].set_xlim(-0.3, 1.3)
    for index, (label, setting) in enumerate(fixed.moderator_values(moderator)):
        rows = np.vstack([fixed.rows(setting | end) for _, end in ends])
        panels[0].plot(
            places,
            rows @ fixed.beta[: rows.shape[1]],
            label=wrapped(label, 24),
            **_line(index, colors),
        )
    title = wrapped(moderator.text(style), 80)
    canvas.legend(loc="outside upper left", ncols=4, frameon=False, title=title, alignment="left")
    panels[0].set(
        xlabel=wrapped(predictor_axis(layout, focal, style)),
        ylabel=wrapped(linear_axis(layout, style)),
    )
    if not moderator.category:
        _johnson_neyman(panels[1], fixed, focal, moderator, colors)
        slope = f"Slope of {Term((focal,)).text(style)}"
        panels[1].set(
            xlabel=wrapped(predictor_axis(layout, moderator, style)), ylabel=wrapped(slope)
        )


def _johnson_neyman(
    axes: "Axes", fixed: FixedPart, focal: Factor, moderator: Factor, colors: Colors
) -> None:
    span = fixed.ranges[moderator.name]
    grid = np.linspace(span.low, span.high, 200)
    slopes = fixed.slopes(focal, {moderator.name: grid})
    low, high = np.array([each.interval() for each in slopes]).T
    x = grid + span.shift
    axes.fill_between(x, low, high, color=colors.faint, alpha=0.5, lw=0)
    clear = [each.p < LEVEL and not each.fragile for each in slopes]
    axes.fill_between(x, low, high, where=clear, color=colors.series[0], alpha=0.35, lw=0)
    axes.plot(x, [each.estimate for each in slopes], color=colors.ink, lw=1.4)
    axes.axhline(0, color=colors.ink, lw=0.7)
    for boundary in fixed.boundaries(focal, moderator):
        axes.axvline(boundary + span.shift, color=colors.ink, lw=0.7, ls=":")


def _line(index: int, colors: Colors) -> dict:
    return {
        "color": colors.series[index % len(colors.series)],
        "ls": DASHES[index % len(DASHES)],
        "lw": 1.8,
    }


def _has_one_event(layout: Layout) -> bool:
    return layout.model.traits.has_event or layout.model.traits.trials


def probability_pictures(group: GroupResult, fitted: Fitted, style: Style) -> Iterator[Figure]:
    layout = group.layout
    if not fitted.illustration or layout.model.traits.scale != "latent":
        return
    fixed = FixedPart(layout, fitted)
    firsts = {factor.predictor: factor for factor in reversed(fixed.factors)}
    for factor in list(reversed(firsts.values()))[:_MOST_PICTURES]:
        title = f"Predicted probabilities by {factor.text(style)}"
        notes = [_at_means(layout), *(["With 95% intervals."] if _has_one_event(layout) else ())]
        draw = partial(_probabilities, layout, fixed, factor, style)
        yield Figure("probabilities", PICTURES, title, draw, (6.5, 3.0), tuple(notes), True)


def _probabilities(
    layout: Layout, fixed: FixedPart, factor: Factor, style: Style, canvas: "Canvas", colors: Colors
) -> None:
    axes, span = canvas.subplots(), fixed.ranges[factor.name]
    x = np.linspace(span.low, span.high, 100)
    settings: dict[str, Floats | float] = {factor.name: x}
    x = x + span.shift
    if factor.category:
        every = list(fixed.category_settings(factor))
        x = np.arange(len(every), dtype=float)
        settings = {name: np.array([setting[name] for _, setting in every]) for name in every[0][1]}
        axes.set_xticks(x, [wrapped(label, max(8, 70 // len(every))) for label, _ in every])
        axes.set_xlim(-0.5, len(every) - 0.5)
    chances, label = fixed.probabilities(settings), "Probability"
    if _has_one_event(layout):
        low, high = fixed.event_interval(settings)
        if factor.category:
            axes.vlines(x, low, high, color=colors.series[0])
        else:
            axes.fill_between(x, low, high, color=colors.series[0], alpha=0.2, lw=0)
        axes.plot(x, chances[-1], "o" if factor.category else "-", color=colors.series[0], lw=1.8)
        label += f' of "{layout.categories[-1].label}"' if layout.categories else ""
    else:
        for index, (category, curve) in enumerate(zip(layout.categories, chances, strict=True)):
            marker = "os^vDP"[index % 6] if factor.category else ""
            axes.plot(
                x, curve, marker=marker, label=wrapped(category.label, 24), **_line(index, colors)
            )
        canvas.legend(loc="outside right center", frameon=False)
    axes.set(
        xlabel=wrapped(predictor_axis(layout, factor, style), 70),
        ylabel=wrapped(label),
        ylim=(0, 1),
    )
