"""The methods section of a paper, written from a model's actual settings."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from lsagui import __version__
from lsagui.analyses.model.design_matrix.layout import Layout
from lsagui.analyses.model.design_matrix.terms import Term
from lsagui.analyses.model.records import ModelResult
from lsagui.data.dataset import Dataset
from lsagui.data.steps.derive import inputs
from lsagui.data.steps.wording import filter_text, step_text
from lsagui.design.scaling import SCALE_DESCRIPTIONS
from lsagui.report.document import Passage
from lsagui.report.model import wording
from lsagui.report.styling import localised
from lsagui.spec.base import code_text
from lsagui.spec.covariance import display_name
from lsagui.spec.data import Declare, Filter, NewVariable
from lsagui.spec.design import Design
from lsagui.spec.problems import counted, listed, plural
from lsagui.spec.report import Style

TOPIC = "Methods"
_NUMBERS = ("single", "two", "three", "four", "five", "six")
_CODINGS = {
    "reference": 'dummy coded with "{}" as the reference',
    "effect": 'effect coded with "{}" omitted',
    "weighted_effect": 'coded as weighted effects with "{}" omitted',
}


def methods(result: ModelResult, style: Style, dataset: Dataset | None = None) -> Passage:
    """Three paragraphs: the sample, the model and its estimation.

    The `dataset` that gave the result adds its own notes. Their warnings stand below the text.
    """
    layout, design = result.groups[0].layout, result.origin.design
    paragraphs = (
        (*_data(result, dataset), *_sample(result)),
        (*_model(layout, style), *_predictors(layout, style), *_random_part(layout, style)),
        (
            *_estimator(result),
            *_weights(layout, design),
            result.groups[0].countries,
            *_errors(result),
        ),
    )
    text = "\n\n".join(" ".join(filter(None, each)) for each in paragraphs)
    text += f" The analysis was run in lsagui {__version__}."
    labels = [layout.outcome_label, *(p.label for term in layout.columns for p in term.factors)]
    notes = dataset.notes if dataset else ()
    warnings = tuple(note.text for note in notes if note.severity != "info")
    return Passage("methods", TOPIC, "Method", localised(text, style, labels), warnings)


def _data(result: ModelResult, dataset: Dataset | None) -> Iterator[str]:
    data, model = result.origin.data, result.groups[0].layout.model
    find = dataset.find if dataset else lambda _: None
    yield f"The data came from {listed(Path(path).name for path in data.paths)}."
    if dataset:
        yield from (note.text for note in dataset.notes if note.severity == "info")
    else:
        filters = (step for step in data.derive if isinstance(step, Filter))
        yield from (f"Cases were kept where {filter_text(step, find)}." for step in filters)
    used, texts = {name.casefold() for name in (*model.variables, *model.by)}, list[str]()
    for step in reversed(data.derive):
        if isinstance(step, Declare) and step.missing and step.of.casefold() in used:
            texts.insert(0, f"{step.of} was missing at {_all(map(code_text, step.missing))}")
        elif isinstance(step, NewVariable) and step.name.casefold() in used:
            used |= {name.casefold() for name in inputs(step)}
            texts.insert(0, step_text(step, find))
    if texts:
        yield f"Variables were prepared as follows: {'; '.join(texts)}."


def _all(words: Iterable[str]) -> str:
    return listed(dict.fromkeys(words), most=200)


def _each(noun: str, words: Collection[str], link: str = "") -> str:
    return f"{plural(noun) if len(words) > 1 else noun} {link}{_all(words)}"


def _sample(result: ModelResult) -> Iterator[str]:
    groups = result.groups
    layout, model = groups[0].layout, groups[0].layout.model
    if model.by:
        yield (
            f"The analysis was run separately by {_all(model.by)}, in "
            f"{counted(len(groups), 'group')}; the counts below are their totals."
        )
    if result.failures:
        yield f"There is no result for {listed(each.group.label for each in result.failures)}."
    yield from (note.text for note in result.notes if not note.remedies)
    sizes = [sum(each) for each in zip(*(group.sizes for group in groups), strict=True)]
    used = " in ".join(map(counted, sizes, layout.nouns))
    read = sum(group.n_read for group in groups)
    if not (lost := read - sizes[0]):
        yield f"The sample was {used}, all with complete data."
        return
    reason = "a missing value on a variable of the analysis"
    if model.leave_out:
        reason = (
            f"being in one of {counted(len(model.leave_out), 'unit')} excluded by choice, or for "
            f"{reason}"
        )
    if model.complete_on:
        reason += f" or on {listed(model.complete_on, 200, 'or')}"
    if model.weights.scheme != "none":
        reason += ", or a weight that was missing or zero"
    yield (
        f"Of {counted(read, layout.nouns[0])}, {lost:,} ({lost / read:.1%}) "
        f"{'was' if lost == 1 else 'were'} left out for {reason} (listwise deletion), which left "
        f"{used}."
    )


def _model(layout: Layout, style: Style) -> Iterator[str]:
    model, levels = layout.model, len(layout.units)
    name = _NUMBERS[levels - 1] if levels <= len(_NUMBERS) else levels
    kind = "linear model" if model.is_linear else "generalised linear model"
    nesting = f", with {' nested in '.join(map(plural, layout.nouns))}" if model.levels else ""
    outcome = layout.outcome_text(style)
    yield f"The outcome, {outcome}, was analysed with a {name}-level {kind}{nesting}."
    if model.traits.takes_logarithm:
        yield "It was modelled on the scale of its natural logarithm."
    elif not model.is_linear:
        family = model.traits.label
        link = f"cumulative {model.link_used}" if model.traits.has_thresholds else model.link_used
        text = f"It was treated as {family[0].lower() + family[1:]}, with a {link} link"
        if model.traits.has_event:
            text += f' for the probability of "{layout.categories[-1].label}"'
        elif model.traits.has_baseline:
            text += f' and "{layout.categories[0].label}" as the baseline'
        yield text.replace("as poisson", "as Poisson") + "."
    uses = {"number of trials": model.trials, "offset": model.offset, "exposure": model.exposure}
    yield from (f"The {use} was {name}." for use, name in uses.items() if name)


def _predictors(layout: Layout, style: Style) -> Iterator[str]:
    factors = {each.predictor: each for each in layout.factors}
    if not layout.model.intercept:
        yield "The fixed part had no intercept."
    if not factors:
        yield "The model had no predictors."
    for level, noun in enumerate(layout.nouns):
        texts = []
        for factor in (each for each in factors.values() if each.level == level):
            how = []
            if layout.is_cell_mean(Term((factor,))):
                how.append("with an intercept for each category")
            elif factor.reference:
                how.append(_CODINGS[factor.predictor.coding].format(factor.reference.label))
            if mean := wording.centring_mean(layout, factor.predictor):
                how.append(f"centred on the {mean}")
            if (factor.predictor.name,) not in layout.model.blocks:
                how.append("without a main effect")
            texts.append(factor.text(style) + (f" ({', '.join(how)})" if how else ""))
        if texts:
            where = f"{noun}-level " if layout.random_terms else ""
            subject = "predictor was" if len(texts) == 1 else "predictors were"
            yield f"The {where}{subject} {_all(texts)}."
    if products := dict.fromkeys(t.block_text(style) for t in layout.columns if len(t.factors) > 1):
        yield f"The model included the {_each('interaction', products)}."


def _random_part(layout: Layout, style: Style) -> Iterator[str]:
    if layout.random_terms and all(each.columns == (Term(),) for each in layout.random_terms):
        between = (f"between {plural(noun)}" for noun in layout.nouns[1:])
        yield f"The intercept varied randomly {_all(between)}."
        return
    for each in (each for each in layout.random_terms if each.columns):
        spec, units = each.spec, plural(each.units.noun)
        effects = ["the intercept"] if spec.intercept else []
        if slopes := dict.fromkeys(t.block_text(style) for t in each.columns if t.factors):
            effects.append(f"the {_each('slope', slopes, 'of ')}")
        text = wording.capitalized(f"{_all(effects)} varied randomly between {units}")
        if len(each.effects) > 1:
            text += {
                "un": ", with an unstructured covariance matrix",
                "vc": ", without covariances",
            }.get(spec.covariance, f" (covariance structure: {display_name(spec.covariance)})")
        yield f"{text}."
        yield from (f"The covariance of {a} and {b} was fixed at zero." for a, b in spec.zero)


def _estimator(result: ModelResult) -> Iterator[str]:
    model = result.groups[0].layout.model
    name = "maximum likelihood" if model.weights.scheme == "none" else "maximum pseudo-likelihood"
    text = f"Parameters were estimated by {'restricted ' if model.method == 'reml' else ''}{name}"
    points = sorted({each.fitted.points or 0 for each in result.groups if each.fitted} - {0})
    if points == [1]:
        text += ", with the Laplace approximation"
    elif points:
        span = f"{points[0]} to {points[-1]}" if len(points) > 1 else points[0]
        text += f", with adaptive Gauss–Hermite quadrature of {span} points"
    yield f"{text}."


def _weights(layout: Layout, design: Design) -> Iterator[str]:
    weights, cases = layout.model.weights, plural(layout.nouns[0])
    if weights.scheme == "none":
        yield "No sampling weights were used."
    elif weights.scheme == "total":
        above = ", and the higher levels were not weighted" if layout.random_terms else ""
        yield f"The {cases} were weighted by {design.weight}, scaled to the sample size{above}."
    else:
        nouns = [plural(noun) for noun in layout.nouns]
        for level, scale in enumerate(weights.scales):
            if source := wording.weight_source(weights, level):
                yield f"The {nouns[level]} were weighted by {source}, {SCALE_DESCRIPTIONS[scale]}."
            else:
                yield f"The {nouns[level]} had no weight of their own."
    if weights.scheme != "none" and any(each.center for each in layout.model.predictors):
        yield "The means used for centring were weighted."


def _errors(result: ModelResult) -> Iterator[str]:
    schemes = tuple(each for group in result.groups for each in group.errors.schemes)
    errors = replace(result.groups[0].errors, schemes=schemes)
    yield f"Standard errors were {errors.source}."
    if errors.runs.count == 1:
        yield f"Tests were two-sided, with degrees of freedom by {errors.rule}."
    else:
        yield f"Results were pooled by Rubin's rules over {errors.runs.text}."
        yield (
            "Tests were two-sided, with Barnard–Rubin degrees of freedom; those of the complete "
            f"data went by {errors.rule}."
        )
    if errors.kind != "small_sample" and any(
        g.fitted and g.fitted.inference.is_checked for g in result.groups
    ):
        yield (
            "Tests of fixed effects were checked with small-sample errors (Hansen's adjusted "
            f"jackknife over the {plural(errors.noun)}), and called fragile if they were then not "
            "significant."
        )
    runs = [run for group in result.groups if group.fitted for run in group.fitted.runs]
    if failed := sum(run.replicates_failed for run in runs):
        yield (
            f"{failed:,} of {sum(run.replicates for run in runs):,} replicate fits failed; they "
            "were left out, and the variance was scaled up to make good their number."
        )
