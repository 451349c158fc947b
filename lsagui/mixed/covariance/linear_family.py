"""The positive semidefinite matrices in the span of given ones: TOEP, LIN(q), awkward zeros.

The boundary of such a family has corners wherever two eigenvalues vanish together, and optima
often lie in them. No smooth map from the weights of the matrices reaches a corner. But R = S²
does, if the symmetric root S is held to the surface on which S² lies in the span and has a fixed
trace. The parameters are S's coordinates, and a point off the surface stands for the nearest
point on it. So there are more parameters than dimensions, and the spare directions are flat.
"""

import numpy as np

from lsagui.arrays import Floats
from lsagui.mixed.covariance.scaled import Shape

_ROUNDING = 1e-9
_PROJECTION_STEPS = 25


class LinearFamily(Shape):
    """`matrices` is (m, q, q). `root` is (q, c), with root·root' in their span and of full rank
    on the space that they act on.

    The surface is x'Aₖx = bₖ, with x the coordinates of S in an orthonormal basis.
    """

    def __init__(self, matrices: Floats, root: Floats) -> None:
        back = np.linalg.pinv(root, rcond=0)
        self._span = span(back @ matrices @ back.T)
        self._basis, self._root = _closed_under_squaring(self._span), root
        count, size = self._basis.shape[:2]
        super().__init__(count, (matrices != 0).any(axis=0))

        products = self._basis[:, None] @ self._basis
        self._products = (products + products.mT) / 2
        inside = np.einsum("mij,kij->mk", self._span, self._basis)
        outside = np.linalg.svd(inside)[2][len(inside) :]
        squares = np.einsum("stij,kij->kst", self._products, self._basis)
        self._quadrics = np.concatenate([[np.eye(count)], np.tensordot(outside, squares, 1)])
        self._targets = np.r_[size, np.zeros(len(outside))]
        self._centre = np.einsum("kii->k", self._basis)
        self._last: tuple[Floats, Floats, Floats] = (np.empty(0), np.empty(0), np.empty(0))

    def matrix(self, phi: Floats) -> Floats:
        factor = self._root @ np.tensordot(self._nearest(phi)[0], self._basis, 1)
        return factor @ factor.mT

    def jacobian(self, phi: Floats) -> Floats:
        point, inverse = self._nearest(phi)
        k = self.n_parameters
        in_point = 2 * np.tensordot(point, self._products, 1)
        return self._root @ np.einsum("bst,bsij->btij", inverse[:, :k, :k], in_point) @ self._root.T

    def weighted_hessian(self, phi: Floats, gradient: Floats) -> Floats:
        point, inverse = self._nearest(phi)
        k = self.n_parameters
        d_point, d_multipliers = inverse[:, :k, :k], inverse[:, k:, :k]
        direct = 2 * np.tensordot(
            self._root.T @ gradient @ self._root, self._products, ((1, 2), (2, 3))
        )
        # The surface's own curvature enters through the adjoint of the projection's equations.
        adjoint = (inverse[:, :, :k] @ direct @ point[:, :, None])[:, :, 0]
        direct -= np.tensordot(adjoint[:, k:], self._quadrics, 1)
        crossed = d_multipliers.mT @ self._normals(adjoint[:, :k]) @ d_point
        return d_point.mT @ direct @ d_point - crossed - crossed.mT

    def start(self, attempt: int) -> Floats:
        if not attempt:
            return self._centre
        tilt = np.tensordot(
            np.random.default_rng(attempt).normal(size=len(self._span)), self._span, 1
        )
        values, vectors = np.linalg.eigh(tilt)
        values = 1 + 0.8 * values / np.abs(values).max()
        root = (vectors * np.sqrt(values / values.mean())) @ vectors.T
        return np.tensordot(self._basis, root, 2)

    def canonical(self, phi: Floats) -> Floats:
        values, vectors = np.linalg.eigh(np.tensordot(self._nearest(phi)[0], self._basis, 1))
        root = (vectors * np.abs(values)[:, None, :]) @ vectors.mT
        return np.einsum("bij,kij->bk", root, self._basis)

    def _normals(self, point: Floats) -> Floats:
        """Aₖx: (B, constraints, k)."""
        return np.tensordot(point, self._quadrics, (1, 2))

    def _nearest(self, phi: Floats) -> tuple[Floats, Floats]:
        """The nearest points on the surface, (B, k), and the inverse Jacobians of the equations
        x + Σ yₖAₖx = φ and x'Aₖx = bₖ that define them.

        Where Newton's method finds none, φ stands for the centre of the family.
        """
        last = self._last
        if np.array_equal(phi, last[0]):
            return last[1], last[2]
        k, count = self.n_parameters, len(self._targets)
        points = np.tile(self._centre, (len(phi), 1))
        inverses = np.zeros((len(phi), k + count, k + count))
        active, point, multipliers = np.arange(len(phi)), phi, np.zeros((len(phi), count))
        for _ in range(_PROJECTION_STEPS):
            normals = self._normals(point)
            curved = np.eye(k) + np.tensordot(multipliers, self._quadrics, 1)
            # The ridge bridges points where one constraint follows from the others.
            ridge = np.broadcast_to(-1e-14 * np.eye(count), (len(point), count, count))
            inverse = np.linalg.inv(np.block([[curved, normals.mT], [normals, ridge]]))
            errors = np.c_[
                np.einsum("bst,bt->bs", curved, point) - phi[active],
                (np.einsum("bms,bs->bm", normals, point) - self._targets) / 2,
            ]
            step = np.einsum("bst,bt->bs", inverse, errors)
            point, multipliers = point - step[:, :k], multipliers - step[:, k:]
            error = np.abs(errors).max(axis=1)
            done = error < 1e-12
            points[active[done]], inverses[active[done]] = point[done], inverse[done]
            going = ~done & (error < 1e6)
            active, point, multipliers = active[going], point[going], multipliers[going]
            if not len(active):
                break
        self._last = (phi.copy(), points, inverses)
        return points, inverses


def span(matrices: Floats) -> Floats:
    """An orthonormal basis for what (m, q, q) matrices span."""
    flat = matrices.reshape(len(matrices), -1)
    _, sizes, directions = np.linalg.svd(flat, full_matrices=False)
    return directions[sizes > _ROUNDING * sizes[0]].reshape(-1, *matrices.shape[1:])


def _closed_under_squaring(basis: Floats) -> Floats:
    """The smallest space that holds the basis and its own members' squares, hence their roots."""
    while True:
        products = (basis[:, None] @ basis).reshape(-1, *basis.shape[1:])
        wider = span(np.concatenate([basis, products + products.mT]))
        if len(wider) == len(basis):
            return basis
        basis = wider


def central_root(matrices: Floats, sizes: Floats) -> Floats | None:
    """A (q, c) root of a member of the span that has full rank on the space they act on, or None.

    The member minimises Σ sizes²·diag(G) − log|G|, so each effect's variance suits its column's
    size as far as the family lets it. It is approached from G + εI, with ε falling to zero.
    """
    directions, lengths, _ = np.linalg.svd(np.hstack(list(span(matrices))))
    space = directions[:, lengths > _ROUNDING * lengths[0]]
    basis = span(space.T @ matrices @ space)
    cost = np.einsum("mii,i->m", space @ basis @ space.T, sizes**2)
    weights, identity = np.zeros(len(basis)), np.eye(space.shape[1])
    slack = 1 / sizes.max() ** 2
    for _ in range(2000):
        values, vectors = np.linalg.eigh(np.tensordot(weights, basis, 1) + slack * identity)
        if values[0] <= 1e-15 * values[-1] or 0 < slack < 1e-12 / sizes.max() ** 2:
            return None
        white = vectors / np.sqrt(values)
        flat = (white.T @ basis @ white).reshape(len(basis), -1)
        inverse = np.linalg.pinv(flat, rcond=1e-15)
        move = inverse @ (flat @ identity.ravel() - cost)
        distance = np.linalg.norm(move)
        if distance < 0.2:
            if not slack:
                return space @ vectors * np.sqrt(values)
            slack = max(slack - values[0] / 2, 0)
        else:
            weights += move @ inverse / (1 + distance)
    return None
