"""Carrying an edit over to a spec that has changed since the edit was made."""

from typing import Any, TypeVar

from lsagui.spec.base import Spec
from lsagui.spec.problems import Problem

S = TypeVar("S", bound=Spec)
_ABSENT = object()


def rebased(edited: S, original: S, present: S) -> S:
    """`present`, with the changes that made `edited` of `original`.

    Where both set one value, the edit wins. Changes that do not go together are refused.
    """
    try:
        result: S = _merged(edited, original, present)
    except ValueError:
        raise Problem(
            "This change could not be made, because it does not go with the one made just before.",
            "Make it again.",
        ) from None
    return result


def _merged(edited: Any, original: Any, present: Any) -> Any:
    if present in (original, edited):
        return edited
    if edited == original:
        return present
    if not type(edited) is type(original) is type(present):
        if all(isinstance(each, Spec | dict | tuple) for each in (edited, present)):
            raise ValueError("one would wipe out the other")
        return edited
    sides: tuple[Any, ...] = edited, original, present
    if isinstance(edited, Spec):
        changed = (key for key, value in edited if value != getattr(original, key))
        return present.edited(**{k: _merged(*(getattr(s, k) for s in sides)) for k in changed})
    if isinstance(edited, dict):
        merged = {k: _merged(*(s.get(k, _ABSENT) for s in sides)) for k in present | edited}
        return {key: value for key, value in merged.items() if value is not _ABSENT}
    return _merged_lists(edited, original, present) if isinstance(edited, tuple) else edited


def _merged_lists(edited: tuple, original: tuple, present: tuple) -> tuple:
    count = len(original)
    if edited[:count] == original:
        return (*present, *edited[count:])
    if present[:count] == original:
        return (*edited, *present[count:])
    removed = [each for each in original if each not in edited]
    only_removes = edited == tuple(each for each in original if each not in removed)
    if only_removes and all(each in present for each in removed):
        return tuple(each for each in present if each not in removed)
    raise ValueError("the list was changed in two ways")
