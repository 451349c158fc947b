"""A model's terms and levels by name, for equations and tables. No numbers of cases are needed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from lsagui.data.dataset import Dataset
from lsagui.spec.base import code_text
from lsagui.spec.model import Model, Predictor


@dataclass(frozen=True)
class Category:
    code: float | str
    label: str

    @property
    def text(self) -> str:
        return code_text(self.code)


@dataclass(frozen=True)
class Facts:
    """What the data say of a variable: the level it belongs to, from 1, and its categories."""

    level: int
    categories: tuple[Category, ...] = ()


@dataclass(frozen=True)
class Factor:
    """A numeric predictor, or one category of a categorical one. `label` is the variable's."""

    predictor: Predictor
    label: str
    level: int
    category: Category | None = None
    reference: Category | None = None

    @property
    def name(self) -> str:
        return self.predictor.name + (f"={self.category.text}" if self.category else "")


@dataclass(frozen=True)
class Term:
    """The product of its parts; the intercept has none.

    In a multinomial model a term belongs to one `outcome` category.
    """

    parts: tuple[Factor, ...] = ()
    outcome: Category | None = None

    @property
    def name(self) -> str:
        name = ":".join(part.name for part in self.parts) or "intercept"
        return f"{name} [{self.outcome.text}]" if self.outcome else name

    @property
    def block(self) -> str:
        """The name that all of a categorical predictor's columns share."""
        return ":".join(part.predictor.name for part in self.parts) or "intercept"

    @property
    def level(self) -> int | None:
        """The lowest level at which it varies."""
        return min((part.level for part in self.parts), default=None)

    @property
    def has_power(self) -> bool:
        """Whether a predictor is multiplied by itself."""
        return len(set(self.parts)) < len(self.parts)


@dataclass(frozen=True)
class LevelLayout:
    id: str
    noun: str
    effects: tuple[Term, ...]


@dataclass(frozen=True)
class Layout:
    """`columns` are those of X. `categories` are a categorical outcome's, in the order in which
    they are coded: a binary event last, and a multinomial baseline first.
    """

    model: Model
    outcome_label: str
    categories: tuple[Category, ...]
    case_noun: str
    columns: tuple[Term, ...]
    levels: tuple[LevelLayout, ...]

    @property
    def nouns(self) -> list[str]:
        """What one unit of each level is called, the cases first."""
        return [self.case_noun, *(level.noun for level in self.levels)]

    def is_curved(self, part: Factor) -> bool:
        """Whether a term with a power bends this part's line, or the way that its slope changes."""
        return any(term.has_power and part in term.parts for term in self.columns)

    def coefficients(self, terms: tuple[Term, ...]) -> tuple[Term, ...]:
        """`terms`, once for each category but the baseline if the model is multinomial."""
        if self.model.family != "multinomial":
            return terms
        return tuple(Term(t.parts, category) for category in self.categories[1:] for t in terms)

    @property
    def fixed_names(self) -> tuple[str, ...]:
        """In the order of `Fits.fixed`."""
        count = len(self.categories) if self.model.family == "ordinal" else 0
        thresholds = (f"threshold {number}" for number in range(1, count))
        return (*(term.name for term in self.coefficients(self.columns)), *thresholds)


def lay_out(
    dataset: Dataset, model: Model, facts: Mapping[str, Facts], categories: tuple[Category, ...]
) -> Layout:
    """`facts` is keyed by the predictors' names as the model spells them."""

    def parts(predictor: Predictor, every_category: bool) -> list[Factor]:
        known, variable = facts[predictor.name], dataset.find(predictor.name)
        label = variable.label if variable else ""
        if predictor.reference is None:
            return [Factor(predictor, label, known.level)]
        wanted = code_text(predictor.reference)
        reference = next((each for each in known.categories if each.text == wanted), None)
        shown = [each for each in known.categories if every_category or each != reference]
        return [Factor(predictor, label, known.level, each, reference) for each in shown]

    def terms(names: Sequence[str], every_category: bool = False) -> list[Term]:
        predictors = filter(None, map(model.predictor, names))
        return [Term(each) for each in product(*(parts(p, every_category) for p in predictors))]

    blocks = [*([predictor.name] for predictor in model.predictors), *model.interactions]
    columns = [Term()] * model.has_intercept + [term for names in blocks for term in terms(names)]
    levels = []
    for level in model.levels:
        slopes = [
            t for slope in level.slopes for t in terms(slope.split(":"), level.every_category)
        ]
        effects = (*[Term()] * level.intercept, *slopes)
        levels.append(LevelLayout(level.id, dataset.design.noun(level.id), effects))
    outcome = dataset.find(model.outcome) if model.outcome else None
    return Layout(
        model,
        outcome.label if outcome else "",
        categories,
        dataset.design.noun(None),
        tuple(columns),
        tuple(levels),
    )
