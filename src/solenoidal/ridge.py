"""The ridge layout: a few evenly spread directions, with many parallel hyperplanes along each.

Along one direction the neurons span a spline space, whose error falls like a power of the spacing.
Across directions a smooth field is resolved spectrally, so far fewer directions than neurons do.
"""

from itertools import product
from math import comb
from typing import Any

import numpy as np

from solenoidal.box import Box
from solenoidal.checks import Array, affordable, real_array, whole_number

GOLDEN = (np.sqrt(5) - 1) / 2
TUNE = dict(c2=0.7, c3=1.0, p=0.5, pull=1.0, width=1.0, e3=2/3)


def choose_neurons(neurons: Any, box: Box, k: int) -> Array:
    """Resolve a caller's `neurons`: a count to lay out, or an (n, d + 1) array to check."""
    if neurons is None or np.isscalar(neurons):
        count = whole_number("neurons", neurons, least=1)
        affordable(count * (box.d - 1))
        return ridge_layout(count, box, k)
    array = real_array("neurons", neurons).copy()
    if array.ndim != 2 or array.shape[1] != box.d + 1 or not len(array):
        raise ValueError(
            f"neurons must be a count or an array of rows (w, b) of shape (n, {box.d + 1}), "
            f"not of shape {array.shape}"
        )
    if not (np.isfinite(array).all() and array[:, :-1].any(axis=1).all()):
        raise ValueError("every neuron (w, b) must be finite, with w ≠ 0; drop the others")
    affordable(len(array) * (box.d - 1))
    return array


def ridge_layout(count: int, box: Box, k: int) -> Array:
    """`count` unit rows (w, b). If there is room, some span the polynomials of degree ≤ k."""
    d = box.d
    polynomial = _polynomial_neurons(d, k) if count >= comb(k + d, d) else np.empty((0, d + 1))
    count -= len(polynomial)
    number = TUNE["c2"] * count**0.5 if d == 2 else TUNE["c3"] * count ** (TUNE["e3"] if d == 3 else 1 - 1 / d)
    directions = _directions(max(1, round(number)), d) * box.half ** TUNE["p"]
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    widths = np.abs(directions).sum(axis=1)
    share = widths ** TUNE["width"]
    counts = np.diff(np.round(count * np.cumsum(share) / share.sum()), prepend=0).astype(int)
    rows = [polynomial]
    for i, (w, width, planes) in enumerate(zip(directions, widths, counts, strict=True)):
        stagger = (0.5 + i * GOLDEN) % 1
        t = (2 * (np.arange(planes) + 0.5 + stagger) / (planes + 1) - 1)
        s = TUNE["pull"]
        offsets = width * (s * t + (1 - s) * 2 / np.pi * np.arcsin(t))
        # Each neuron faces outwards. Small supports keep the columns far from dependent.
        outwards = np.where(offsets < 0, -1.0, 1.0)
        rows.append(np.column_stack([np.outer(outwards, w), -np.abs(offsets)]))
    neurons = np.concatenate(rows)
    return neurons / np.linalg.norm(neurons, axis=1, keepdims=True)


def _polynomial_neurons(d: int, k: int) -> Array:
    """Neurons that are positive on the whole cube, and whose k-th powers span the polynomials.

    They are the degree-k lattice points between the facets of a simplex that holds the cube.
    """
    slant = GOLDEN ** np.linspace(0.5, 1, d)  # irrational, so that no lattice point has w = 0
    facets = np.vstack([np.eye(d), -slant])
    facets = np.column_stack([facets, 1.1 * np.abs(facets).sum(axis=1)])
    lattice = [(*a, k - sum(a)) for a in product(range(k + 1), repeat=d) if sum(a) <= k]
    return np.array(lattice) @ facets


def _directions(count: int, d: int) -> Array:
    """Unit vectors spread evenly over half a sphere, and not along an axis or a diagonal."""
    i = np.arange(count)
    if d == 2:
        angle = np.pi * (i + GOLDEN / 2) / count
        return np.column_stack([np.cos(angle), np.sin(angle)])
    if d == 3:
        z, angle = (i + 0.5) / count, 2 * np.pi * GOLDEN * i + GOLDEN
        return np.column_stack([np.sqrt(1 - z**2) * np.cos(angle), np.sqrt(1 - z**2) * np.sin(angle), z])
    vectors = np.random.default_rng(0).standard_normal((count, d))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
