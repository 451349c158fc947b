"""A model as HLM writes it: one equation for each coefficient of the level below.

A fixed effect is a path through the levels: its level-1 parts pick a coefficient of the level-1
equation, its level-2 parts a coefficient in that one's equation, and so on. A random effect at
level k belongs to the equation of a path of length k − 1.
"""

from collections.abc import Iterator
from dataclasses import replace

from lsagui.analyses.model.design_matrix.layout import Factor, Layout, Term
from lsagui.report.equation import Equation, EquationGroup, Piece, Token

Path = tuple[tuple[Factor, ...], ...]

_INDICES = "ijklmnopqrst"
_SUBSCRIPT_DIGITS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_LONGEST_LABEL = 22
_THIN = Token("\u2009")


class ModelEquations:
    def __init__(self, layout: Layout) -> None:
        self._layout, self._model = layout, layout.model
        self._depth = depth = len(layout.levels) + 1
        self._letters = "βγ" if depth < 3 else "πβγδζκλμνξρτ"
        self._errors = "ru" if depth < 3 else "eruvwzabcdfg"
        self._fixed = {self._path(term): term for term in layout.columns}
        self._random = {
            self._path(term)[: number - 1]: term
            for number, level in enumerate(layout.levels, 2)
            for term in level.effects
        }
        # Long labels that begin alike would be cut to the same text, so their codes stand in.
        self._long_labels = {
            part.predictor
            for term in layout.columns
            for part in term.parts
            if part.category and len(part.category.label) > _LONGEST_LABEL
        }
        self._intercept: Path = ((),) * depth
        self._children: dict[Path, list[tuple[Factor, ...]]] = {}
        for path in (self._intercept, *self._fixed, *self._random):
            for length, parts in enumerate(path):
                siblings = self._children.setdefault(path[:length], [()])
                if parts not in siblings:
                    siblings.append(parts)
        solid = (*self._fixed, *self._random)
        self._solid = {path[:length] for path in solid for length in range(len(path) + 1)}

    @property
    def groups(self) -> tuple[EquationGroup, ...]:
        groups = [EquationGroup("Level 1", 1, (*self._link(), self._equation(())))]
        paths: list[Path] = [()]
        for number in range(2, self._depth + 1):
            paths = [child for path in paths for child in self._shown_children(path)]
            equations = tuple(self._equation(path) for path in paths)
            groups.append(EquationGroup(f"Level {number}", number, equations))
        if self._depth > 1:
            groups.append(EquationGroup("Combined", 0, (self._combined(),)))
        return tuple(groups)

    def symbol(self, term: Term) -> str:
        """A fixed effect's coefficient as plain text: γ₁₀."""
        token = self._coefficient(self._path(term))
        return token.text + token.subscript.translate(_SUBSCRIPT_DIGITS)

    def _path(self, term: Term) -> Path:
        ordered = sorted(term.parts, key=lambda part: part.name.casefold())
        levels = range(1, self._depth + 1)
        return tuple(tuple(part for part in ordered if part.level == level) for level in levels)

    def _shown_children(self, path: Path) -> list[Path]:
        children = ((*path, parts) for parts in self._children.get(path, ()))
        return [c for c in children if c in self._solid or c == self._intercept[: len(c)]]

    def _numbers(self, path: Path) -> str:
        numbers = [self._children[path[:i]].index(parts) for i, parts in enumerate(path)]
        return ("," if max(numbers, default=0) > 9 else "").join(map(str, numbers))

    def _coefficient(self, path: Path) -> Token:
        subscript = self._numbers(path) + _INDICES[len(path) : self._depth]
        return Token(self._letters[len(path) - 1], subscript, "symbol")

    def _error(self, path: Path) -> Token:
        subscript = self._numbers(path) + _INDICES[len(path) : self._depth]
        return Token(self._errors[len(path)], subscript, "symbol")

    def _variables(self, parts: tuple[Factor, ...]) -> Iterator[Token]:
        for index, part in enumerate(parts):
            yield Token("\u2009×\u2009") if index else _THIN
            name = part.predictor.name
            if part.category:
                long = part.predictor in self._long_labels
                name += f"[{_shortened(part.category.text if long else part.category.label)}]"
            token = Token(name, _INDICES[part.level - 1 : self._depth], "name")
            if not part.predictor.center:
                yield token
                continue
            above = (self._model.level_number(part.predictor.center) or self._depth + 1) - 1
            subscript = "·" * (above - part.level + 1) + _INDICES[above : self._depth]
            mean = replace(token, subscript=subscript, bar=True)
            yield from (Token("("), token, Token(" − "), mean, Token(")"))

    def _left(self) -> Piece:
        if self._model.is_linear:
            return self._outcome()
        return Piece((Token("η", _INDICES[: self._depth], "symbol"),))

    def _outcome(self) -> Piece:
        """The outcome, inside whatever its family does with it."""
        model, categories = self._model, self._layout.categories
        name = Token(model.outcome or "Outcome", _INDICES[: self._depth], "name")
        c = Token("c", kind="symbol")

        def chance(relation: str, category: Token) -> tuple[Token, ...]:
            return Token("P("), name, Token(f" {relation} "), category, Token(")")

        def category(index: int) -> Token:
            return Token(_shortened(categories[index].label) if categories else "1", kind="name")

        inner: tuple[Token, ...] = (Token("E("), name, Token(")"))
        if model.family == "binary":
            inner = chance("=", category(-1))
        elif model.family == "ordinal":
            inner = chance("≤", c)
        elif model.family == "multinomial":
            inner = (*chance("=", c), Token(" / "), *chance("=", category(0)))
        elif model.family == "binomial":
            inner = (*inner, Token(" / "), Token(model.trials or "trials", name.subscript, "name"))
        link = "log" if model.family == "multinomial" else model.link_used
        tokens = {"normal": (name,), "lognormal": (Token("log("), name, Token(")"))}.get(
            model.family, (Token(f"{link}["), *inner, Token("]"))
        )
        return Piece(tokens, role="outcome", ghost=not model.outcome)

    def _link(self) -> Iterator[Equation]:
        model = self._model
        if model.is_linear:
            return
        right = [replace(self._left(), operator="=")]
        if model.family == "ordinal":
            names = self._layout.fixed_names[len(self._layout.columns) :]
            right = [
                Piece((Token("θ", "c", "symbol"),), "=", terms=names),
                replace(right[0], operator="−"),
            ]
        index = _INDICES[: self._depth]
        if model.offset:
            right.append(Piece((Token(model.offset, index, "name"),), "+"))
        if model.exposure:
            right.append(
                Piece((Token("log("), Token(model.exposure, index, "name"), Token(")")), "+")
            )
        yield Equation((self._outcome(), *right))

    def _fixed_terms(self, path: Path) -> tuple[str, ...]:
        term = self._fixed.get(path)
        return tuple(each.name for each in self._layout.coefficients((term,))) if term else ()

    def _random_terms(self, path: Path) -> tuple[str, ...]:
        if not path:
            return ("residual",)
        terms = self._layout.coefficients((self._random[path],)) if path in self._random else ()
        return tuple(f"{self._model.level_ids[len(path) - 1]}: {each.name}" for each in terms)

    def _equation(self, path: Path) -> Equation:
        pieces = []
        for child in self._shown_children(path):
            is_intercept = child == self._intercept
            if is_intercept and self._model.family == "ordinal":
                continue
            pieces.append(
                Piece(
                    (self._coefficient(child), *self._variables(child[-1])),
                    role="term" if child[-1] else "intercept" if is_intercept else "plain",
                    names=_names(child),
                    ghost=child not in self._solid,
                    terms=self._fixed_terms(child),
                )
            )
        if path or self._model.is_linear:
            pieces.append(
                Piece(
                    (self._error(path),),
                    role="random" if path else "plain",
                    names=_names(path),
                    ghost=bool(path) and path not in self._random,
                    terms=self._random_terms(path),
                )
            )
        left = self._left()
        if path:
            left = Piece((self._coefficient(path),), ghost=path not in self._solid)
        return Equation(_joined(left, pieces), _names(path))

    def _combined(self) -> Equation:
        pieces = [
            Piece(
                (self._coefficient(path), *self._variables(term.parts)),
                terms=self._fixed_terms(path),
            )
            for path, term in self._fixed.items()
        ]
        for path, term in sorted(self._random.items(), key=lambda item: -len(item[0])):
            tokens = (self._error(path), *self._variables(term.parts))
            pieces.append(Piece(tokens, terms=self._random_terms(path)))
        if self._model.is_linear:
            pieces.append(Piece((self._error(()),), terms=self._random_terms(())))
        return Equation(_joined(replace(self._left(), role="plain", ghost=False), pieces))


def _joined(left: Piece, right: list[Piece]) -> tuple[Piece, ...]:
    right = right or [Piece((Token("0"),))]
    return left, *(replace(piece, operator="+" if i else "=") for i, piece in enumerate(right))


def _names(path: Path) -> tuple[str, ...]:
    return tuple(part.predictor.name for parts in path for part in parts)


def _shortened(label: str) -> str:
    return label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1].rstrip() + "…"
