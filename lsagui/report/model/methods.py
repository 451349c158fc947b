"""The methods section of a paper, written from a model's actual settings."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from lsagui import __version__
from lsagui.analyses.model.design_matrix.layout import Layout, Term
from lsagui.analyses.model.records import GroupResult, ModelResult
from lsagui.data.dataset import Dataset
from lsagui.data.steps.derive import inputs
from lsagui.data.steps.wording import filter_text, step_text
from lsagui.design.replicates import ReplicateScheme
from lsagui.design.scaling import SCALE_DESCRIPTIONS
from lsagui.report.document import Passage
from lsagui.report.model import wording
from lsagui.report.styling import localised
from lsagui.report.wording import replicate_df_rule
from lsagui.spec.base import code_text
from lsagui.spec.covariance import display_name
from lsagui.spec.data import Declare, Filter, NewVariable
from lsagui.spec.design import Design
from lsagui.spec.family import FAMILIES
from lsagui.spec.problems import counted, listed, plural
from lsagui.spec.report import Style

TOPIC = "Methods"
_NUMBERS = ("single", "two", "three", "four", "five", "six")
_SANDWICHES = {
    "gllamm": "with the factor J/(J − 1), as in gllamm",
    "sas": "without a small-sample factor, as in SAS",
    "stata": "with the factor J/(J − 1), as in Stata's mixed",
}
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
        (*_estimator(result), *_weights(layout, design), *_errors(result)),
    )
    text = "\n\n".join(" ".join(filter(None, each)) for each in paragraphs)
    text += f" The analysis was run in lsagui {__version__}."
    labels = [layout.outcome_label, *(p.label for term in layout.columns for p in term.parts)]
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
    yield from (note.text for note in result.notes)
    sizes = [sum(each) for each in zip(*(group.sizes for group in groups), strict=True)]
    used = " in ".join(map(counted, sizes, layout.nouns))
    read = sum(group.n_read for group in groups)
    if not (lost := read - sizes[0]):
        yield f"The sample was {used}, all with complete data."
        return
    reason = "a missing value on a variable of the analysis"
    reason += f" or on {listed(model.complete_on, 200, 'or')}" * bool(model.complete_on)
    reason += ", or a weight that was missing or zero" * (model.weights.scheme != "none")
    yield (
        f"Of {counted(read, layout.case_noun)}, {lost:,} ({lost / read:.1%}) "
        f"{'was' if lost == 1 else 'were'} left out for {reason} (listwise deletion), which left "
        f"{used}."
    )


def _model(layout: Layout, style: Style) -> Iterator[str]:
    model, depth = layout.model, len(layout.levels) + 1
    name = _NUMBERS[depth - 1] if depth <= len(_NUMBERS) else depth
    kind = "linear model" if model.is_linear else "generalised linear model"
    nesting = f", with {' nested in '.join(map(plural, layout.nouns))}" * (depth > 1)
    outcome = wording.outcome_text(layout, style)
    yield f"The outcome, {outcome}, was analysed with a {name}-level {kind}{nesting}."
    if model.family == "lognormal":
        yield "It was modelled on the scale of its natural logarithm."
    elif not model.is_linear:
        family = FAMILIES[model.family].label
        link = "cumulative " * (model.family == "ordinal") + model.link_used
        text = f"It was treated as {family[0].lower() + family[1:]}, with a {link} link"
        if model.family == "binary":
            text += f' for the probability of "{layout.categories[-1].label}"'
        elif model.family == "multinomial":
            text += f' and "{layout.categories[0].label}" as the baseline'
        yield text.replace("as poisson", "as Poisson") + "."
    uses = {"number of trials": model.trials, "offset": model.offset, "exposure": model.exposure}
    yield from (f"The {use} was {name}." for use, name in uses.items() if name)


def _predictors(layout: Layout, style: Style) -> Iterator[str]:
    parts = {t.parts[0].predictor: t.parts[0] for t in layout.columns if len(t.parts) == 1}
    yield "The fixed part had no intercept." * (not layout.model.intercept)
    if not parts:
        yield "The model had no predictors."
    for level, noun in enumerate(layout.nouns, 1):
        texts = []
        for part in (each for each in parts.values() if each.level == level):
            how = []
            if part.reference:
                how.append(_CODINGS[part.predictor.coding].format(part.reference.label))
            if mean := wording.centring_mean(layout, part.predictor):
                how.append(f"centred on the {mean}")
            texts.append(wording.predictor_text(part, style) + f" ({', '.join(how)})" * bool(how))
        if texts:
            where = f"{noun}-level " * bool(layout.levels)
            subject = "predictor was" if len(texts) == 1 else "predictors were"
            yield f"The {where}{subject} {_all(texts)}."
    if products := dict.fromkeys(
        wording.block_text(t, style) for t in layout.columns if len(t.parts) > 1
    ):
        yield f"The model included the interaction{'s' * (len(products) > 1)} {_all(products)}."


def _random_part(layout: Layout, style: Style) -> Iterator[str]:
    if layout.levels and all(level.effects == (Term(),) for level in layout.levels):
        units = (f"between {plural(level.noun)}" for level in layout.levels)
        yield f"The intercept varied randomly {_all(units)}."
        return
    for level, spec in zip(layout.levels, layout.model.levels, strict=True):
        slopes = dict.fromkeys(
            wording.block_text(term, style) for term in level.effects if term.parts
        )
        effects = ["the intercept"] * spec.intercept
        effects += [f"the slope{'s' * (len(slopes) > 1)} of {_all(slopes)}"] * bool(slopes)
        if not effects:
            continue
        text = wording.capitalized(f"{_all(effects)} varied randomly between {plural(level.noun)}")
        if len(layout.coefficients(level.effects)) > 1:
            text += {
                "un": ", with an unstructured covariance matrix",
                "vc": ", without covariances",
            }.get(spec.covariance, f" (covariance structure: {display_name(spec.covariance)})")
        yield f"{text}."
        yield from (f"The covariance of {a} and {b} was fixed at zero." for a, b in spec.zero)


def _estimator(result: ModelResult) -> Iterator[str]:
    model = result.groups[0].layout.model
    name = "maximum likelihood" if model.weights.scheme == "none" else "maximum pseudo-likelihood"
    text = f"Parameters were estimated by {'restricted ' * (model.method == 'reml')}{name}"
    points = sorted({each.fitted.points or 0 for each in result.groups if each.fitted} - {0})
    if points == [1]:
        text += ", with the Laplace approximation"
    elif points:
        text += f", with adaptive Gauss–Hermite quadrature of {_span(points)} points"
    yield f"{text}."


def _span(numbers: Iterable[int]) -> str:
    ordered = sorted(set(numbers))
    return f"{ordered[0]:,}" + f" to {ordered[-1]:,}" * (len(ordered) > 1)


def _weights(layout: Layout, design: Design) -> Iterator[str]:
    weights, cases = layout.model.weights, plural(layout.case_noun)
    if weights.scheme == "none":
        yield "No sampling weights were used."
    elif weights.scheme == "total":
        above = ", and the higher levels were not weighted" * bool(layout.levels)
        yield f"The {cases} were weighted by {design.weight}, scaled to the sample size{above}."
    else:
        nouns = [plural(noun) for noun in layout.nouns]
        for index, scale in enumerate(weights.scales):
            if source := wording.weight_source(weights, index):
                yield f"The {nouns[index]} were weighted by {source}, {SCALE_DESCRIPTIONS[scale]}."
            else:
                yield f"The {nouns[index]} had no weight of their own."
    if weights.scheme != "none" and any(each.center for each in layout.model.predictors):
        yield "The means used for centring were weighted."


def _errors(result: ModelResult) -> Iterator[str]:
    first, design = result.groups[0], result.origin.design
    layout = first.layout
    if first.replicates:
        schemes = [group.replicates for group in result.groups if group.replicates]
        yield from _replicates(schemes, result.groups)
        rule = f"{replicate_df_rule(design)} ({_span(s.df for s in schemes)})"
    elif first.errors == "sandwich":
        top = plural(layout.nouns[-1])
        clustered = f", clustered on the J {top}" if layout.levels else f" over the J {top}"
        form = _SANDWICHES[layout.model.sandwich]
        yield f"Standard errors were robust (sandwich) estimates{clustered}, {form}."
        rule = "J − 1"
    else:
        yield "Standard errors were model-based."
        rule = "those of the between–within rule"
    if first.plausible_values == 1:
        yield f"Tests were two-sided, and their degrees of freedom were {rule}."
        return
    shortcut = bool(design.first_pv_only and first.replicates)
    sampling = ", with the sampling variance taken from the first" * shortcut
    runs = "imputed data sets" if result.origin.data.imputations else "plausible values"
    nested = " for nested imputations" if first.fitted and first.fitted.draws.nests else ""
    yield (
        f"The model was fitted once for each of {first.plausible_values} {runs}, and the "
        f"results were combined by Rubin's rules{nested}{sampling}. Tests were two-sided, with "
        f"Barnard–Rubin degrees of freedom; those of the complete data were {rule}."
    )


def _replicates(schemes: list[ReplicateScheme], groups: Sequence[GroupResult]) -> Iterator[str]:
    described = schemes[0].description
    if any(each.description != described for each in schemes):
        described = f"{described.partition(',')[0]}, {_span(s.count for s in schemes)} replicates"
    yield f"Standard errors came from refitting the model on every replicate: {described}."
    runs = [run for group in groups if group.fitted for run in group.fitted.runs]
    if failed := sum(run.replicates_failed for run in runs):
        yield (
            f"{failed:,} of {sum(run.replicates for run in runs):,} replicate fits failed; they "
            "were left out, and the variance was scaled up to make good their number."
        )
