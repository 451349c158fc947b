"""Interactions and predicted probabilities, as tables and pictures."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from lsagui.analyses.model.conditional import FixedPart, Moderation, interactions
from lsagui.analyses.model.design_matrix.layout import Factor, Layout, Term
from lsagui.analyses.model.records import Fitted, GroupResult
from lsagui.arrays import Floats
from lsagui.report.document import Block, Colors, Figure
from lsagui.report.drawing import DASHES, wrapped
from lsagui.report.model import wording
from lsagui.report.model.unit_pictures import PICTURES, linear_axis, predictor_axis
from lsagui.report.table import Formatter, Number, Row, Table
from lsagui.spec.design import Design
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


def interaction_blocks(
    group: GroupResult, fitted: Fitted, design: Design, style: Style
) -> Iterator[Block]:
    layout = group.layout
    for focal, moderator in (
        list(interactions(layout))[:_MOST_PICTURES] if fitted.illustration else ()
    ):
        fixed = FixedPart(layout, fitted)
        if not np.isfinite(fixed.covariance).all():
            return
        settings, moderation = _moderator_values(fixed, moderator), None
        names = wording.term_text(Term((focal,)), style), wording.predictor_text(moderator, style)
        rows = []
        for label, setting in settings:
            slope = fixed.slope(focal, setting)
            numbers = (
                Number(slope.estimate, p=slope.p),
                Number(slope.se),
                Number(slope.p, "p", part="test"),
            )
            rows.append(
                Row(
                    (label, *numbers, *(Number(each, part="interval") for each in slope.interval()))
                )
            )
        columns = ("Moderator", "Slope", "SE", "p", "95% low", "95% high")
        notes = [_at_means(layout), wording.errors_sentence(group, design)]
        table = Table(
            "simple slopes",
            PICTURES,
            f"Simple slopes of {names[0]}, by {names[1]}",
            columns,
            tuple(rows),
        )
        if not moderator.category:
            moderation = fixed.moderation(focal, moderator)
            notes.insert(0, _region(fixed, moderation, Formatter(table, style)))
        yield replace(table, notes=tuple(notes), detail=True)
        draw = partial(_interaction, layout, fixed, focal, moderator, moderation, style)
        shown = [
            _at_means(layout),
            *["The band is the slope's 95% interval, shaded where it excludes zero."]
            * bool(moderation),
        ]
        yield Figure(
            "interaction",
            PICTURES,
            f"{names[0]} by {names[1]}",
            draw,
            (6.5, 3.4),
            tuple(shown),
            True,
        )


def _moderator_values(fixed: FixedPart, part: Factor) -> Settings:
    if part.category:
        return list(fixed.category_settings(part))
    span = fixed.ranges[part.name]
    # A 0/1 variable has no cases at its mean.
    if np.isclose(span.sd**2, (span.high - span.mean) * (span.mean - span.low)):
        return [
            (f"{value + span.shift:.4g}", {part.name: value}) for value in (span.low, span.high)
        ]
    steps = {"1 SD below the mean": -1, "The mean": 0, "1 SD above the mean": 1}
    return [(label, {part.name: span.mean + step * span.sd}) for label, step in steps.items()]


def _region(fixed: FixedPart, moderation: Moderation, formatter: Formatter) -> str:
    span = fixed.ranges[moderation.moderator.name]
    cuts = [
        span.low,
        *(each for each in moderation.boundaries() if span.low < each < span.high),
        span.high,
    ]
    stretches = [
        f"from {formatter.text(Number(low + span.shift))} to "
        f"{formatter.text(Number(high + span.shift))}"
        for low, high in pairwise(cuts)
        if moderation.slope_at((low + high) / 2).p < 0.05
    ]
    where = listed(stretches) or "nowhere"
    return (
        f"Johnson–Neyman region: within the moderator's range, the slope differs from zero {where}."
    )


def _interaction(
    layout: Layout, fixed: FixedPart, focal: Factor, moderator: Factor,
    moderation: Moderation | None, style: Style, canvas: "Canvas", colors: Colors,
) -> None:  # fmt: skip
    panels = canvas.subplots(1, 2 if moderation else 1, squeeze=False)[0]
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
    for index, (label, setting) in enumerate(_moderator_values(fixed, moderator)):
        rows = np.vstack([fixed.rows(setting | end) for _, end in ends])
        panels[0].plot(
            places,
            rows @ fixed.beta[: rows.shape[1]],
            label=wrapped(label, 24),
            **_line(index, colors),
        )
    title = wrapped(wording.predictor_text(moderator, style), 80)
    canvas.legend(loc="outside upper left", ncols=4, frameon=False, title=title, alignment="left")
    panels[0].set(
        xlabel=wrapped(predictor_axis(layout, focal, style)),
        ylabel=wrapped(linear_axis(layout, style)),
    )
    if moderation:
        _johnson_neyman(panels[1], fixed, moderation, colors)
        slope = f"Slope of {wording.term_text(Term((focal,)), style)}"
        panels[1].set(
            xlabel=wrapped(predictor_axis(layout, moderator, style)), ylabel=wrapped(slope)
        )


def _johnson_neyman(axes: "Axes", fixed: FixedPart, moderation: Moderation, colors: Colors) -> None:
    span = fixed.ranges[moderation.moderator.name]
    grid = np.linspace(span.low, span.high, 200)
    slopes = [moderation.slope_at(value) for value in grid]
    low, high = np.array([each.interval() for each in slopes]).T
    x = grid + span.shift
    axes.fill_between(x, low, high, color=colors.faint, alpha=0.5, lw=0)
    axes.fill_between(
        x,
        low,
        high,
        where=((low > 0) | (high < 0)).tolist(),
        color=colors.series[0],
        alpha=0.35,
        lw=0,
    )
    axes.plot(x, [each.estimate for each in slopes], color=colors.ink, lw=1.4)
    axes.axhline(0, color=colors.ink, lw=0.7)
    for boundary in moderation.boundaries():
        if span.low < boundary < span.high:
            axes.axvline(boundary + span.shift, color=colors.ink, lw=0.7, ls=":")


def _line(index: int, colors: Colors) -> dict:
    return {
        "color": colors.series[index % len(colors.series)],
        "ls": DASHES[index % len(DASHES)],
        "lw": 1.8,
    }


def probability_pictures(group: GroupResult, fitted: Fitted, style: Style) -> Iterator[Figure]:
    layout = group.layout
    if not fitted.illustration or layout.model.family not in (
        "binary",
        "binomial",
        "ordinal",
        "multinomial",
    ):
        return
    fixed = FixedPart(layout, fitted)
    firsts = {part.predictor: part for part in reversed(fixed.parts)}
    for part in list(reversed(firsts.values()))[:_MOST_PICTURES]:
        title = f"Predicted probabilities by {wording.predictor_text(part, style)}"
        notes = [
            _at_means(layout),
            *["With 95% intervals."] * layout.model.family.startswith("bin"),
        ]
        draw = partial(_probabilities, layout, fixed, part, style)
        yield Figure("probabilities", PICTURES, title, draw, (6.5, 3.0), tuple(notes), True)


def _probabilities(
    layout: Layout, fixed: FixedPart, part: Factor, style: Style, canvas: "Canvas", colors: Colors
) -> None:
    axes, span = canvas.subplots(), fixed.ranges[part.name]
    x = np.linspace(span.low, span.high, 100)
    settings: dict[str, Floats | float] = {part.name: x}
    x = x + span.shift
    if part.category:
        every = list(fixed.category_settings(part))
        x = np.arange(len(every), dtype=float)
        settings = {name: np.array([setting[name] for _, setting in every]) for name in every[0][1]}
        axes.set_xticks(x, [wrapped(label, max(8, 70 // len(every))) for label, _ in every])
        axes.set_xlim(-0.5, len(every) - 0.5)
    chances, label = fixed.probabilities(settings), "Probability"
    if layout.model.family.startswith("bin"):
        low, high = fixed.event_interval(settings)
        if part.category:
            axes.vlines(x, low, high, color=colors.series[0])
        else:
            axes.fill_between(x, low, high, color=colors.series[0], alpha=0.2, lw=0)
        axes.plot(x, chances[-1], "o" if part.category else "-", color=colors.series[0], lw=1.8)
        label += f' of "{layout.categories[-1].label}"' if layout.categories else ""
    else:
        for index, (category, curve) in enumerate(zip(layout.categories, chances, strict=True)):
            marker = "os^vDP"[index % 6] if part.category else ""
            axes.plot(
                x, curve, marker=marker, label=wrapped(category.label, 24), **_line(index, colors)
            )
        canvas.legend(loc="outside right center", frameon=False)
    axes.set(
        xlabel=wrapped(predictor_axis(layout, part, style), 70), ylabel=wrapped(label), ylim=(0, 1)
    )
