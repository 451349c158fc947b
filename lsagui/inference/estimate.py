"""Pooled estimates and tests, as they are reported."""

import math
from dataclasses import dataclass
from typing import Any, Literal

LEVEL = 0.05
Scale = Literal["plain", "log", "logit", "fisher"]


@dataclass(frozen=True)
class Estimate:
    """One number. NaN stands for what does not apply or exist.

    `small_sample` is the same number with small-sample errors, where those check its own.
    """

    estimate: float
    se: float = math.nan
    df: float = math.nan
    small_sample: "Estimate | None" = None

    @property
    def t(self) -> float:
        return self.estimate / self.se if self.se > 0 else math.nan

    @property
    def p(self) -> float:
        """Two-sided."""
        from scipy.special import stdtr

        return float(2 * stdtr(self.df, -abs(self.t)))

    @property
    def fragile(self) -> bool:
        return _is_fragile(self)

    def interval(self, scale: Scale = "plain") -> tuple[float, float]:
        """Of 95%, and symmetric on that scale. At the edge of its range an estimate has none."""
        from scipy.special import expit, logit, stdtrit

        value, half = self.estimate, float(stdtrit(self.df, 0.975)) * self.se
        if scale == "plain":
            return value - half, value + half
        if scale == "log":
            factor = math.exp(min(half / value, 700)) if value > 0 else math.nan
            return value / factor, value * factor
        # Fisher's scale is the logit's, stretched over −1 to 1.
        low, width = (-1, 2) if scale == "fisher" else (0, 1)
        if not 0 < (share := (value - low) / width) < 1:
            return math.nan, math.nan
        reach = half / width / (share * (1 - share))
        lower, upper = (low + width * float(expit(logit(share) + each)) for each in (-reach, reach))
        return lower, upper

    def row(self, table: str, term: str, group: str, tested: bool = False) -> dict[str, Any]:
        """Of the JSON output."""
        row = {"table": table, "term": term, "group": group, "estimate": self.estimate}
        if not math.isnan(self.se):
            row["se"] = self.se
        if tested:
            low, high = self.interval()
            row |= {"df": self.df, "t": self.t, "p": self.p, "ci_low": low, "ci_high": high}
        if tested and (other := self.small_sample):
            row |= {"se_small_sample": other.se, "df_small_sample": other.df}
            row |= {"p_small_sample": other.p, "fragile": self.fragile}
        return row


@dataclass(frozen=True)
class Test:
    """`df2` is NaN for a chi-square. A single contrast also has its `estimate` and `se`.

    Without a `statistic`, the `remark` says why there is no test. A significant one may have been
    checked by the same test with `small_sample` errors.
    """

    name: str
    statistic: float = math.nan
    df1: int = 0
    df2: float = math.nan
    p: float = math.nan
    remark: str = ""
    estimate: float = math.nan
    se: float = math.nan
    small_sample: "Test | None" = None

    @property
    def fragile(self) -> bool:
        return _is_fragile(self)


def _is_fragile(found: Estimate | Test) -> bool:
    """Significant, but not with small-sample errors."""
    return bool(found.small_sample and found.p < LEVEL and not found.small_sample.p < LEVEL)
