"""Notices missing codes that nobody declared, and words that stand among numbers."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lsagui.data.keys import is_id, is_unit_id
from lsagui.data.spelling import amounts
from lsagui.data.variable import Column, Variable, factorize
from lsagui.spec.base import code_text

# 95 to 99 in any width, 88 and its like, and the same with decimals, such as 999.97.
_HIGH = re.compile(r"9+[4-9]|9+\.9*[5-9]|([678])\1+")
_SAYS_MISSING = re.compile(
    r"""(system[ -])?missing(\ (data|values?|by\ design))?|omitted|invalid(\ response)?
    |(logically\ )?not\ applicable|not\ ?(administered|reached|stated|answered|asked
    |ascertained|reported|inferred)|presented\ but\ not\ answered|(unit\ |item\ )?non-?\ ?response
    |no\ (response|answer|data)|(valid|legitimate|item\ legitimate)\ skip|skipped|refus(ed|al)
    |multiple\ (responses?|marks?)|n\.?\ ?a\.?|n/[ar]|\#n/a|m/r|miss|suppressed|data\ suppressed
    |k\.?\ ?a\.?|keine\ angabe|fehlend|ungültig|verweigert|trifft\ nicht\ zu\ \(filter\)
    |sans\ réponse|non-réponse|manquante?|sin\ respuesta|no\ contesta|ns/nc|omitid[oa]""",
    re.I | re.X,
)
# These are an answer on offer in some questions, but among numbers they are no number.
_MAY_SAY_MISSING = re.compile(
    r"(i )?(don['’]?t|do not) know|dk|unknown|not known|undetermined|weiß nicht|\?+|[-–—.*x]+", re.I
)
# Small numbers with gaps between them are usual in these.
_COUNTS = re.compile(r"grade|month|year|booklet|stratum|size|ST0*1[QD]01", re.I)
_OF_THE_DESIGN = re.compile(r"wgt|weight|^w_|^wt$|zone", re.I)
_FEWEST_FOR_A_GAP = 20
_MOST_STRAY_WORDS = 10
_MOST_TEXTS = 3_000
_EXTREMES = 30


def says_missing(text: str) -> bool:
    """Whether a label or a cell is made of phrases such as "Omitted or invalid"."""
    text = re.sub(r"^\(?-?\d+\)?[.:=]?\s+", "", text.strip()).strip("<>[]() ")
    if _SAYS_MISSING.fullmatch(text):
        return True
    first, *rest = re.split(r"\s*(?:/|,|;|\bor\b|\s-\s|\()\s*", text, flags=re.I)
    parts = [first, *rest]
    is_known = all(_SAYS_MISSING.fullmatch(p) or _MAY_SAY_MISSING.fullmatch(p) for p in parts)
    return any(map(_SAYS_MISSING.fullmatch, parts)) and (is_known or first.lower() == "missing")


def _may_say_missing(text: str) -> bool:
    return says_missing(text) or bool(_MAY_SAY_MISSING.fullmatch(text.strip()))


def suspected(variable: Variable, column: Column) -> list[float | str]:
    """The values that count as data, but look like missing codes."""
    if variable.calendar or variable.codes_complete:
        return []
    counts, labels = telling_counts(variable, column), variable.value_labels
    found = [code for code in counts if says_missing(labels.get(code, ""))]
    if variable.is_text:
        return [*found, *_suspected_texts(variable, {c: counts[c] for c in counts.keys() - found})]
    # A code that is declared elsewhere, as in one of the stacked files, is suspect wherever it is.
    found += [code for code in column.codes if code in counts and code not in labels]
    numbers = {float(code): count for code, count in counts.items() if code not in found}
    has_codes = bool(found) or any(not isinstance(code, str) for code in column.codes)
    answers = [c for c in labels if not isinstance(c, str) and not _may_say_missing(labels[c])]
    for code in _outlying(variable, numbers, has_codes):
        # A scale of which only the ends are labelled reaches to the last of them.
        if code not in answers and not any(0 < code < each < 20 for each in answers):
            found.append(code)
    return sorted(set(found))


def telling_counts(variable: Variable, column: Column) -> dict[Any, int]:
    """The cases by value; of many values, only those that can tell something about codes."""
    if variable.is_text:
        distinct, places = factorize(column.values)
        counts = np.bincount(places[places >= 0])
    else:
        distinct, counts = np.unique(column.values[np.isfinite(column.values)], return_counts=True)
    kept = np.arange(len(distinct))
    if variable.is_text:
        kept = np.sort(np.argsort(-counts, kind="stable")[:_MOST_TEXTS])
    elif len(distinct) > 2 * _EXTREMES:
        known = [c for c in (*variable.value_labels, *column.codes) if not isinstance(c, str)]
        is_extreme = (kept < _EXTREMES) | (kept >= len(kept) - _EXTREMES)
        kept = kept[is_extreme | np.isin(distinct, known)]
    return dict(zip(distinct[kept].tolist(), counts[kept].tolist(), strict=True))


def stray_words(variable: Variable, counts: Mapping[str, int]) -> list[str] | None:
    """The few words that keep a text variable from being numbers; None if it is real text."""
    numbers = amounts(counts, variable.decimal)[0]
    words = [text for text in counts if text not in numbers]
    others = [word for word in words if not says_missing(word)]
    names_units = is_id(variable.name) or is_unit_id(variable.name)
    if not numbers or len(others) > _MOST_STRAY_WORDS or names_units:
        return None
    is_minority = sum(counts[word] for word in others) < sum(counts[text] for text in numbers)
    return words if is_minority or len(numbers) > len(others) else None


def are_scale_ends(words: Sequence[str], numbers: Sequence[float]) -> bool:
    """Whether these can be labelled points of the answer scale that the numbers belong to."""
    steps = sorted(number for number in set(numbers) if number < 90)
    is_scale = len(steps) > 1 and all(step % 1 == 0 for step in steps) and np.ptp(steps) <= 12
    return bool(is_scale and words) and len(words) <= 3


def numbers_for(words: Sequence[str], numbers: Sequence[float]) -> dict[str, float]:
    """A proposal for a scale's labelled points, for the user to confirm.

    A word keeps a number that it holds. The others go to the ends and gaps, denials first.
    """
    own = {word: re.findall(r"-?\d+", word) for word in words}
    proposal = {word: float(found[0]) for word, found in own.items() if len(found) == 1}
    rest = sorted((w for w in words if w not in proposal), key=_side_of_scale)
    low, high = min(numbers), max(numbers)
    gaps = [float(n) for n in range(int(low), int(high)) if n not in numbers]
    places = {-1: [low - 1], 0: gaps, 1: [high + 1]}
    if len(rest) == 2 and not gaps:
        return proposal | dict(zip(rest, (low - 1, high + 1), strict=True))
    for word in rest:
        if free := places[_side_of_scale(word)]:
            proposal[word] = free.pop(0)
    return proposal


def _side_of_scale(word: str) -> int:
    if re.search(r"neither|neutral|moderate|middle|weder", word, re.I):
        return 0
    denial = r"\b(not?|never|none|nothing|dis\w+|un\w+|low\w*|worst|bad|poor|left|nicht|nie)\b"
    return -1 if re.search(denial, word, re.I) else 1


def _suspected_texts(variable: Variable, counts: Mapping[str, int]) -> list[float | str]:
    numbers = amounts(counts, variable.decimal)[0]
    words = sorted(text for text in counts if text not in numbers)
    if len(words) > 1 and all(re.fullmatch("[A-Z]{2}", word) for word in words):
        # NA is Namibia.
        words = []
    found = [word for word in words if says_missing(word)]
    by_number: dict[float, int] = {}
    for text, number in numbers.items():
        by_number[number] = by_number.get(number, 0) + counts[text]
    codes = _outlying(variable, by_number, bool(found))
    if stray_words(variable, counts) is not None:
        found += [word for word in words if _MAY_SAY_MISSING.fullmatch(word) and word not in found]
        rest = [word for word in words if word not in found]
        valid = [number for number in by_number if number not in codes]
        if not are_scale_ends(rest, valid):
            found += [word for word in rest if not re.search(r"\d", word)]
    elif len(words) > len(numbers) and all(map(_is_code, by_number)):
        # Answers such as A to D, and a 9.
        codes = list(by_number)
    coded = sorted((text for text in numbers if numbers[text] in codes), key=numbers.__getitem__)
    return [text for text in (*coded, *found) if text not in variable.value_labels]


def _is_code(number: float) -> bool:
    return abs(number) in (6, 7, 8, 9) or bool(_HIGH.fullmatch(code_text(abs(number))))


def _outlying(variable: Variable, counts: Mapping[float, int], has_codes: bool) -> list[float]:
    """Numbers that have the form of a code and stand apart from the rest.

    `has_codes` says that other missing codes of the variable are known.
    """
    values = sorted(counts)
    high = _far_codes(values) or _heaped_codes(counts)
    mirrored = [-value for value in reversed(values) if value not in high]
    low = [-code for code in _far_codes(mirrored, negative=True)]
    rest = [value for value in values if value not in high and value not in low]
    if is_id(variable.name) or is_unit_id(variable.name) or _OF_THE_DESIGN.search(variable.name):
        return [code for code in (*low, *high) if abs(code) > 90 and _is_sole(code, rest)]
    if _COUNTS.search(variable.name):
        return [*low, *high]
    short = _after_a_scale({value: counts[value] for value in rest}, has_codes)
    # A variable's codes have one width, unless files of several widths were put together.
    return [*low, *(short if 9 in short or not high else ()), *high]


def _is_sole(code: float, rest: Sequence[float]) -> bool:
    return bool(rest) and abs(code) > 2 * max(map(abs, rest))


def _far_codes(values: Sequence[float], negative: bool = False) -> list[float]:
    """Of ascending values, the highest ones that are codes beyond a wide gap.

    With `negative`, the values are mirrored, and −1 to −9 are codes too.
    """
    start = len(values)
    while start and values[start - 1] > 0:
        value = values[start - 1]
        if not (_HIGH.fullmatch(code_text(value)) or (negative and value in range(1, 10))):
            break
        start -= 1
    for first in range(start, len(values)):
        lowest, below = values[first], values[:first]
        if not below:
            is_apart = lowest > 90
        elif lowest < 10:
            is_apart = negative and _are_below_the_scale(values[first:], below)
        else:
            is_apart = lowest - below[-1] > 0.25 * (below[-1] - below[0]) + 1
            # 66, 77 and 88 are everyday numbers unless they are far off.
            is_apart &= str(lowest).startswith("9") or lowest > 2 * below[-1]
        if is_apart:
            return list(values[first:])
    return []


def _heaped_codes(counts: Mapping[float, int]) -> list[float]:
    """Codes such as 98 and 99 close above the other values, but far more frequent than those."""
    values = sorted(counts)
    codes = [value for value in values[-3:] if re.fullmatch("9+[7-9]", code_text(value))]
    below = values[: -len(codes)][-5:] if codes and codes == values[-len(codes) :] else []
    if len(below) < 5 or codes[0] - below[-1] < 4:
        return []
    usual = float(np.median([counts[value] for value in below]))
    return codes if len(codes) > 1 or counts[codes[0]] > 5 * usual + 5 else []


def _are_below_the_scale(codes: Sequence[float], others: Sequence[float]) -> bool:
    """Both are mirrored. Whether the codes lie off the others' scale; −2 to 2 is one scale."""
    nearest, furthest = others[-1], -others[0]
    has_gap = codes[0] - nearest > 1
    if nearest > 0:
        return has_gap and codes[0] >= 7 and codes[0] > max(1.5 * nearest, furthest)
    if has_gap:
        return codes[0] >= 7 or codes[-1] != furthest
    return furthest > 3 * codes[-1] or (codes[-1] >= 7 and len(codes) < 6)


def _after_a_scale(counts: Mapping[float, int], has_codes: bool) -> list[float]:
    """One-digit codes that follow a short answer scale after a gap."""
    values = sorted(counts)
    if not values or not set(values) <= set(range(10)):
        return []
    if values[0] >= 6:
        return values if set(values) <= {6, 8, 9} and (has_codes or values[-1] > 6) else []
    for place, code in enumerate(values[1:], 1):
        gap, scale = code - values[place - 1] - 1, values[:place]
        if code < 5 or not gap or (code == 5 and values[-1] < 7):
            continue
        # A count thins out towards its end, and leaves gaps by chance.
        is_clear = gap > 1 or counts[scale[-1]] > 2
        is_code = has_codes or values[-1] >= 8 or (gap > 1 and len(scale) > 1)
        if is_code and is_clear and (gap > 2 or sum(counts.values()) >= _FEWEST_FOR_A_GAP):
            return [each for each in values[place:] if each > 5 or gap > 1]
    return []
