"""The paper's neurons: Gaussian points on the sphere S^d, spread out by a Riesz energy."""

from functools import partial

import jax
import jax.numpy as jnp
import jaxopt
import numpy as np

from solenoidal.checks import Array

BLOCK = 128


def sample(count: int, d: int, *, seed: int, exponent: float, iterations: int) -> Array:
    """`count` unit rows (w, b) after that many L-BFGS steps on Σ_{i<j} |θ_i − θ_j|^(−exponent)."""
    with jax.enable_x64(True), jax.threefry_partitionable(True):
        points = np.asarray(jax.random.normal(jax.random.key(seed), (count, d + 1), jnp.float64))
        points = points / np.linalg.norm(points, axis=1, keepdims=True)
        if iterations:
            energy = partial(energy_and_gradient, exponent=exponent)
            solver = jaxopt.LBFGS(
                energy, value_and_grad=True, maxiter=iterations, implicit_diff=False
            )
            points = np.asarray(jax.jit(lambda start: solver.run(start).params)(points))
    if not np.isfinite(points).all():
        raise FloatingPointError(f"the Riesz energy overflowed; lower the exponent {exponent}")
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def energy_and_gradient(points: jax.Array, exponent: float) -> tuple[jax.Array, jax.Array]:
    """The energy of the normalised points, and its gradient with respect to `points`."""
    count = len(points)
    lengths = jnp.linalg.norm(points, axis=1, keepdims=True)
    unit = points / lengths
    columns, extended = unit.T, jnp.column_stack([unit, jnp.ones(count)])

    def pull(i: jax.Array) -> jax.Array:
        """Σ_j weight_j (θ_j, 1), with weight_j = |θ_i − θ_j|^(−exponent − 2)."""
        square = sum((column - column[i]) ** 2 for column in columns)
        inverse = jnp.where(jnp.arange(count) == i, 0.0, 1 / square)
        weight = inverse * _half_power(inverse, exponent)
        return weight @ extended

    sums = jax.lax.map(pull, jnp.arange(count), batch_size=BLOCK)
    push = sums[:, -1:] * unit - sums[:, :-1]  # Σ_j weight (θ_i − θ_j)
    radial = (push * unit).sum(axis=1, keepdims=True)
    # Σ_i θ_i · push_i = Σ_{i<j} weight |θ_i − θ_j|², which is the energy.
    return radial.sum(), -exponent * (push - radial * unit) / lengths


def _half_power(x: jax.Array, exponent: float) -> jax.Array:
    """x^(exponent / 2), without a general power where the exponent is whole."""
    if exponent != int(exponent):
        return x ** (exponent / 2)
    half, odd = divmod(int(exponent), 2)
    return x**half * jnp.sqrt(x) if odd else x**half
