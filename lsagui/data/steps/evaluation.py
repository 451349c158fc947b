"""The value of an expression for every case. True is 1, false is 0, and unknown is missing."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from lsagui.arrays import Flags, Floats, Values
from lsagui.data.steps.expression import (
    COMPARISONS,
    BadExpression,
    Call,
    Chain,
    Constant,
    Expression,
    Reference,
    written_value,
)
from lsagui.data.variable import is_missing
from lsagui.spec.problems import nearest


@dataclass(frozen=True)
class Function:
    """`most` is None for any number of parts."""

    usage: str
    meaning: str
    compute: Callable[..., Values]
    least: int = 1
    most: int | None = 1


def _valid(*parts: Values) -> Floats:
    return reduce(np.add, (~is_missing(part) for part in parts), np.zeros(1))


def _sum(*parts: Floats) -> Floats:
    return np.where(_valid(*parts) > 0, sum(np.nan_to_num(part) for part in parts), np.nan)


def _round(values: Floats, digits: Floats | float = 0.0) -> Floats:
    scale = 10.0 ** np.trunc(digits)
    # The inner rounding lifts 1.005 × 100, which is stored just below its half.
    return np.sign(values) * np.floor(np.round(np.abs(values) * scale, 9) + 0.5) / scale


def _choose(test: Floats, then: Floats | float, otherwise: Floats | float = np.nan) -> Floats:
    return np.where(np.isnan(test), np.nan, np.where(test != 0, then, otherwise))


def _and(left: Floats, right: Floats) -> Floats:
    """False if either is, even where the other is unknown."""
    return np.where((left == 0) | (right == 0), 0.0, np.where(np.isnan(left + right), np.nan, 1.0))


def _or(left: Floats, right: Floats) -> Floats:
    """By De Morgan's law, which holds for unknown values too."""
    return 1 - _and(_choose(left, 0.0, 1.0), _choose(right, 0.0, 1.0))


FUNCTIONS = {
    "if": Function("if(test, a, b)", "a where the test holds, otherwise b", _choose, 2, 3),
    "mean": Function(
        "mean(a, b, …)", "mean of the valid values", lambda *p: _sum(*p) / _valid(*p), 1, None
    ),
    "sum": Function("sum(a, b, …)", "sum of the valid values", _sum, 1, None),
    "min": Function("min(a, b, …)", "lowest valid value", lambda *p: reduce(np.fmin, p), 1, None),
    "max": Function("max(a, b, …)", "highest valid value", lambda *p: reduce(np.fmax, p), 1, None),
    "valid": Function("valid(a, b, …)", "number of valid values", _valid, 1, None),
    "missing": Function("missing(a)", "1 where a is missing, otherwise 0", is_missing),
    "abs": Function("abs(a)", "absolute value", np.abs),
    "sqrt": Function("sqrt(a)", "square root", np.sqrt),
    "ln": Function("ln(a)", "natural logarithm", np.log),
    "log10": Function("log10(a)", "logarithm to base 10", np.log10),
    "exp": Function("exp(a)", "e to the power of a", np.exp),
    "round": Function("round(a, digits)", "rounded, halves away from zero", _round, 1, 2),
    "floor": Function("floor(a)", "rounded down", np.floor),
    "mod": Function("mod(a, b)", "remainder of a divided by b", np.mod, 2, 2),
}
_LOGIC = {"and": _and, "or": _or}
_OPERATORS: dict[str, Any] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power,
    "=": np.equal, "!=": np.not_equal, "<": np.less, "<=": np.less_equal, ">": np.greater,
    ">=": np.greater_equal, "negative": np.negative, "not": np.logical_not,
}  # fmt: skip


def check(expression: Expression, is_text: Callable[[str], bool]) -> None:
    """Refuses all that could not be computed as a number, without reading any data."""
    if text := _written_text(expression, is_text):
        raise BadExpression(
            f"{text} is text, where a number is needed.",
            'Compare text, as in CNT = "NLD", or declare the variable to be a number.',
        )


def _written_text(expression: Expression, is_text: Callable[[str], bool]) -> str:
    """How it is written if it is text, and "" if it is a number."""
    if isinstance(expression, Constant):
        return written_value(expression.value) if isinstance(expression.value, str) else ""
    if isinstance(expression, Reference):
        return expression.name if is_text(expression.name) else ""
    kind = expression.function if isinstance(expression, Call) else expression.operators[0]
    if kind in COMPARISONS and len(expression.parts) > 2:
        raise BadExpression(
            "Comparisons cannot follow one another.", "Write 1 < A and A < 5, not 1 < A < 5."
        )
    if isinstance(expression, Call) and kind not in ("in", "not", "negative"):
        _check_call(expression)
    elif kind in ("not", "negative") and len(expression.parts) > 1:
        raise BadExpression(f"There is no function {kind}.", "Use a minus sign.")
    if kind not in ("=", "!=", "in", "missing", "valid"):
        for part in expression.parts:
            check(part, is_text)
        return ""
    texts = [_written_text(part, is_text) for part in expression.parts]
    if kind != "valid" and any(texts) and not all(texts):
        raise BadExpression(
            f"{next(filter(None, texts))} is text, and is compared with a number.",
            'Compare a text variable with text in quotes, as in CNT = "NLD", and a numeric one '
            "with its code, not its label.",
        )
    return ""


def _check_call(call: Call) -> None:
    if not (function := FUNCTIONS.get(call.function)):
        alike = nearest(call.function, FUNCTIONS, cutoff=0.5)
        alike = "ln or log10" if call.function == "log" else alike
        raise BadExpression(
            f"There is no function {call.function}.",
            f"Did you mean {alike}?" if alike else f"The functions are {', '.join(FUNCTIONS)}.",
        )
    if not function.least <= len(call.parts) <= (function.most or len(call.parts)):
        amount = "few" if len(call.parts) < function.least else "many"
        raise BadExpression(
            f"{call.function} is given too {amount} values.", f"Write {function.usage}."
        )


def evaluate(
    expression: Expression, values: Callable[[str], Values], n: int
) -> tuple[Floats, Flags]:
    """(n,) results, and where one is missing for an undefined operation, such as 1 / 0."""
    undefined = np.zeros(n, dtype=bool)

    def apply(operation: str, *parts: Values) -> Floats:
        if operation in _LOGIC:
            return _LOGIC[operation](*parts)
        lacking = reduce(np.logical_or, map(is_missing, parts))
        if operation in FUNCTIONS:
            result = FUNCTIONS[operation].compute(*parts).astype(float)
        else:
            # NumPy takes a missing value to the power of 0 for 1.
            result = np.where(lacking, np.nan, _OPERATORS[operation](*parts))
        if operation != "if":
            undefined[:] |= ~np.isfinite(result) & ~lacking
        return np.where(np.isfinite(result), result, np.nan)

    def value(part: Expression) -> Values:
        if isinstance(part, Constant):
            return np.array([part.value], dtype=object if isinstance(part.value, str) else float)
        if isinstance(part, Reference):
            found = values(part.name)
            return found if found.dtype == object else np.where(np.isinf(found), np.nan, found)
        if isinstance(part, Chain):
            result = value(part.parts[0])
            for operator, each in zip(part.operators, part.parts[1:], strict=True):
                result = apply(operator, result, value(each))
            return result
        if part.function == "in":
            sought = value(part.parts[0])
            texts = {each.value for each in part.parts[1:] if isinstance(each, Constant)} - {""}
            if sought.dtype == object and len(texts) == len(part.parts) - 1:
                # A list of countries takes one pass, and not one for each.
                return np.where(sought == "", np.nan, [each in texts for each in sought.tolist()])
            return reduce(_LOGIC["or"], (apply("=", sought, value(e)) for e in part.parts[1:]))
        return apply(part.function, *map(value, part.parts))

    with np.errstate(all="ignore"):
        # Adding zero turns −0 into 0.
        result = value(expression) + np.zeros(n)
    return result, undefined & np.isnan(result)
