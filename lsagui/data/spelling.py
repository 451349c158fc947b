"""What a text stands for: a number, or the same category as another spelling."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

# An exponent needs a sign or a decimal mark, since 12E4 is more often an id.
_NUMBER = r"[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:[G '’]\d{3})+)(?:D\d*)?|D\d+)(?:[eE][+-]?\d{1,3})?"
_WITH_MARK = {
    ".": re.compile(_NUMBER.replace("G", ",").replace("D", r"\."), re.A),
    ",": re.compile(_NUMBER.replace("G", ".").replace("D", ","), re.A),
}
# Only with a decimal mark: (1) can be a category and 2- a school grade.
_AS_IN_ACCOUNTS = re.compile(r"\((\d+[.,][\d.,]+)\)|(\d+[.,][\d.,]+)-")
_ID_LIKE = re.compile(r"\d+[eE]\d+")
_UNIT = re.compile(r"^[%$€£¥₺₹]\s*|\s*[%$€£¥₺₹]$")
_PLAIN_PUNCTUATION = str.maketrans("‘’–", "''-")


def number(text: str, mark: str) -> float | None:
    """The text as a number with this decimal mark, if it is one."""
    if not text.isascii():
        text = re.sub("[−–]", "-", unicodedata.normalize("NFKC", text))
    if negative := _AS_IN_ACCOUNTS.fullmatch(text):
        text = f"-{negative[1] or negative[2]}"
    if not _WITH_MARK[mark].fullmatch(text) or _ID_LIKE.fullmatch(text):
        return None
    return float(re.sub(r"[ '’,]" if mark == "." else r"[ '’.]", "", text).replace(",", "."))


def any_number(text: str, mark: str = ".") -> float | None:
    """With this decimal mark if that is possible, and else with the other."""
    value = number(text, mark)
    return number(text, "," if mark == "." else ".") if value is None else value


def amounts(texts: Iterable[str], usual_mark: str = "") -> tuple[dict[str, float], str]:
    """Those of one column's texts that are numbers, "12%" and "€ 3,50" too, with their values.

    The decimal mark is the one that the texts prove, or else `usual_mark`. Where neither tells,
    the sign in "1,234" marks decimals, and such a text is returned as the second value.
    """
    bare = {text: _UNIT.sub("", text.strip()) for text in texts}
    readings = {text: (number(each, "."), number(each, ",")) for text, each in bare.items()}
    proved = {
        "," if point is None else "."
        for point, comma in readings.values()
        if (point is None) != (comma is None)
    }
    mark = min(proved) if len(proved) == 1 else usual_mark
    found, unclear = {}, ""
    for text, (point, comma) in readings.items():
        if not mark and "," in text and None not in (point, comma):
            unclear = text
        value = any_number(bare[text], mark or ("," if text == unclear else "."))
        if value is not None:
            found[text] = value
    return found, unclear


def folded(text: str) -> str:
    """Without letter case, typography, and the zeros that pad a whole number."""
    plain = unicodedata.normalize("NFKC", text).casefold().translate(_PLAIN_PUNCTUATION).strip()
    if whole := re.fullmatch(r"0*([0-9]+?)(\.0+)?", plain):
        return whole[1]
    return " ".join(plain.split())


def usual_spellings(counts: Mapping[str, int]) -> dict[str, str]:
    """For each stray spelling, the most frequent one that is `folded` alike.

    Texts that each occur once are ids of cases, which can differ in nothing but letter case.
    """
    keys = {text: folded(text) for text in counts}
    usual: dict[str, str] = {}
    for text in sorted(counts, key=lambda each: -counts[each]):
        if counts[text] > 1:
            usual.setdefault(keys[text], text)
    return {text: usual[key] for text, key in keys.items() if usual.get(key, text) != text}
