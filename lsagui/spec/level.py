"""One level of a model, with the covariance structure of its random effects."""

from pydantic import field_validator

from lsagui.spec.base import Name, Spec
from lsagui.spec.covariance import normal_form

Matrix = tuple[tuple[float, ...], ...]


class Level(Spec):
    """One level above the cases. A slope is a predictor's name, or the names of an interaction.

    `every_category` gives a categorical slope a random effect for its reference category too.
    `zero` lists pairs of random effects whose covariance is fixed at zero, spelt as terms are
    ("intercept", "books=2"); a categorical predictor's bare name stands for all its categories.
    `matrices` are those of LIN(q). `coordinates` has a point for each random effect, for SP(...).
    """

    id: Name
    intercept: bool = True
    slopes: tuple[Name | tuple[Name, ...], ...] = ()
    every_category: bool = False
    covariance: str = "un"
    zero: tuple[tuple[Name, Name], ...] = ()
    matrices: tuple[Matrix, ...] = ()
    coordinates: Matrix = ()

    _known_structure = field_validator("covariance")(normal_form)
