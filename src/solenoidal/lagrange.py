"""A finite element velocity on [−1, 1]², evaluated as the piecewise polynomial that it is."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solenoidal.checks import Array
from solenoidal.quadrature import gauss


@dataclass(frozen=True, eq=False)
class LagrangeField:
    """Continuous, of the given degree, on squares that are cut along their rising diagonals.

    `nodes[i, j]` is the velocity at the point (i, j) of the evenly spaced lattice of nodes.
    """

    nodes: Array
    degree: int

    @property
    def cells(self) -> int:
        return (len(self.nodes) - 1) // self.degree

    def velocity(self, x: Array) -> Array:
        coefficients, s, t = self._locate(x)
        return np.einsum("mn,nmc->nc", self._monomials(s, t, 0, 0), coefficients)

    def gradient(self, x: Array) -> Array:
        coefficients, s, t = self._locate(x)
        slopes = np.stack([self._monomials(s, t, 1, 0), self._monomials(s, t, 0, 1)])
        return self.cells * (slopes.transpose(2, 0, 1) @ coefficients).transpose(0, 2, 1)

    def stream_function_at_centre(self) -> float:
        """ψ(0, 0) = ∫ u(0, y) dy from the bottom wall."""
        y, weights = gauss((self.cells, self.degree), radius=0.5)
        return float(weights @ self.velocity(np.column_stack([0 * y, y - 0.5]))[:, 0])

    @cached_property
    def _exponents(self) -> list[tuple[int, int]]:
        return [(a, b) for a in range(self.degree + 1) for b in range(self.degree + 1 - a)]

    @cached_property
    def _coefficients(self) -> Array:
        """Of the monomials in each square's own [−1, 1]²; shape (triangle, monomial, component)."""
        p, lattice = self.degree, range(self.degree + 1)
        lower = np.array([(i, j) for i in lattice for j in lattice if j <= i]).T
        halves = []
        for i, j in (lower, lower[::-1]):
            values = np.stack([self.nodes[a::p, b::p][: self.cells, : self.cells] for a, b in zip(i, j, strict=True)], axis=2)
            halves.append(np.linalg.inv(self._monomials(2 * i / p - 1, 2 * j / p - 1, 0, 0).T) @ values)
        return np.stack(halves).reshape(-1, len(self._exponents), 2)

    def _locate(self, x: Array) -> tuple[Array, Array, Array]:
        scaled = (x.T + 1) * (self.cells / 2)
        square = np.clip(scaled.astype(int), 0, self.cells - 1)
        s, t = 2 * (scaled - square) - 1
        triangle = ((t > s) * self.cells + square[0]) * self.cells + square[1]
        return self._coefficients.take(triangle, axis=0), s, t

    def _monomials(self, s: Array, t: Array, ds: int, dt: int) -> Array:
        """Each s^a t^b, differentiated ds and dt times (at most once each); shape (monomial, N)."""
        powers = np.ones((self.degree + 1, 2, len(s)))
        for order in range(self.degree):
            powers[order + 1] = powers[order] * [s, t]
        return np.array(
            [a**ds * b**dt * powers[a - ds, 0] * powers[b - dt, 1] for a, b in self._exponents]
        )
