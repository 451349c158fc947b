"""New variables from old ones."""

from collections.abc import Callable

import numpy as np

from lsagui.arrays import Floats, Values
from lsagui.data.variable import Variable, combine, factorize
from lsagui.spec.base import code_text
from lsagui.spec.data import Cut, Derivation
from lsagui.spec.problems import BadVariable, listed


def inputs(step: Derivation) -> tuple[str, ...]:
    return (step.of,) if isinstance(step, Cut) else (step.of, *step.within)


def describe(step: Derivation, variable: Callable[[str], Variable]) -> Variable:
    source = variable(step.of)
    if source.is_text:
        raise BadVariable(
            f"{step.name} cannot be derived from {source.name}, which is text.",
            "Choose a numeric variable.",
        )
    if not isinstance(step, Cut):
        return Variable(
            step.name, f"Mean of {source.name} in {listed(step.within)}", measure="scale"
        )
    cuts = [code_text(cut) for cut in step.at]
    if step.tie == "upper":
        first, between, last = "Below {}", "{} to under {}", "{} or above"
    else:
        first, between, last = "{} or below", "Over {} to {}", "Above {}"
    bands = [first.format(cuts[0]), *map(between.format, cuts, cuts[1:]), last.format(cuts[-1])]
    return Variable(
        step.name,
        f"{source.name} cut at {listed(cuts)}",
        value_labels={float(code): band for code, band in enumerate(bands)},
        measure="ordinal",
    )


def compute(step: Derivation, values: Callable[[str], Values]) -> Floats:
    """One run's (n,) column; `values` gives that run's column of any input."""
    source = values(step.of)
    valid = np.isfinite(source)
    if isinstance(step, Cut):
        bands = np.searchsorted(step.at, source, side="right" if step.tie == "upper" else "left")
        return np.where(valid, bands, np.nan)
    unit = combine([factorize(values(key))[1] for key in step.within])
    valid &= unit >= 0
    # One spare unit at the end stays NaN, for the cases without a key.
    sums = np.bincount(unit[valid], source[valid], minlength=unit.max(initial=0) + 2)
    counts = np.bincount(unit[valid], minlength=len(sums))
    return np.divide(sums, counts, out=np.full(len(sums), np.nan), where=counts > 0)[unit]
