"""The number type of the engine: one value, or one value for each draw."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.floating[Any]]
Num: TypeAlias = float | Array


def close(a: float, b: float) -> bool:
    """Equal but for binary rounding, so that 0.1 + 0.2 ties with 0.3."""
    return abs(a - b) <= 1e-11 * max(abs(a), abs(b))


def difference(a: Num, b: Num) -> Num:
    """`a - b`, and exactly zero where the two are `close`."""
    if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
        gap = np.subtract(a, b)
        return np.where(np.abs(gap) <= 1e-11 * np.maximum(np.abs(a), np.abs(b)), 0.0, gap)
    return 0.0 if close(a, b) else a - b
