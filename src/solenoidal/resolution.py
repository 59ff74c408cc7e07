"""Default sizes: how many neurons, and how fine a quadrature they need."""

from math import ceil

from solenoidal.quadrature import Rule

TUNE = dict(v=1.0, b=1.0)


def default_neurons(d: int) -> int:
    return 800 if d == 2 else 1000


def volume_rule(d: int, n: int) -> Rule:
    """About a hundred points a neuron, since each cell should see only a few hyperplanes."""
    return ceil(TUNE["v"] * (100 * max(n, 100)) ** (1 / d) / 4), 4


def surface_rule(d: int, n: int) -> Rule:
    return ceil(TUNE["b"] * (20 * max(n, 100) / d) ** (1 / (d - 1)) / 4), 4
