"""Everything short of fitting. The window runs this after each edit, to show problems early."""

from dataclasses import dataclass

import numpy as np

from lsagui.analyses.model.design_matrix.columns import ColumnMaker, check_rank, predictor_facts
from lsagui.analyses.model.design_matrix.layout import Layout, lay_out
from lsagui.analyses.model.design_matrix.outcome import (
    CATEGORICAL_FAMILIES,
    code_outcome,
    numeric,
    offset_of,
)
from lsagui.analyses.model.diagnostics.advice import advise
from lsagui.arrays import Floats, Ints
from lsagui.data.dataset import Dataset
from lsagui.design.sample import Request, Sample, select_sample
from lsagui.mixed.covariance.base import Structure
from lsagui.mixed.covariance.catalog import make_structure
from lsagui.mixed.identification import Identification, identify
from lsagui.mixed.records import ModelArrays
from lsagui.spec.model import ErrorKind, Model
from lsagui.spec.problems import BadModel, Note, counted, plural

_WITHOUT_DISPERSION = ("poisson", "binomial")


@dataclass(frozen=True)
class Prepared:
    """One group's model, ready to fit. `offset` and `trials` are (M, n).

    `identification` is None where no level has more than one random effect.
    """

    layout: Layout
    sample: Sample
    arrays: ModelArrays
    offset: Floats | None
    trials: Floats | None
    grand_means: dict[str, float]
    reference_codes: dict[str, float]
    errors: ErrorKind
    identification: Identification | None
    notes: tuple[Note, ...]

    @property
    def model(self) -> Model:
        return self.layout.model

    def is_identified(self, index: int) -> bool:
        """Whether the data identify the whole covariance matrix of the level at `index`."""
        return not self.identification or not self.identification.unidentified[index].any()


def request_of(dataset: Dataset, model: Model) -> Request:
    errors = model.error_kind(dataset.design.replicates is not None)
    variables = (*model.variables, *model.complete_on)
    return Request(variables, model.level_ids, model.weights, errors == "replicate")


def prepare(dataset: Dataset, model: Model, read: Ints) -> Prepared:
    return prepare_on(dataset, model, select_sample(dataset, request_of(dataset, model), read))


def prepare_on(dataset: Dataset, model: Model, sample: Sample, runs: int = 0) -> Prepared:
    """`runs` asks for more runs than the model's own variables have, to match another model's."""
    rows, runs = sample.rows, runs or dataset.runs(model.variables)
    y, categories = code_outcome(dataset, model, rows)
    facts = {each.name: predictor_facts(dataset, model, each, sample) for each in model.predictors}
    layout = lay_out(dataset, model, facts, categories)
    maker = ColumnMaker(dataset, model, sample, runs)

    def by_run(values: Floats) -> Floats:
        return np.broadcast_to(values, (runs, len(rows)))

    x = maker.matrix(layout.columns)
    has_constant = model.intercept or model.family == "ordinal"
    for run in range(runs if x.strides[0] else 1):
        check_rank(
            layout.columns, x[run], by_run(y)[run] if model.is_linear else None, has_constant
        )
    z = tuple(
        maker.matrix(level.effects, indicators=spec.every_category)
        for level, spec in zip(layout.levels, model.levels, strict=True)
    )
    _check_levels(layout, sample, y, z)
    structures = tuple(structure_of(layout, index, level[0]) for index, level in enumerate(z))
    offset = offset_of(dataset, model, rows)
    errors = model.error_kind(dataset.design.replicates is not None)
    arrays = ModelArrays(by_run(y), x, z, structures, sample.nesting)
    identification = identification_of(model, arrays)
    return Prepared(
        layout,
        sample,
        arrays,
        None if offset is None else by_run(offset),
        by_run(numeric(dataset, model.trials, rows, "trials")) if model.trials else None,
        maker.grand_means,
        maker.reference_codes,
        errors,
        identification,
        (*sample.notes, *advise(layout, sample, errors, identification)),
    )


def identification_of(model: Model, arrays: ModelArrays) -> Identification | None:
    if all(structure.size < 2 for structure in arrays.structures):
        return None
    one_trial = model.family in CATEGORICAL_FAMILIES
    return identify(arrays, not one_trial and model.family not in _WITHOUT_DISPERSION, one_trial)


def structure_of(layout: Layout, index: int, z: Floats) -> Structure:
    """For the level at `index`, whose random effects' columns are z, (q, n)."""
    effects = tuple(term.name for term in layout.coefficients(layout.levels[index].effects))
    copies = np.eye(len(effects) // max(len(z), 1))
    return make_structure(
        layout.model.levels[index], effects, np.kron(copies, z @ z.T / z.shape[1])
    )


def _check_levels(layout: Layout, sample: Sample, y: Floats, z: tuple[Floats, ...]) -> None:
    nesting, model = sample.nesting, layout.model
    for number, (level, columns) in enumerate(zip(layout.levels, z, strict=True), 2):
        for term, column in zip(level.effects, columns[0], strict=True):
            if (term.parts and (term.level or 1) >= number) or not column.any():
                raise BadModel(
                    f"{term.name} does not vary inside any {level.noun}, so its slope cannot "
                    f"differ from one {level.noun} to another.",
                    "Remove this random slope.",
                )
        own = [term for term in layout.columns if (term.level or number) >= number]
        units = nesting.sizes[number - 1]
        if level.effects and not level.effects[0].parts and len(own) >= units > 1:
            raise BadModel(
                f"The model has {len(own)} fixed effects that are constant inside each "
                f"{level.noun}, and only {counted(units, level.noun)} to estimate them from.",
                f"Remove predictors of the {level.noun}, or remove the level {level.id}.",
            )
    if not layout.levels or not layout.levels[0].effects:
        return
    lowest = layout.levels[0]
    # Without a residual variance of the family's own, a random effect for each case is estimable.
    counts = model.family in _WITHOUT_DISPERSION
    if nesting.sizes[0] == nesting.sizes[1] and not counts:
        raise BadModel(
            f"Every value of {lowest.id} has only one {layout.case_noun}, so there is nothing to "
            "compare inside its units.",
            f"Choose an id that several {plural(layout.case_noun)} share, such as the school's.",
        )
    if not counts and not len(nesting.varies_inside(y, 1)):
        raise BadModel(
            f"The outcome {model.outcome} does not vary inside any {lowest.noun}.",
            f"Choose an outcome of the {layout.case_noun}, or analyse the {lowest.noun} file "
            "without this level.",
        )
