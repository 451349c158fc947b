"""A model's terms and settings in words."""

from collections.abc import Callable, Iterator

from lsagui.analyses.model.design_matrix.layout import Factor, Layout, Term
from lsagui.analyses.model.records import GroupResult
from lsagui.design.scaling import SCALE_DESCRIPTIONS
from lsagui.report.wording import pooling_sentence, replicate_df_rule
from lsagui.spec.design import Design
from lsagui.spec.family import FAMILIES
from lsagui.spec.model import Predictor, Weights
from lsagui.spec.problems import counted, listed
from lsagui.spec.report import Style

# Their level-1 variance is that of the outcome's logarithm.
LOG_SCALE_FAMILIES = ("lognormal", "gamma")
_SANDWICH_FORMS = {"gllamm": "as in gllamm", "sas": "as in SAS", "stata": "as in Stata's mixed"}
_CODINGS = {
    "reference": "reference: {}",
    "effect": "against the mean of all categories; {} omitted",
    "weighted_effect": "against the overall mean; {} omitted",
}


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def variable_text(name: str, label: str, style: Style) -> str:
    return (label.strip("* ") if style.labels else "") or name


def predictor_text(part: Factor, style: Style) -> str:
    return variable_text(part.predictor.name, part.label, style)


def categorical_heading(part: Factor, style: Style) -> str:
    reference = part.reference.label if part.reference else ""
    return f"{predictor_text(part, style)} ({_CODINGS[part.predictor.coding].format(reference)})"


def term_text(term: Term, style: Style) -> str:
    """Without the outcome category of a multinomial model."""
    texts = (
        predictor_text(part, style) + (f": {part.category.label}" if part.category else "")
        for part in term.parts
    )
    return " × ".join(texts) or "Intercept"


def block_text(term: Term, style: Style) -> str:
    """The term's predictors, without their categories."""
    return " × ".join(predictor_text(part, style) for part in term.parts)


def effect_text(term: Term, style: Style) -> str:
    return term_text(term, style) + (f" [{term.outcome.label}]" if term.outcome else "")


def outcome_text(layout: Layout, style: Style) -> str:
    return variable_text(layout.model.outcome or "", layout.outcome_label, style)


def sample_sentence(group: GroupResult) -> str:
    return " in ".join(map(counted, group.sizes, group.layout.nouns)) + "."


def family_sentence(layout: Layout) -> str:
    model = layout.model
    if model.family == "normal":
        return ""
    text = f"{FAMILIES[model.family].label} outcome"
    if model.family == "lognormal":
        return f"{text}: estimates are on the scale of its natural logarithm."
    text += f" with a {model.link_used} link"
    if model.family == "binary":
        return f'{text}; the event is "{layout.categories[-1].label}".'
    if model.family == "multinomial":
        return f'{text}; the baseline is "{layout.categories[0].label}".'
    if model.family == "ordinal":
        return f"{text}; a positive effect makes higher categories more likely."
    return f"{text}."


def estimator_sentence(group: GroupResult) -> str:
    model = group.layout.model
    if model.method == "reml":
        return "Restricted maximum likelihood."
    text = "Maximum likelihood" if model.weights.scheme == "none" else "Maximum pseudo-likelihood"
    points = group.fitted.points if group.fitted else None
    if points == 1:
        return f"{text} by the Laplace approximation."
    return f"{text} by adaptive quadrature with {points} points." if points else f"{text}."


def weight_source(
    weights: Weights, index: int, spell: Callable[[str], str] = str, times: str = "×"
) -> str:
    """The conditional weight of the level at `index` as a formula, or "" if it has none."""
    source = f" {times} ".join(map(spell, weights.columns[index]))
    if not source or weights.conditional:
        return source
    above = next((each for each in weights.columns[index + 1 :] if each), ())
    return source + "".join(f" / {spell(name)}" for name in above)


def weights_sentence(layout: Layout, design: Design) -> str:
    weights = layout.model.weights
    if weights.scheme == "none":
        return "Unweighted."
    if weights.scheme == "total":
        return f"Weighted by {design.weight} at level 1, scaled to the sample size."
    parts = []
    for index, scale in enumerate(weights.scales):
        source = weight_source(weights, index)
        how = f"{source}, {SCALE_DESCRIPTIONS[scale]}" if source else "none"
        parts.append(f"{layout.nouns[index]}, {how}")
    return f"Weights: {'; '.join(parts)}."


def errors_sentence(group: GroupResult, design: Design) -> str:
    """The kind of error and the df rule."""
    layout = group.layout
    if group.replicates:
        errors = f"Standard errors from {group.replicates.description}"
        rule = f"{group.replicates.df}, {replicate_df_rule(design)}"
    elif group.errors == "sandwich":
        errors = f"Sandwich standard errors ({_SANDWICH_FORMS[layout.model.sandwich]})"
        rule = f"{counted(group.sizes[-1], layout.nouns[-1])} less one"
    else:
        errors, rule = "Model-based standard errors", "the between–within rule"
    first_only = bool(design.first_pv_only and group.replicates)
    pooling = pooling_sentence(group.plausible_values, "plausible values", first_only, rule)
    return f"{errors}. {pooling}"


def centring_unit(layout: Layout, predictor: Predictor) -> str:
    """The noun of the units that it is centred within, or ""."""
    number = layout.model.level_number(predictor.center or "")
    return layout.nouns[number - 1] if number else ""


def offset_zeros(layout: Layout) -> list[str]:
    """The conditions under which an offset and an exposure add nothing."""
    values = ((layout.model.offset, 0), (layout.model.exposure, 1))
    return [f"{name} is {value}" for name, value in values if name]


def centring_mean(layout: Layout, predictor: Predictor) -> str:
    """ "grand mean" or "school mean", or "" if it is not centred."""
    return f"{centring_unit(layout, predictor) or 'grand'} mean" if predictor.center else ""


def centring_sentences(layout: Layout, style: Style) -> Iterator[str]:
    by_center: dict[str, list[str]] = {}
    for part in (part for term in layout.columns for part in term.parts):
        if mean := centring_mean(layout, part.predictor):
            by_center.setdefault(mean, []).append(predictor_text(part, style))
    for mean, names in by_center.items():
        yield f"Centred on the {mean}: {listed(dict.fromkeys(names), most=50)}."
