"""The `report` part of the analysis file: how results are shown, on screen and in exports."""

from pydantic import Field

from lsagui.spec.base import Spec


class Style(Spec):
    """Without `decimals`, each table takes two, or three if its numbers are small.

    `include` switches tables and figures on or off in exports, by their keys.
    """

    decimals: int | None = Field(default=None, ge=0, le=8)
    labels: bool = True
    include: dict[str, bool] = {}
