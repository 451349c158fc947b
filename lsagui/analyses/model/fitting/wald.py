"""Joint Wald tests, pooled over plausible values."""

import math
from collections.abc import Iterator

import numpy as np

from lsagui.analyses.model.design_matrix.layout import Layout
from lsagui.analyses.model.quantities import Quantities, Quantity
from lsagui.analyses.model.records import Draws, Test
from lsagui.arrays import Floats
from lsagui.inference.pooling import pool, pooled_wald
from lsagui.spec.model import Hypothesis
from lsagui.spec.problems import BadModel, listed, nearest


def hypotheses(layout: Layout) -> Iterator[Hypothesis]:
    """One for each predictor or interaction with several coefficients, then the user's own."""
    blocks = [term.block for term in layout.coefficients(layout.columns) if term.parts]
    for block in dict.fromkeys(blocks):
        if blocks.count(block) > 1:
            yield Hypothesis(name=block, terms=(block,))
    yield from layout.model.tests


def testable_terms(layout: Layout) -> list[str]:
    """The fixed effects, then every variance and covariance of the random effects."""
    sizes = (len(layout.coefficients(level.effects)) for level in layout.levels)
    listing = Quantities(layout, [np.ones((q, q), dtype=bool) for q in sizes]).listing
    return [each.term for each in listing if each.table in ("fixed", "random")]


def contrast_matrix(layout: Layout, listing: tuple[Quantity, ...], test: Hypothesis) -> Floats:
    """(k, Q). A predictor's or an interaction's name stands for all of its coefficients."""
    testable = {q.term: i for i, q in enumerate(listing) if q.table in ("fixed", "random")}
    exact = {term.casefold(): [index] for term, index in testable.items()}
    blocks: dict[str, list[int]] = {}
    for index, term in enumerate(layout.coefficients(layout.columns)):
        blocks.setdefault(term.block.casefold(), []).append(index)

    def places(name: str, known: dict[str, list[int]]) -> list[int]:
        if name.casefold() not in known:
            raise BadModel(
                f"A test names {name}, which is not a term of the model.",
                f'Did you mean "{nearest(name, testable)}"? Otherwise remove the test.',
            )
        return known[name.casefold()]

    identity = np.eye(len(listing))
    rows = [identity[index] for name in test.terms for index in places(name, blocks | exact)]
    for contrast in test.contrasts:
        row = np.zeros(len(listing))
        for name, weight in contrast.items():
            row[places(name, exact)] += weight
        rows.append(row)
    if not np.any(rows):
        raise BadModel("A test has no terms.", "Choose its terms, or remove it.")
    return np.array(rows)


def title(test: Hypothesis) -> str:
    def spelt(contrast: dict[str, float]) -> str:
        pieces = []
        for name, weight in contrast.items():
            size = f"{abs(weight):g} × " if abs(weight) != 1 else ""
            pieces.append(f"{'−' if weight < 0 else '+'} {size}{name}")
        return " ".join(pieces).removeprefix("+ ")

    return test.name or listed([*test.terms, *map(spelt, test.contrasts)], most=20)


def wald_test(layout: Layout, draws: Draws, covariances: Floats, test: Hypothesis) -> Test:
    """`covariances` is (m, Q, Q), sampling."""
    from scipy.special import fdtrc

    matrix = contrast_matrix(layout, draws.quantities, test)
    used = np.flatnonzero(matrix.any(axis=0))
    matrix = matrix[:, used]
    estimates = draws.runs[:, used] @ matrix.T
    sampling = matrix @ covariances[:, used][:, :, used] @ matrix.T
    df = float(draws.df[used].min())
    if not np.isfinite(sampling).all() or not np.isfinite(estimates).all() or not sampling.any():
        remark = "Not tested: one of its terms has no standard error."
        return Test(title(test), math.nan, len(matrix), math.nan, math.nan, remark)
    statistic, df1, df2 = pooled_wald(estimates, sampling, df, draws.nests)
    remarks = []
    if df1 < np.linalg.matrix_rank(matrix):
        remarks.append(f"Only {df1} of its {len(matrix)} parts can be tested separately.")
    if any(draws.quantities[index].table == "random" for index in used):
        remarks.append("Variances cannot be negative, so this test of them is conservative.")
    single = {}
    if len(matrix) == 1:
        pooled = pool(estimates, sampling[:, 0], df, draws.nests)
        single = {"estimate": pooled.estimate.item(), "se": pooled.se.item()}
    p = float(fdtrc(df1, df2, statistic))
    return Test(title(test), float(statistic), df1, df2, p, " ".join(remarks), **single)
