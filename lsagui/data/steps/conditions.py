"""A filter's expression as a list of simple conditions, and back."""

from collections.abc import Sequence
from dataclasses import dataclass

from lsagui.data.steps.expression import (
    Call,
    Chain,
    Constant,
    Expression,
    Reference,
    parse,
    written_name,
    written_value,
)

TESTS = {
    "in": "is",
    "not in": "is not",
    "<": "is below",
    "<=": "is at most",
    ">": "is above",
    ">=": "is at least",
    "missing": "is missing",
    "not missing": "is not missing",
}
_AS_LISTS = {"=": "in", "!=": "not in"}


@dataclass(frozen=True)
class Clause:
    """`test` is a key of `TESTS`."""

    name: str
    test: str
    values: tuple[float | str, ...] = ()

    @property
    def written(self) -> str:
        name, values = written_name(self.name), ", ".join(map(written_value, self.values))
        if self.test.endswith("missing"):
            return f"{self.test}({name})"
        if len(self.values) > 1:
            return f"{name} {self.test} ({values})"
        symbol = next((s for s, test in _AS_LISTS.items() if test == self.test), self.test)
        return f"{name} {symbol} {values}"


def to_expression(conditions: Sequence[Clause], joiner: str) -> str:
    return f" {joiner} ".join(condition.written for condition in conditions)


def from_expression(text: str) -> tuple[list[Clause], str] | None:
    """The conditions and "and" or "or"; None if the expression is not that simple."""
    whole = parse(text)
    parts, joiner = [whole], "and"
    if isinstance(whole, Chain) and whole.operators[0] in ("and", "or"):
        parts, joiner = list(whole.parts), whole.operators[0]
    conditions = list(filter(None, map(_condition, parts)))
    return (conditions, joiner) if len(conditions) == len(parts) else None


def _condition(expression: Expression) -> Clause | None:
    negation = ""
    if isinstance(expression, Call) and expression.function == "not":
        expression, negation = expression.parts[0], "not "
    if not isinstance(expression, Call | Chain):
        return None
    test = expression.function if isinstance(expression, Call) else " ".join(expression.operators)
    test = negation + _AS_LISTS.get(test, test)
    subject, *rest = expression.parts
    values = tuple(part.value for part in rest if isinstance(part, Constant))
    if test in TESTS and isinstance(subject, Reference) and len(values) == len(rest):
        return Clause(subject.name, test, values)
    return None
