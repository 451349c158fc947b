"""How many quadrature points to try, and how long they take."""

from collections.abc import Sequence

from lsagui.spec.family import FamilyName, Link

_POINTS = (3, 5, 7, 9, 11, 15, 21, 31, 45)
# What the automatic choice may spend on one evaluation: nodes for each case, and in all.
_MOST_NODES = 2_500
_MOST_WORK = 100_000_000
# A case's cost, relative to a binary logit's, where special functions make it much higher.
_COSTS = {("binary", "probit"): 1.6, ("binomial", "probit"): 3.0, ("ordinal", "probit"): 3.0}
_BETA_COST = 5.0


def candidates(n: int, dimensions: int) -> list[tuple[int, int | None]]:
    """The numbers of points that the automatic choice tries, each with the one that checks it.

    A check is a single evaluation, so it may cost ten times more. None: even that is too much.
    """
    if not dimensions:
        return [(1, None)]
    budget = min(_MOST_NODES, _MOST_WORK / n)
    pairs = [
        (points, finer if finer**dimensions <= 10 * budget else None)
        for points, finer in zip((1, *_POINTS), _POINTS, strict=False)
        if points**dimensions <= budget or points == 1
    ]
    return pairs[1:] or pairs


def estimate_seconds(
    n: int,
    effects: Sequence[int],
    points: int | None,
    fits: int,
    family: FamilyName = "binary",
    link: Link | None = None,
    runs: int = 1,
    columns: int = 4,
) -> float:
    """About how long `fits` fits take on one core, to within a factor of about three.

    `effects` has the number of random effects of each term, all categories' together for a
    multinomial outcome. `points` None is the automatic choice, which mostly ends at 5 or 7.
    `runs` of the fits are on the full sample, and `columns` counts the fixed effects.
    """
    dimensions = sum(effects)
    if points is None:
        points = min(7, candidates(n, dimensions)[-1][0])
    laplace = 70e-9 * (1 + dimensions) ** 1.5 + 3e-9 * columns
    evaluation = laplace + float(points) ** dimensions * (5e-9 + 3e-9 * dimensions)
    parameters = columns + sum(q * (q + 1) / 2 for q in effects)
    full = parameters * (2 + runs) * (6 * laplace + 2 * evaluation)
    # With few parameters, most replicates start at their optimum.
    replicate = min(3, 1 + parameters**2 / 60) * evaluation
    cost = _BETA_COST if family == "beta" else _COSTS.get((family, link or ""), 1.0)
    return n * cost * (full + max(fits - runs, 0) * replicate)
