"""Unordered categories: log(P(y = k) / P(y = 0)) = η_k."""

import numpy as np

from lsagui.arrays import Floats
from lsagui.mixed.generalized.families.base import Family, Fitted, Partials
from lsagui.mixed.generalized.families.links import Logit


class Multinomial(Family):
    """`data` holds y, and then an indicator for each category from 1 up."""

    def __init__(self, categories: int) -> None:
        self.categories, self.n_predictors = categories, categories - 1

    def prepare(self, y: Floats, run: int) -> Floats:
        return np.vstack([y, y == np.arange(1, self.categories)[:, None]])

    def start(self, data: Floats, weights: Floats) -> tuple[Floats, Floats]:
        shares = np.bincount(data[0].astype(np.intp), weights, self.categories) + 1e-9
        return np.log(shares[1:] / shares[0]), np.empty(0)

    def kernel(self, eta: Floats, data: Floats, local: Floats) -> tuple[Floats, Partials]:
        shares, reference = _shares(eta)
        value = np.log(reference)
        for chosen, each in zip(data[1:], eta, strict=True):
            value += chosen * each
        return value, [chosen - share for chosen, share in zip(data[1:], shares, strict=True)]

    def hessian(self, eta: Floats, data: Floats, local: Floats) -> tuple[Floats, Floats, Floats]:
        value, gradient = self.kernel(eta, data, local)
        shares = data[1:, None] - np.array(gradient)
        second = shares[:, None] * (shares - np.eye(len(eta))[:, :, None, None])
        return value, np.array(gradient), second

    def third_partials(self, eta: Floats, data: Floats, local: Floats, along: Floats) -> Floats:
        shares = _shares(eta)[0]
        in_share = 2 * np.einsum("efbn,fbn->ebn", along, shares) - np.einsum("eebn->ebn", along)
        return shares * (in_share - (shares * in_share).sum(axis=0))

    def predict(self, eta: Floats, data: Floats, shape: Floats) -> Fitted:
        """The fitted value is the probability of the case's own category."""
        shares, reference = _shares(eta)
        shares, y = np.vstack([reference, shares]), data[:1].astype(np.intp)
        own = np.take_along_axis(shares, y, axis=0)[0]
        through = np.take_along_axis(shares.cumsum(axis=0), y, axis=0)[0]
        return Fitted(own, 1 - own, 1 / own - 1, through - own, through)

    def margins(self, x: Floats, data: Floats) -> Floats:
        y, coding = data[0].astype(np.intp), np.eye(self.categories)[:, 1:]
        rivals = (y + np.arange(1, self.categories)[:, None]) % self.categories
        rows = (coding[y] - coding[rivals])[..., None] * x.T[:, None, :]
        return rows.reshape(rivals.size, self.n_predictors * len(x))

    def latent_variance(self, dispersion: Floats) -> Floats:
        return np.full(dispersion.shape[:-1], Logit.variance)


def _shares(eta: Floats) -> tuple[Floats, Floats]:
    """The probabilities of the categories from 1 up, and of category 0."""
    odds = np.exp(eta)
    reference = 1 / (1 + odds.sum(axis=0))
    return odds * reference, reference
