"""Rubin's rules over plausible values."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lsagui.arrays import Floats
from lsagui.inference.estimate import Estimate


@dataclass(frozen=True)
class Pooled:
    """(K,) each. The variance of an estimate is `sampling` + `imputation`."""

    estimate: Floats
    sampling: Floats
    imputation: Floats
    df: Floats

    @property
    def se(self) -> Floats:
        return np.sqrt(self.sampling + self.imputation)

    @property
    def p(self) -> Floats:
        """Two-sided."""
        from scipy.special import stdtr

        return 2 * stdtr(self.df, -np.abs(self.estimate) / np.where(self.se > 0, self.se, np.nan))

    @property
    def estimates(self) -> list[Estimate]:
        df = np.where(np.isnan(self.se), np.nan, self.df)
        return list(map(Estimate, self.estimate.tolist(), self.se.tolist(), df.tolist()))


def imputation_parts(estimates: Floats, nests: int | None) -> list[tuple[Floats, int]]:
    """Scaled deviations whose squares sum to the imputation variance, with their df.

    Nested imputations (Rubin 2003) have one part between nests and one inside them.
    """
    runs = len(estimates)
    nests = nests or runs
    # Subtracting the first run makes identical runs give exactly zero.
    nested = (estimates - estimates[0]).reshape(nests, runs // nests, -1)
    means = nested.mean(axis=1)
    parts = [
        (means - means.mean(axis=0), 1 + 1 / nests, nests - 1),
        ((nested - means[:, None]).reshape(runs, -1), 1 - nests / runs, runs - nests),
    ]
    return [(deviations * np.sqrt(weight / df), df) for deviations, weight, df in parts if df]


def pool(
    estimates: Floats, variances: Floats, df: Floats | float, nests: int | None = None
) -> Pooled:
    """Estimates (M, K), their sampling variances (m, K), and the complete-data df.

    m is 1 where the first plausible value's variance stands for all. Degrees of freedom are
    Barnard and Rubin's, or the complete-data df where the runs do not differ.
    """
    sampling = variances.mean(axis=0)
    parts = [
        ((each**2).sum(axis=0), part_df) for each, part_df in imputation_parts(estimates, nests)
    ]
    imputation = sum((part for part, _ in parts), np.zeros_like(sampling))
    total = sampling + imputation
    with np.errstate(divide="ignore", invalid="ignore"):
        inverse_df = sum(((part / total) ** 2 / n for part, n in parts), np.zeros_like(total))
        pooled_df = _barnard_rubin(inverse_df, imputation / total, df)
    return Pooled(estimates.mean(axis=0), sampling, imputation, pooled_df)


def add_independent(parts: Sequence[Pooled]) -> Pooled:
    """The sum of estimates from independent samples, with Satterthwaite's degrees of freedom."""
    if len(parts) == 1:
        return parts[0]
    estimate, sampling, imputation, df = np.array(
        [(each.estimate, each.sampling, each.imputation, each.df) for each in parts]
    ).swapaxes(0, 1)
    variances = sampling + imputation
    total = variances.sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        inverse_df = np.where(variances > 0, (variances / total) ** 2 / df, 0).sum(axis=0)
        pooled_df = np.where(total > 0, 1 / inverse_df, df.min(axis=0))
    return Pooled(estimate.sum(axis=0), sampling.sum(axis=0), imputation.sum(axis=0), pooled_df)


def _barnard_rubin(inverse_df: Floats, share: Floats, df: Floats | float) -> Floats:
    observed = (df + 1) / (df + 3) * df * (1 - share)
    # With few clusters the formula sinks towards zero, where an interval has no bounds.
    return np.where(
        share > 1e-10, np.maximum(1 / (inverse_df + 1 / observed), np.minimum(df, 1)), df
    )


def pooled_wald(
    estimates: Floats, covariances: Floats, df: float, nests: int | None = None
) -> tuple[float, int, float]:
    """F with its two df for the hypothesis that all K estimates are zero.

    This is D₁ of Li, Raghunathan and Rubin (1991), its denominator df limited by the
    complete-data df as Barnard and Rubin's is. With K = 1 it is the square of the t test. The
    first df is the rank of the sampling covariance; F is NaN where that is zero.
    """
    sampling = covariances.mean(axis=0)
    scale = np.sqrt(np.diag(sampling))
    scale = np.where(scale > 0, scale, 1)
    values, vectors = np.linalg.eigh(sampling / np.outer(scale, scale))
    kept = values > 1e-9
    if not (rank := int(kept.sum())):
        return np.nan, 0, df
    whitened = estimates / scale @ vectors[:, kept] / np.sqrt(values[kept])
    parts = [((each**2).sum() / rank, n) for each, n in imputation_parts(whitened, nests)]
    increase = sum(part for part, _ in parts)
    statistic = (whitened.mean(axis=0) ** 2).sum() / rank / (1 + increase)
    if increase < 1e-10:
        return statistic, rank, df
    share = increase / (1 + increase)
    spread = rank * increase**2 / sum(part**2 / n for part, n in parts)
    if rank > 1 and spread > 4 + 1e-9:
        large_sample = 4 + (spread - 4) * (1 + (1 - 2 / spread) / increase) ** 2
    else:
        large_sample = spread * (1 + 1 / rank) / share**2 / 2
    return statistic, rank, float(_barnard_rubin(np.array(1 / large_sample), np.array(share), df))


def pooled_chi_square(statistics: Floats, df: int) -> float:
    """The p of (M,) chi-squares together: D₂ of Li, Meng, Raghunathan and Rubin (1991)."""
    from scipy.special import chdtrc, fdtrc

    runs = len(statistics)
    if runs < 2 or not np.ptp(statistics):
        return float(chdtrc(df, statistics[0]))
    increase = (1 + 1 / runs) * np.sqrt(statistics).var(ddof=1)
    pooled = (statistics.mean() / df - (runs + 1) / (runs - 1) * increase) / (1 + increase)
    return float(
        fdtrc(df, df ** (-3 / runs) * (runs - 1) * (1 + 1 / increase) ** 2, max(pooled, 0))
    )
