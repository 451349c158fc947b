"""From a family's name and link to its class."""

from lsagui.arrays import Floats
from lsagui.mixed.generalized.families.base import Family
from lsagui.mixed.generalized.families.binomial import Binary, Binomial
from lsagui.mixed.generalized.families.continuous import Beta, Gamma, InverseGaussian
from lsagui.mixed.generalized.families.counts import NegativeBinomial, Poisson
from lsagui.mixed.generalized.families.links import ComplementaryLogLog, Logit, Probit
from lsagui.mixed.generalized.families.multinomial import Multinomial
from lsagui.mixed.generalized.families.ordinal import OrdinalLogit, OrdinalProbit
from lsagui.spec.family import FAMILIES, FamilyName, Link

_LINKS = {"logit": Logit(), "probit": Probit(), "cloglog": ComplementaryLogLog()}


def make_family(
    name: FamilyName, link: Link | None = None, categories: int = 0, trials: Floats | None = None
) -> Family:
    """`link` None is the family's default. Ordinal and multinomial need `categories`, and binomial
    needs `trials`, (n,) or (M, n), in the order of the cases.
    """
    link = link or FAMILIES[name].links[0]
    if link not in FAMILIES[name].links:
        raise ValueError(f"The {name} family has no {link} link.")
    match name:
        case "binary":
            return Binary(_LINKS[link])
        case "binomial" if trials is not None:
            return Binomial(_LINKS[link], trials)
        case "ordinal" if categories > 1:
            return OrdinalLogit(categories) if link == "logit" else OrdinalProbit(categories)
        case "multinomial" if categories > 1:
            return Multinomial(categories)
        case "poisson":
            return Poisson()
        case "negative_binomial":
            return NegativeBinomial()
        case "gamma":
            return Gamma()
        case "inverse_gaussian":
            return InverseGaussian()
        case "beta":
            return Beta(_LINKS[link])
    raise ValueError(f"The {name} family is linear, or lacks its categories or trials.")
