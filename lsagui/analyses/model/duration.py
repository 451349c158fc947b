"""How long a model's quadrature will take, said before it starts."""

from lsagui.analyses.model.prepare import Prepared
from lsagui.mixed.generalized.points import estimate_seconds
from lsagui.spec.model import Model
from lsagui.spec.problems import BadModel, Note, counted

LONG_RUN_SECONDS = 120
_TOO_LONG_SECONDS = 4 * 3600


def forecast_seconds(prepared: Prepared, fits: int) -> float:
    """Rough, and 0 for a linear model, which is never long."""
    if prepared.model.is_linear or not fits:
        return 0.0
    effects = [structure.size for structure in prepared.arrays.structures]
    return estimate_seconds(len(prepared.sample.rows), effects, prepared.model.points, fits)


def fewer_points(model: Model) -> int:
    return 3 if (model.points or 7) > 3 else 1


def duration_notes(model: Model, seconds: float) -> list[Note]:
    """A warning for a long run. Raises for one that nobody would wait for."""
    if seconds <= LONG_RUN_SECONDS:
        return []
    remedy = "Use fewer random effects, or sandwich errors in place of replicates."
    if model.points != 1 and model.levels:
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
