"""How many quadrature points to try, and how long they take."""

from collections.abc import Sequence

_LADDER = (3, 5, 7, 9, 11, 15, 21, 31, 45)
# What the automatic choice may spend on one evaluation: nodes for each case, and in all.
_MOST_NODES = 2_500
_MOST_WORK = 100_000_000


def ladder(n: int, dimensions: int) -> list[tuple[int, int | None]]:
    """The numbers of points that the automatic choice tries, each with the one that checks it.

    A check is a single evaluation, so it may cost ten times more. None: even that is too much.
    """
    if not dimensions:
        return [(1, None)]
    budget = min(_MOST_NODES, _MOST_WORK / n)
    rungs = [
        (points, finer if finer**dimensions <= 10 * budget else None)
        for points, finer in zip((1, *_LADDER), _LADDER, strict=False)
        if points**dimensions <= budget or points == 1
    ]
    return rungs[1:] or rungs


def estimate_seconds(n: int, effects: Sequence[int], points: int | None, fits: int) -> float:
    """About how long `fits` fits take on one core, to within a factor of about three.

    `effects` has the number of random effects of each level, all categories' together for a
    multinomial outcome. `points` None is the automatic choice.
    """
    dimensions = sum(effects)
    if points is None:
        points = min(7, ladder(n, dimensions)[-1][0])
    nodes = float(points) ** dimensions
    search = 60e-9 * (1 + dimensions) ** 1.5
    evaluation = n * (search + nodes * (6e-9 + 3e-9 * dimensions))
    parameters = 5 + sum(q * (q + 1) / 2 for q in effects)
    return 20 * parameters * n * search + (4 * parameters + 4 * fits) * evaluation
