"""How long a model will take, said before it starts."""

from lsagui.analyses.model.prepare import Prepared
from lsagui.mixed.generalized.points import estimate_seconds
from lsagui.spec.model import Model
from lsagui.spec.problems import BadModel, Note, counted

LONG_RUN_SECONDS = 120
_TOO_LONG_SECONDS = 4 * 3600


def forecast_seconds(prepared: Prepared, fits: int) -> float:
    """Right to within a factor of about three."""
    effects = [structure.size for structure in prepared.arrays.structures]
    if prepared.model.is_linear or not fits:
        cases, units = (*prepared.sample.nesting.sizes, 0)[:2]
        columns = sum(effects) + len(prepared.layout.columns) + 1
        return fits * columns * (cases * columns * 2e-10 + units * sum(effects) ** 1.5 * 8e-8)
    model, n = prepared.model, len(prepared.sample.rows)
    return estimate_seconds(n, effects, model.points, fits, model.family, model.link)


def fewer_points(model: Model) -> int:
    return 3 if (model.points or 7) > 3 else 1


def duration_notes(model: Model, seconds: float) -> list[Note]:
    """A warning for a long run. Raises for one that nobody would wait for."""
    if seconds <= LONG_RUN_SECONDS:
        return []
    remedy = "Use fewer random effects, or sandwich errors in place of replicates."
    if model.points != 1 and model.levels and not model.is_linear:
        remedy = (
            f"Fewer quadrature points are much faster: try {fewer_points(model)}. So are sandwich "
            "errors in place of replicates."
        )
    units = (("year", 365 * 86_400), ("day", 86_400), ("hour", 3600), ("minute", 60))
    unit, length = next(each for each in units if seconds >= 2 * each[1])
    time = counted(int(float(f"{seconds / length:.2g}")), unit)
    if seconds > _TOO_LONG_SECONDS:
        raise TooLong(f"This model would take about {time} to fit.", remedy)
    return [Note(f"This model may take about {time} to fit. {remedy}", "warning")]


class TooLong(BadModel):
    """The quadrature asked for would take many hours."""
