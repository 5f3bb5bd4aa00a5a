"""Round numbers for axes and sliders."""

import math
from collections.abc import Callable, Iterable

from formulary_app.common import formatting
from formulary_app.common.formatting import Unit

_RATIO_TICKS = (
    (0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.25, 1.5, 1.75, 2),
    (0.25, 0.35, 0.5, 0.7, 1, 1.5, 2, 3, 4),
    (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20),
    (0.001, 0.01, 0.1, 1, 10, 100, 1000),
)


def log_ticks(span: tuple[float, float], room: float) -> list[tuple[float, str]]:
    """Round ratios within a span of logarithms, at least `room` apart."""
    ladder = next(
        (ticks for ticks in _RATIO_TICKS if max(map(abs, span)) <= 1.1 * math.log(ticks[-1])), _RATIO_TICKS[-1]
    )
    kept: list[float] = []
    for tick in sorted(ladder, key=lambda tick: abs(math.log(tick))):
        if span[0] <= math.log(tick) <= span[1] and all(abs(math.log(tick / other)) >= room for other in kept):
            kept.append(tick)
    return [(math.log(tick), formatting.number(tick)) for tick in sorted(kept)]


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
