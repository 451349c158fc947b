"""How a table was made, in words."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath

from lsagui.analyses.differences import TableTerm
from lsagui.analyses.tables.measures import Words
from lsagui.analyses.tables.records import Cycle, TablesResult
from lsagui.report.wording import pooling_sentence, replicate_df_rule
from lsagui.spec.problems import listed, plural
from lsagui.spec.report import Style
from lsagui.spec.tables import REGRESSION_ERRORS, TableAnalysis

_AGGREGATES = {
    "average": "The average is the plain mean of the countries' estimates.",
    "pooled": "The pooled average takes the countries together, each with the same total weight.",
    "total": "The total takes the countries together, each weighted by its population.",
}


def shown(words: Words | TableTerm, style: Style) -> str:
    return words.label if style.labels else words.plain


def spec_of(result: TablesResult) -> TableAnalysis:
    assert isinstance(result.origin.analysis, TableAnalysis)
    return result.origin.analysis


def method_notes(result: TablesResult, cycles: Sequence[Cycle]) -> tuple[str, ...]:
    """The weight, the kind of error and the df rule, and what aggregates and quarters are."""
    spec = spec_of(result)
    methods = [" ".join(_method(cycle)) for cycle in cycles]
    notes = methods[:1]
    if len(set(methods)) > 1:
        notes = [f"{cycle.label}: {text}" for cycle, text in zip(cycles, methods, strict=True)]
    if spec.trend and spec.other_paths:
        other = spec.trend.labels[spec.trend.other == "later"]
        if any(cycle.label == other for cycle in cycles):
            files = listed(PurePath(path).name for path in spec.other_paths)
            notes.append(f"The data of {other}: {files}.")
    if spec.ranked:
        notes.append(
            f"Quarters of {listed(dict.fromkeys(spec.ranked))} each hold 25% of a country's "
            f"weight; ties are shared out at random in each run (seed {spec.seed})."
        )
    if spec.aggregates:
        notes += [_AGGREGATES[kind] for kind in dict.fromkeys(spec.aggregates)]
        notes.append(f"Members: {listed(result.members, most=100)}.")
    if spec.compare in ("total", "rest"):
        shares = "known (fixed)" if spec.group_sizes == "fixed" else "estimated (stochastic)"
        notes.append(f"The groups' sizes are taken as {shares}.")
    return tuple(notes)


def _method(cycle: Cycle) -> Iterator[str]:
    design = cycle.design
    cases = plural(design.noun(None))
    yield f"Weighted by {design.weight}." if design.weight else "Unweighted."
    if cycle.errors == "replicate":
        schemes = sorted(cycle.schemes, key=lambda each: each.df)
        fewest, most = schemes[0].df, schemes[-1].df
        fewer = " (fewer in some countries)" * (fewest < most)
        yield f"Standard errors from {schemes[-1].description}{fewer}."
        rule = f"{fewest} to {most}" if fewest < most else str(most)
        rule += f", {replicate_df_rule(design)}"
        rule += " of the country" * (fewest < most)
    elif cycle.errors == "cluster":
        units = plural(design.noun(design.stages[-1].id))
        yield f"Cluster-robust standard errors, with {units} as the clusters."
        rule = f"the number of {units} less one" + " in each country" * (cycle.countries > 1)
    elif cycle.errors in REGRESSION_ERRORS:
        kind = f"robust to unequal variances ({cycle.errors.upper()})"
        if cycle.errors == "equal":
            kind = "assuming equal variances, as in least squares"
        yield f"Standard errors of a regression on the groups, {kind}; they ignore any clustering."
        rule = f"the number of {cases} less the number of groups"
    else:
        yield f"Simple standard errors, which treat the {cases} as drawn one by one."
        rule = f"the number of {cases} in the group less one"
    what = "plausible values" if cycle.imputations > 1 else "plausible quarters"
    if cycle.nests:
        what = f"imputations in {cycle.nests} nests"
    first_only = design.first_pv_only and cycle.errors == "replicate"
    yield pooling_sentence(cycle.runs, what, first_only, rule)


def covariance_note(countries: bool) -> str:
    """How the error of a difference comes about; `countries` says that there are several."""
    text = "Differences allow for the covariance of groups from one sample, and take the smaller df"
    if countries:
        text += "; countries are independent samples, with Satterthwaite's df"
    return f"{text}."
