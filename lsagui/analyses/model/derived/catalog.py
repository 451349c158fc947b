"""The derived quantities, in the order of their rows and tables."""

from lsagui.analyses.model.derived.base import Derived
from lsagui.analyses.model.derived.correlation import EffectCorrelation
from lsagui.analyses.model.derived.explained import Explained
from lsagui.analyses.model.derived.fit_statistics import FitStatistic
from lsagui.analyses.model.derived.icc import Icc
from lsagui.analyses.model.derived.reliability import Reliability

DERIVED: tuple[type[Derived], ...] = (EffectCorrelation, Icc, Explained, Reliability, FitStatistic)
