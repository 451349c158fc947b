"""Parses the expressions that compute variables and filter cases."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

from lsagui.spec.base import code_text
from lsagui.spec.problems import Problem

MOST_CHARACTERS = 20_000
MOST_DEPTH = 40
COMPARISONS = ("=", "!=", "<", "<=", ">", ">=")

_WORDS = ("and", "or", "not", "in")
_NAME = r"[^\W\d][\w.#@$]*"
_TOKEN = re.compile(
    rf"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    |(?P<name>{_NAME})
    |(?P<quoted>`(?:[^`]|``)+`)
    |(?P<text>"(?:[^"]|"")*"|'(?:[^']|'')*'|[“„][^“”]*[”“]|‘[^’]*’)
    |(?P<symbol>\*\*|[<>=!~]=|<>|&&|\|\||[-+*/^()<>=,&|!~−×÷≤≥≠])
    |(?P<stray>\S)""",
    re.X,
)
# As SPSS, Stata, R and word processors write them.
_SPELLINGS = {
    "**": "^", "==": "=", "~=": "!=", "<>": "!=", "≠": "!=", "≤": "<=", "≥": ">=", "−": "-",
    "×": "*", "÷": "/", "&": "and", "&&": "and", "|": "or", "||": "or", "!": "not", "~": "not",
}  # fmt: skip


class BadExpression(Problem):
    """An expression cannot be read, or its parts do not go together."""


@dataclass(frozen=True)
class Constant:
    value: float | str


@dataclass(frozen=True)
class Reference:
    name: str


@dataclass(frozen=True)
class Call:
    """A function, or one of "not", "in" and "negative"."""

    function: str
    parts: tuple["Expression", ...]


@dataclass(frozen=True)
class Chain:
    """Operators of one rank, taken from left to right. It is flat so that a long sum is shallow."""

    operators: tuple[str, ...]
    parts: tuple["Expression", ...]


Expression = Constant | Reference | Call | Chain


@dataclass(frozen=True)
class _Token:
    kind: str
    value: str
    written: str
    place: int


@lru_cache(maxsize=256)
def parse(text: str) -> Expression:
    if len(text) > MOST_CHARACTERS:
        raise BadExpression(
            f"The expression has {len(text):,} characters; the limit is {MOST_CHARACTERS:,}.",
            "Split it into several steps.",
        )
    if not text.strip():
        raise BadExpression("The expression is empty.", "Type one, such as (A + B) / 2.")
    return _Parser(text).whole()


def references(expression: Expression) -> Iterator[str]:
    if isinstance(expression, Reference):
        yield expression.name
    elif not isinstance(expression, Constant):
        for part in expression.parts:
            yield from references(part)


def written_name(name: str) -> str:
    """The variable as an expression must spell it."""
    if re.fullmatch(_NAME, name) and name.lower() not in _WORDS:
        return name
    return "`" + name.replace("`", "``") + "`"


def with_names(text: str, new_name: Callable[[str], str]) -> str:
    """The expression with each of its variables under `new_name`."""
    names = set(references(parse(text)))

    def rewritten(match: re.Match[str]) -> str:
        token = next(_tokens(match[0]))
        is_call = token.kind == "name" and text[match.end() :].lstrip().startswith("(")
        if token.kind not in ("name", "quoted") or is_call or token.value not in names:
            return match[0]
        return written_name(new_name(token.value))

    return _TOKEN.sub(rewritten, text)


def written_value(value: float | str) -> str:
    return '"' + value.replace('"', '""') + '"' if isinstance(value, str) else code_text(value)


def _tokens(text: str) -> Iterator[_Token]:
    for match in _TOKEN.finditer(text):
        kind, written = match.lastgroup or "", match[0]
        value = _SPELLINGS.get(written, written)
        if kind in ("quoted", "text"):
            value = written[1:-1].replace(written[-1] * 2, written[-1])
        elif written.lower() in _WORDS:
            kind, value = "symbol", written.lower()
        yield _Token(kind, value, written, match.start() + 1)
    yield _Token("end", "", "", len(text))


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens = list(_tokens(text))[::-1]
        self._depth = 0

    def whole(self) -> Expression:
        expression = self._either()
        if self._tokens[-1].kind != "end":
            raise self._unexpected("Put an operator, such as + or and, before it.")
        return expression

    def _take(self, *symbols: str) -> str:
        token = self._tokens[-1]
        return self._tokens.pop().value if token.kind == "symbol" and token.value in symbols else ""

    def _unexpected(self, remedy: str) -> BadExpression:
        token = self._tokens[-1]
        if token.kind == "end":
            return BadExpression("The expression ends too soon.", remedy)
        if token.kind == "stray":
            unclosed = token.written in "\"'`“‘„"
            remedy = "Close the quotation mark." if unclosed else "Remove it."
        elif token.written == ",":
            remedy = "Write decimals with a point, as in 1.5."
        elif token.written == ")" and not self._depth:
            remedy = "Remove it, or open a bracket before it."
        return BadExpression(
            f"The expression cannot have {token.written[:30]} at character {token.place}.", remedy
        )

    def _deeper(self, read: Callable[[], Expression]) -> Expression:
        self._depth += 1
        if self._depth > MOST_DEPTH:
            raise BadExpression(
                f"The expression is nested more than {MOST_DEPTH} deep.",
                "Split it into several steps.",
            )
        expression = read()
        self._depth -= 1
        return expression

    def _chain(self, read: Callable[[], Expression], *symbols: str) -> Expression:
        parts, operators = [read()], []
        while operator := self._take(*symbols):
            operators.append(operator)
            parts.append(read())
        return Chain(tuple(operators), tuple(parts)) if operators else parts[0]

    def _either(self) -> Expression:
        return self._chain(self._both, "or")

    def _both(self) -> Expression:
        return self._chain(self._comparison, "and")

    def _comparison(self) -> Expression:
        if self._take("not"):
            return Call("not", (self._deeper(self._comparison),))
        found = self._chain(self._sum, *COMPARISONS)
        negated = self._take("not")
        if self._take("in"):
            among = Call("in", (found, *self._list()))
            return Call("not", (among,)) if negated else among
        if negated:
            raise self._unexpected("After a value, not is followed by in, as in A not in (1, 2).")
        return found

    def _sum(self) -> Expression:
        return self._chain(self._product, "+", "-")

    def _product(self) -> Expression:
        return self._chain(self._signed, "*", "/")

    def _signed(self) -> Expression:
        if sign := self._take("-", "+"):
            part = self._deeper(self._signed)
            if sign == "-" and isinstance(part, Constant) and isinstance(part.value, float):
                return Constant(-part.value)
            return part if sign == "+" else Call("negative", (part,))
        base = self._value()
        return Chain(("^",), (base, self._deeper(self._signed))) if self._take("^") else base

    def _value(self) -> Expression:
        if self._take("("):
            inner = self._deeper(self._either)
            self._close()
            return inner
        token = self._tokens[-1]
        if token.kind == "number" and math.isinf(float(token.value)):
            raise self._unexpected("That number is too large.")
        if token.kind not in ("number", "text", "name", "quoted"):
            raise self._unexpected("A variable, a number or a bracket is needed there.")
        self._tokens.pop()
        if token.kind in ("number", "text"):
            return Constant(float(token.value) if token.kind == "number" else token.value)
        if token.kind == "name" and self._tokens[-1].written == "(":
            return Call(token.value.lower(), self._list())
        return Reference(token.value)

    def _list(self) -> tuple[Expression, ...]:
        if not self._take("("):
            raise self._unexpected("List the values in brackets, as in A in (1, 2).")
        parts = [self._deeper(self._either)]
        while self._take(","):
            parts.append(self._deeper(self._either))
        self._close()
        return tuple(parts)

    def _close(self) -> None:
        if not self._take(")"):
            raise self._unexpected("Close the bracket.")
