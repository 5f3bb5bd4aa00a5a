"""Round numbers for axes and sliders."""

import math
from collections.abc import Callable, Iterable

from formulary_app.common import formatting
from formulary_app.common.formatting import Unit


def round_ticks(low: float, high: float, most: int = 6) -> list[float]:
    """Multiples of 1, 2, 2.5 or 5 times a power of ten."""
    rough = (high - low) / most
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(each * power for each in (1, 2, 2.5, 5, 10) if each * power >= rough)
    return [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]


def padded(values: Iterable[float], below: float = 0.05, above: float = 0.05) -> tuple[float, float]:
    listed = list(values)
    low, high = min(listed), max(listed)
    if high - low <= 1e-9 * max(abs(low), abs(high)):
        return low - (abs(low) or 1) / 2, high + (abs(high) or 1) / 2
    return low - (high - low) * below, high + (high - low) * above


def tick_text(unit: Unit) -> Callable[[float], str]:
    if unit.kind in ("money", "price"):
        return lambda value: formatting.short_money(value, unit.symbol)
    return (lambda value: formatting.percent(value, 5)) if unit.kind == "percent" else formatting.number
