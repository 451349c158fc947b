"""Pooled estimates and tests, as they are reported."""

import math
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Estimate:
    """One number. NaN stands for what does not apply or exist."""

    estimate: float
    se: float = math.nan
    df: float = math.nan

    @property
    def t(self) -> float:
        return self.estimate / self.se if self.se > 0 else math.nan

    @property
    def p(self) -> float:
        """Two-sided."""
        from scipy.special import stdtr

        return float(2 * stdtr(self.df, -abs(self.t)))

    def interval(self) -> tuple[float, float]:
        """Of 95%."""
        from scipy.special import stdtrit

        half = float(stdtrit(self.df, 0.975)) * self.se
        return self.estimate - half, self.estimate + half

    def row(self, table: str, term: str, group: str, tested: bool = False) -> dict[str, Any]:
        """Of the JSON output."""
        row = {"table": table, "term": term, "group": group, "estimate": self.estimate}
        if not math.isnan(self.se):
            row["se"] = self.se
        if tested:
            low, high = self.interval()
            row |= {"df": self.df, "t": self.t, "p": self.p, "ci_low": low, "ci_high": high}
        return row


@dataclass(frozen=True)
class Test:
    """`df2` is NaN for a chi-square. A single contrast also has its `estimate` and `se`.

    Without a `statistic`, the `remark` says why there is no test.
    """

    name: str
    statistic: float = math.nan
    df1: int = 0
    df2: float = math.nan
    p: float = math.nan
    remark: str = ""
    estimate: float = math.nan
    se: float = math.nan
