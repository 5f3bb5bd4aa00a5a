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


def evppi(net: Array, values: Array) -> float:
    """The value of knowing one input, by regressing each strategy's gain over the best on 1, x and x²."""
    if np.ptp(values) == 0:
        return 0.0
    x = (values - values.mean()) / values.std()
    basis = np.stack([np.ones_like(x), x, x * x], axis=1)
    gains = net - net[:, [net.mean(axis=0).argmax()]]
    fitted = basis @ np.linalg.lstsq(basis.T @ basis, basis.T @ gains, rcond=None)[0]
    return float(fitted.max(axis=1).mean())


def ellipse(x: Array, y: Array, points: int = 61) -> tuple[Array, Array]:
    """The outline that holds 95% of a bivariate normal sample."""
    values, vectors = np.linalg.eigh(np.cov(x / (x.std() or 1), y / (y.std() or 1)))
    angles = np.linspace(0, 2 * np.pi, points)
    outline = vectors * np.sqrt(-2 * np.log(0.05) * values.clip(0)) @ np.stack([np.cos(angles), np.sin(angles)])
    return x.mean() + outline[0] * x.std(), y.mean() + outline[1] * y.std()
