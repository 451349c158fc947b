"""One variable out of its versions in several stacked files."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

from lsagui.data.matching import Code, Coding, Verdict, common_labels, compare, label_key
from lsagui.data.suspects import says_missing
from lsagui.data.variable import Column, Variable, factorize
from lsagui.spec.base import code_text
from lsagui.spec.data import Match
from lsagui.spec.problems import Note


class Union:
    """Factors are matched by their labels and others by their codes, unless `match` says which.

    What is text in any file is text in all. `variable` is settled without reading any values.
    """

    def __init__(self, versions: Sequence[Variable], match: Match | None) -> None:
        self.versions, self._match = versions, match
        has_factor = any(each.is_factor and each.value_labels for each in versions)
        self._by_labels = match == "labels" or (has_factor and not match)
        is_text = any(each.is_text for each in versions)
        is_text |= match == "labels" and not all(each.value_labels for each in versions)
        self._codes: dict[str, Code] = {}
        labels = {code: text for v in reversed(versions) for code, text in v.value_labels.items()}
        if is_text and self._by_labels:
            labels = dict(next((each.value_labels for each in versions if each.is_text), {}))
        elif is_text:
            labels = {code_text(code): text for code, text in labels.items()}
        elif self._by_labels:
            labels, self._codes = common_labels(versions)
        missing = versions[0].missing
        if self._codes:
            recoded = self._new_codes(versions[0])
            missing = tuple((recoded.get(a, a), recoded.get(b, b)) for a, b in missing)
        self.variable = replace(
            versions[0],
            is_text=is_text,
            value_labels=labels,
            missing=tuple(each for each in missing if isinstance(each[0], str) == is_text),
            is_factor=has_factor and not is_text,
            order_is_lost=not all(map(self._keeps_order, versions)),
            codes_complete=all(each.codes_complete for each in versions),
        )

    @property
    def is_renumbered(self) -> bool:
        recodings = map(self._new_codes, self.versions)
        return any(old != new for each in recodings for old, new in each.items())

    def in_common_codes(self, pieces: Sequence[tuple[Variable, Column]]) -> list[Column]:
        """Each file's column. The first has a note if codes and labels disagree."""
        verdicts = [] if self._match else _verdicts(pieces)
        if self.variable.is_text:
            by_labels = self._by_labels or any(each.by == "labels" for each in verdicts)
            columns = [self._as_text(*piece, by_labels) for piece in pieces]
            mixed = len({own.is_text for own, column in pieces if _values(column)}) > 1
            if mixed and not by_labels:
                text = f"{self.variable.name} is text in some stacked files and numbers in others, "
                columns[0] = columns[0].noting(Note(text + "and was read as text.", "warning"))
        elif self._by_labels:
            columns = [self._as_common_numbers(*piece) for piece in pieces]
        else:
            columns = [column for _, column in pieces]
            # Its codes were fixed before its values were read, so the user must ask for others.
            verdicts = [replace(v, by="unclear") if v.by == "labels" else v for v in verdicts]
        doubts = [each for by in ("unclear", "doubtful") for each in verdicts if each.by == by]
        if doubts:
            columns[0] = columns[0].noting(doubts[0].note(self.variable.name))
        return columns

    def _new_codes(self, own: Variable) -> dict[Code, Code]:
        labels = own.value_labels.items()
        known = ((code, text) for code, text in labels if not isinstance(code, str))
        return {code: self._codes[text] for code, text in known if text in self._codes}

    def _keeps_order(self, own: Variable) -> bool:
        new = self._new_codes(own)
        codes = [new[old] for old in sorted(new) if not says_missing(own.value_labels[old])]
        return codes == sorted(codes)

    def _as_common_numbers(self, own: Variable, column: Column) -> Column:
        new = self._new_codes(own)
        # A file without labels may hold as numbers what a factor has as its levels.
        by_key = {label_key(text): code for text, code in self._codes.items()}
        for value in _values(column):
            if value in new:
                continue
            if code_text(value) in by_key and not own.value_labels:
                new[value] = by_key[code_text(value)]
            elif value in self.variable.value_labels:
                example = f"{Coding(own, ()).describe(value)}, but is "
                example += f"“{self.variable.value_labels[value]}” elsewhere"
                column = column.noting(Verdict("unclear", example).note(own.name))
                break
        return column.recoded(new, is_text=False)

    def _as_text(self, own: Variable, column: Column, by_labels: bool) -> Column:
        if not by_labels or (own.is_text and self._match != "labels"):
            return column if own.is_text else column.recoded({}, is_text=True)
        # "Uruguay" becomes the code "URY" where a text variable gives it that label.
        texts = (each.value_labels for each in self.versions if each.is_text)
        codes = {label_key(label): code for code, label in next(texts, {}).items()}
        labels = own.value_labels.items()
        return column.recoded({code: codes.get(label_key(t), t) for code, t in labels}, True)


def _values(column: Column) -> list[Code]:
    return list(factorize(column.values)[0].tolist())


def _verdicts(pieces: Sequence[tuple[Variable, Column]]) -> list[Verdict]:
    """For each pair of different codings. Most stacks have only one."""
    groups: dict[object, list[tuple[Variable, Column]]] = {}
    for own, column in pieces:
        coding = (own.is_text, own.is_factor, tuple(own.value_labels.items()))
        groups.setdefault(coding, []).append((own, column))
    if len(groups) == 1 or not any(own.value_labels for own, _ in pieces):
        return []
    codings = [
        Coding(group[0][0], {value for _, column in group for value in _values(column)})
        for group in groups.values()
    ]
    return [compare(*pair) for pair in combinations(codings, 2)]
