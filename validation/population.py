"""A finite population of schools, and informative two-stage samples with plausible values."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.random import Generator

from lsagui.arrays import Floats, Ints

SCHOOLS, TAKEN, VALUES = 6000, 12, 3
MEASUREMENT_SD, BENCHMARK = 35.0, 500.0


@dataclass(frozen=True)
class Population:
    """`size` and `z` are by school, and the rest by student in the order of their schools.

    Large schools do better, and so are the likelier to be drawn. The students of a `minority` do
    worse, and have twice the others' chance. The models know of neither, so both stages inform.
    """

    size: Ints
    z: Floats
    school: Ints
    x: Floats
    minority: Floats
    score: Floats

    @classmethod
    def make(cls, random: Generator, slope_sd: float = 0.0) -> Self:
        """`slope_sd` is that of the schools' slopes on X."""
        lognormal = np.rint(60 * np.exp(0.5 * random.normal(size=SCHOOLS)))
        size = np.maximum(lognormal, 2 * TAKEN).astype(np.intp)
        z = random.normal(size=SCHOOLS)
        effect = 40 * np.log(size / 60) + random.normal(0, 35, SCHOOLS)
        school = np.repeat(np.arange(SCHOOLS), size)
        x = random.normal(size=len(school))
        minority = (random.random(len(school)) < 0.3).astype(float)
        noise = random.normal(0, 70, len(school))
        slope = 25 + random.normal(0, slope_sd, SCHOOLS)
        score = 515 + slope[school] * x - 50 * minority + (20 * z + effect)[school] + noise
        return cls(size, z, school, x, minority, score)

    def census(self) -> dict[str, Floats]:
        """Everyone, with the true score."""
        return self._columns(np.arange(len(self.score)), self.score[None])

    def sample(
        self, schools: int, random: Generator, heavy: bool = False, true_scores: bool = False
    ) -> dict[str, Floats]:
        """Schools are drawn from a list sorted by their chances, and neighbours are paired.

        With `heavy`, the schools where Z is above 0.25, two in five, have 8% of the chance.
        """
        chances = self.size * np.where(heavy & (self.z > 0.25), 0.08, 1)
        frame = np.lexsort((random.random(SCHOOLS), chances))
        places, school_weights = systematic(chances[frame], schools, random)
        firsts = np.cumsum(self.size) - self.size
        students, student_weights = [], []
        for school in frame[places]:
            listed = firsts[school] + random.permutation(self.size[school])
            taken, weights = systematic(1 + self.minority[listed], TAKEN, random)
            students.append(listed[taken])
            student_weights.append(weights)
        rows = np.concatenate(students)

        school = self.school[rows]
        measured = self.score[rows] + random.normal(0, MEASUREMENT_SD, len(rows))
        known = (self.x[rows], self.minority[rows], self.z[school], np.log(self.size[school]))
        values = plausible_values(measured, np.stack(known, axis=1), random)
        if true_scores:
            values = self.score[None, rows]
        units = random.permuted(np.tile([0.0, 1.0], (schools // 2, 1)), axis=1)
        own, above = np.concatenate(student_weights), np.repeat(school_weights, TAKEN)
        return self._columns(rows, values) | {
            "STUDENT_WEIGHT": own,
            "SCHOOL_WEIGHT": above,
            "TOTAL_WEIGHT": own * above,
            # In the order of the list, so that replicates built from it pair the same neighbours.
            "DRAWN": np.arange(len(rows)) // TAKEN + 1.0,
            "ZONE": np.arange(len(rows)) // (2 * TAKEN) + 1.0,
            "UNIT": np.repeat(units, TAKEN),
        }

    def _columns(self, rows: Ints, scores: Floats) -> dict[str, Floats]:
        school = self.school[rows]
        columns = {"SCHOOL": school + 1.0, "X": self.x[rows], "Z": self.z[school]}
        for number, score in enumerate(scores, 1):
            columns |= {f"SCORE{number}": score, f"PASSED{number}": 1.0 * (score >= BENCHMARK)}
        return columns


def systematic(sizes: Floats | Ints, count: int, random: Generator) -> tuple[Ints, Floats]:
    """The places of `count` units drawn in proportion to size, and their inverse chances."""
    ends = np.cumsum(sizes)
    step = ends[-1] / count
    places = np.searchsorted(ends, step * (random.random() + np.arange(count)), side="right")
    return places, step / sizes[places]


def plausible_values(measured: Floats, known: Floats, random: Generator) -> Floats:
    """(VALUES, n) draws of the true scores, from (n,) measured ones and (n, k) predictors.

    The imputation model has a random intercept and all that made the scores and the sample, and
    each value has its own draw of the parameters. Schools of equal size split it into independent
    regressions between and within schools, so the posterior can be drawn from exactly.
    """
    both = np.c_[measured, known, np.ones(len(measured))].reshape(-1, TAKEN, known.shape[1] + 2)
    # An orthonormal turn of each school: the first row is its mean, the others are contrasts.
    turn = np.linalg.qr(np.ones((TAKEN, 1)), mode="complete")[0].T
    turned = turn @ both
    errors = np.empty((VALUES, *turned.shape[:2]))
    for part in (slice(1), slice(1, None)):
        rows = turned[:, part].reshape(-1, turned.shape[2])
        drawn = _measurement_errors(rows[:, 0], rows[:, 1:], random)
        errors[:, :, part] = drawn.reshape(VALUES, len(turned), -1)
    return measured - (errors @ turn).reshape(VALUES, -1)


def _measurement_errors(y: Floats, x: Floats, random: Generator) -> Floats:
    """(VALUES, n) posterior draws in a regression with independent residuals and flat priors."""
    basis, lengths, _ = np.linalg.svd(x, full_matrices=False)
    basis = basis[:, lengths > 1e-9 * lengths[0]]
    residuals = y - basis @ (y @ basis)
    variances = residuals @ residuals / random.chisquare(len(y) - basis.shape[1], (VALUES, 1))
    residuals = (
        residuals + np.sqrt(variances) * random.normal(size=(VALUES, len(basis.T))) @ basis.T
    )
    share = np.minimum(MEASUREMENT_SD**2 / variances, 1)
    spread = MEASUREMENT_SD * np.sqrt(1 - share)
    return share * residuals + spread * random.normal(size=residuals.shape)
