"""The `report` part of the analysis file: how results are shown, on screen and in exports."""

from typing import Literal

from pydantic import Field

from lsagui.spec.base import Name, Spec


class Style(Spec):
    """Without `decimals`, each table takes two, or three if its numbers are small.

    `significance` is what stands beside a tested estimate and its error: the whole test with its
    interval, only stars, or only the interval. `include` switches tables and figures on or off in
    exports, by their keys. `compare` has the titles of the models that stand side by side; it is
    None until they have been chosen.
    """

    decimals: int | None = Field(default=None, ge=0, le=8)
    significance: Literal["p", "stars", "intervals"] = "p"
    labels: bool = True
    decimal_comma: bool = False
    page: Literal["a4", "letter"] = "a4"
    include: dict[str, bool] = {}
    compare: tuple[Name, ...] | None = None

    def variable(self, name: str, label: str) -> str:
        """What to call it."""
        return (label.strip("* ") if self.labels else "") or name
