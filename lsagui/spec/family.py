"""The outcome families and their links."""

from dataclasses import dataclass
from typing import Literal

FamilyName = Literal[
    "normal",
    "lognormal",
    "binary",
    "binomial",
    "ordinal",
    "multinomial",
    "poisson",
    "negative_binomial",
    "gamma",
    "inverse_gaussian",
    "beta",
]
Link = Literal["identity", "logit", "probit", "cloglog", "log"]


@dataclass(frozen=True)
class FamilyEntry:
    """`label` is the name that users see. The first of `links` is the default."""

    label: str
    links: tuple[Link, ...]


FAMILIES: dict[FamilyName, FamilyEntry] = {
    "normal": FamilyEntry("Normal", ("identity",)),
    "lognormal": FamilyEntry("Lognormal", ("identity",)),
    "binary": FamilyEntry("Binary", ("logit", "probit", "cloglog")),
    "binomial": FamilyEntry("Binomial", ("logit", "probit", "cloglog")),
    "ordinal": FamilyEntry("Ordinal", ("logit", "probit")),
    "multinomial": FamilyEntry("Multinomial", ("logit",)),
    "poisson": FamilyEntry("Poisson", ("log",)),
    "negative_binomial": FamilyEntry("Negative binomial", ("log",)),
    "gamma": FamilyEntry("Gamma", ("log",)),
    "inverse_gaussian": FamilyEntry("Inverse Gaussian", ("log",)),
    "beta": FamilyEntry("Beta", ("logit", "probit", "cloglog")),
}
