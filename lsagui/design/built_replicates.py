"""Replicate factors built from the clusters' ids: JK1, BRR and Fay's method."""

import numpy as np

from lsagui.arrays import Floats, Ints
from lsagui.data.dataset import Dataset
from lsagui.design.units import unit_codes, unit_keys
from lsagui.spec.base import code_text
from lsagui.spec.design import ClusterReplicates
from lsagui.spec.problems import BadDesign, counted, plural

MOST_REPLICATES = 10_000


class BuiltReplicates:
    """For the cases at `rows`. Every cluster of their countries counts, whatever cases it keeps.

    So all the groups of a country have the same replicates, as they would from a study's columns.
    """

    def __init__(self, dataset: Dataset, spec: ClusterReplicates, rows: Ints) -> None:
        keys, noun = unit_keys(dataset, (spec.id,), 1), dataset.design.noun(spec.id)
        unit = unit_codes(dataset, keys)
        firsts = np.unique(unit, return_index=True)[1][int(unit.min() < 0) :]
        is_inside = dataset.country and dataset.country != keys[-1]
        strata = unit_codes(dataset, keys[:1], firsts) + 1 if is_inside else 0 * firsts
        sizes = np.bincount(strata)
        self._spec, self._unit, self._strata, self._sizes = spec, unit[rows], strata, sizes
        self._own = np.flatnonzero(np.isin(strata, strata[self._unit]))
        if sizes[strata[self._own]].min() < 2:
            raise BadDesign(
                f"Replicates need at least two {plural(noun)} in each country, but {spec.id} has "
                "one.",
                "Choose another id for the replicates in the design.",
            )
        largest = int(sizes[strata[self._own]].max())
        if spec.scheme == "jk1":
            ids = zip(
                *(dataset.single(key, "an id", firsts[self._own]) for key in keys), strict=True
            )
            self.names = tuple(f"without {noun} {' / '.join(map(code_text, each))}" for each in ids)
            self.factor, self.df = (
                (largest - 1) / largest,
                len(self._own) - len(set(strata[self._own])),
            )
            kind = "jackknife (JK1)"
        else:
            # Sylvester's Hadamard matrices have a power of two of rows, and a constant column.
            count = 2 ** int(sizes.max() // 2).bit_length()
            self._shift = 1 - spec.fay if spec.scheme == "fay" else 1.0
            self.names = tuple(f"replicate {number + 1}" for number in range(count))
            self.factor, self.df = 1 / (count * self._shift**2), largest // 2
            kind = (
                f"Fay's method (k = {spec.fay:g})"
                if spec.scheme == "fay"
                else "balanced repeated replication"
            )
        if len(self.names) > MOST_REPLICATES:
            raise BadDesign(
                f"This would make {len(self.names):,} replicates; the limit is "
                f"{MOST_REPLICATES:,}.",
                "Choose balanced repeated replication or Fay's method in the design.",
            )
        self.description = f"{kind}, {counted(len(self.names), 'replicate')} built from {spec.id}"

    def factors(self, replicates: Ints) -> Floats:
        """(R, n)."""
        strata, sizes = self._strata, self._sizes[self._strata]
        if self._spec.scheme == "jk1":
            dropped = self._own[replicates, None]
            others = (strata == strata[dropped]) / np.maximum(sizes - 1, 1)
            change = np.where(np.arange(len(strata)) == dropped, -1, others)
            # A country with fewer clusters has a smaller variance factor of its own.
            return 1 + (change * np.sqrt((1 - 1 / sizes) / self.factor))[:, self._unit]
        # Neighbours by id are paired. An odd last one joins the second of the last pair.
        place = np.arange(len(strata)) - np.searchsorted(strata, strata)
        pair = np.minimum(place // 2, sizes // 2 - 1)
        is_first, in_triple = place == 2 * pair, (sizes % 2 == 1) & (pair == sizes // 2 - 1)
        # √2 makes a triple's variance unbiased, where that leaves no weight negative.
        triple = min(2**0.5, 1 / self._shift) * np.where(is_first, 1, 0.5)
        reach = np.where(is_first, 1.0, -1.0) * np.where(in_triple, triple, 1)
        signs = 1.0 - 2 * (np.bitwise_count(replicates[:, None] & (pair + 1)) % 2)
        return 1 + self._shift * (signs * reach)[:, self._unit]
