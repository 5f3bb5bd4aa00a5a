"""What follows from a sample of net benefits: a row for each draw, and a column for each strategy."""

import numpy as np

from formulary_app.common.arrays import Array


def probability_best(net: Array) -> Array:
    """The share of draws in which each strategy has the highest net benefit. A tie is split evenly."""
    top = net.max(axis=1, keepdims=True)
    best = net >= top - 1e-12 * np.abs(top)
    shares: Array = (best / best.sum(axis=1, keepdims=True)).mean(axis=0)
    return shares


def evpi(net: Array) -> float:
    """Expected value of perfect information: the mean of the best, less the best of the means."""
    return float((net.max(axis=1) - net[:, net.mean(axis=0).argmax()]).mean())
