"""Brings a result of project format 1 to today's form. Its numbers stay as they are.

That format counted levels from 1, knew parameters by name, and held covariances for deviations.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lsagui.analyses.model.derived.catalog import DERIVED
from lsagui.analyses.model.design_matrix.layout import Layout, RandomTerm
from lsagui.analyses.model.design_matrix.parameters import Parameter
from lsagui.analyses.model.design_matrix.terms import Category, Term, Units
from lsagui.design.replicates import ReplicateScheme
from lsagui.inference.contrasts import Inference
from lsagui.inference.draws import Draws
from lsagui.inference.estimate import Estimate
from lsagui.inference.likelihood import covariance_root
from lsagui.inference.method import ErrorMethod, Runs, df_rule
from lsagui.inference.pooling import imputation_parts
from lsagui.inference.sampling import replicate_deviations
from lsagui.project.records import decode
from lsagui.spec.design import Design
from lsagui.spec.model import Model
from lsagui.spec.problems import Note

Fields = dict[str, Any]
Read = Callable[[Any, Any], Any]
_EARLIER_RULES = Note(
    "An earlier version computed this result. It did not check for fragile effects, and had other "
    "rules for some tests and for shares of variance under random slopes. Run the model again.",
    "warning",
)


def upgrade(stored: Fields, fetch: Callable[[int], Any]) -> None:
    """In place."""
    _count_from_zero(stored)
    result, read = stored["fields"], partial(decode, fetch=fetch)
    for cycle in (each["fields"] for each in result.get("cycles", ())):
        design, kind, count = read(cycle["design"], Design), cycle["errors"], cycle.pop("runs")
        sampled = 1 if design.first_pv_only and kind == "replicate" else count
        what = "plausible value" if cycle.pop("imputations") == count else "plausible quarter"
        rule = (
            "countries" if kind == "cluster" and cycle["countries"] > 1 else df_rule(kind, design)
        )
        noun = design.noun(design.stages[-1].id if kind == "cluster" else None)
        schemes = read(cycle.pop("schemes"), tuple[ReplicateScheme, ...])
        runs = Runs(count, sampled, cycle.pop("nests"), what)
        cycle["errors"] = ErrorMethod(kind, rule, runs, noun, schemes)
    known: dict[tuple[str, str], Parameter] = {}
    for group in (each["fields"] for each in result.get("groups", ())):
        design = read(result["origin"]["fields"]["design"], Design)
        layout = group["layout"] = _layout(group["layout"]["fields"], read)
        scheme = read(group.pop("replicates"), ReplicateScheme | None)
        kind, count = group["errors"], group.pop("plausible_values")
        runs = Runs(count, 1 if scheme and design.first_pv_only else count)
        if group["fitted"]:
            known |= _fitted(fitted := group["fitted"]["fields"], layout, scheme, read)
            runs = replace(runs, nests=fitted["draws"].nests)
        rule = "between-within" if kind == "model" else df_rule(kind, design)
        schemes, form = (scheme,) if scheme else (), layout.model.sandwich
        group["errors"] = ErrorMethod(kind, rule, runs, layout.nouns[-1], schemes, form)
        if group["fitted"]:
            fitted["inference"] = Inference(fitted.pop("draws"), group["errors"], len(layout.fixed))
    if any(each["fields"]["fitted"] for each in result.get("groups", ())):
        result["notes"].append(_EARLIER_RULES)
    if stored["record"] == "ComparedModelResult":
        terms = (each["fields"] for each in result.pop("terms"))
        result["parameters"] = [known[each["part"], each["plain"]] for each in terms]


def _count_from_zero(stored: Any) -> None:
    if isinstance(stored, dict) and stored.get("record") in ("Part", "WeightSpread", "Quantity"):
        stored["fields"]["level"] -= 1
        if stored["record"] == "Part":
            name = stored["fields"]["predictor"]["fields"]["name"]
            stored["fields"]["is_quoted"] = name == "intercept"
    elif isinstance(stored, dict | list):
        for each in stored.values() if isinstance(stored, dict) else stored:
            _count_from_zero(each)


def _layout(old: Fields, read: Read) -> Layout:
    model, levels = read(old["model"], Model), [each["fields"] for each in old["levels"]]
    above = [Units(level, each["id"], each["noun"]) for level, each in enumerate(levels, 1)]
    units, columns = (
        (Units(0, "", old["case_noun"]), *above),
        read(old["columns"], tuple[Term, ...]),
    )
    categories = read(old["categories"], tuple[Category, ...])
    layout = Layout(model, old["outcome_label"], categories, units, columns, ())
    z = [read(each["effects"], tuple[Term, ...]) for each in levels]
    terms = map(RandomTerm, above, model.levels, z, map(layout.by_outcome, z))
    return replace(layout, random_terms=tuple(terms))


def _fitted(
    fitted: Fields, layout: Layout, scheme: ReplicateScheme | None, read: Read
) -> dict[tuple[str, str], Parameter]:
    """Gives its parameters by their table and term."""
    rows, old = [each["fields"] for each in fitted["estimates"]], fitted["draws"]["fields"]
    placed = [each["fields"] for each in old["quantities"]]
    parameters = list(layout.fixed)
    parameters += [
        _parameter(row, layout) for row in (placed + rows[len(placed) :])[len(parameters) :]
    ]
    found = [Estimate(*(read(row[key], float) for key in ("estimate", "se", "df"))) for row in rows]
    fitted["estimates"] = {"pairs": [list(each) for each in zip(parameters, found, strict=True)]}
    keys = ("runs", "variances", "replicates", "covariance", "df")
    runs, variances, replicates, covariance, df = (read(old[key], np.ndarray) for key in keys)
    if scheme:
        deviations = replicate_deviations(replicates, runs[: len(replicates)], scheme.factor)
    else:
        sampling = covariance - sum(d.T @ d for d, _ in imputation_parts(runs, old["nests"]))
        with np.errstate(divide="ignore", invalid="ignore"):
            scale = np.sqrt(variances / variances.mean(axis=0))
        deviations = covariance_root(np.nan_to_num(sampling)) * scale[:, None]
    # The reliabilities and the fit statistics had no draws.
    runs = np.hstack([runs, [[each.estimate for each in found[len(placed) :]]] * len(runs)])
    deviations = np.pad(deviations, ((0, 0), (0, 0), (0, len(rows) - len(placed))))
    sources, has_error = -1 - np.arange(deviations.shape[1]), np.isfinite([e.se for e in found])
    df = np.resize(df, len(rows))
    fitted["draws"] = Draws(runs, sources, deviations, df, nests=old["nests"], has_error=has_error)
    del fitted["dispersion_name"]
    return {(row["table"], row["term"]): each for row, each in zip(rows, parameters, strict=True)}


def _parameter(row: Fields, layout: Layout) -> Parameter:
    table, name, level = row["table"], row["term"], row.get("level", 0)
    if table == "random" and not level:
        return layout.dispersion
    kind: Any = next((each for each in DERIVED if each.table == table), None)
    if table in ("random", "correlation"):
        places = layout.random_terms[level - 1].covariances.items()
        covariance = next(each for each, at in places if list(at) == row["effects"])
        return kind.of(covariance) if kind else covariance
    for term in layout.random_terms:
        for effect in term.effects:
            own = {"icc": term.units.id + effect.suffix, "reliability": term.variance(effect).name}
            if own.get(table) == name:
                return kind(name, term.units, (effect,))
    return kind(name, layout.units[level] if table == "explained" and name != "total" else None)
