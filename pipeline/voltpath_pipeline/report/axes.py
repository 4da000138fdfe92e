"""Scales and colours for the charts. Positions are percentages, so that charts fit any window."""

import colorsys
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from voltpath_pipeline.report.page import hours

_MOST_TIME_TICKS = 12
_TIME_STEPS_S = (60, 300, 900, 1800, 3600, 7200, 14400)
_COLOURS = ("#2a7de1", "#12a37f", "#d6457a", "#7b5ce0", "#0fa3c2", "#6f9c1f", "#c4513a", "#3f51b5", "#b04fc0")
_GOLDEN_TURN = 0.381966


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: list[tuple[float, str]]  # value and label

    def at(self, value: float) -> float:
        return round(100 * (value - self.low) / (self.high - self.low), 3)

    def width(self, start: float, end: float) -> float:
        return round(self.at(end) - self.at(start), 3)


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)


def _axis(low: float, high: float, step: float, label: Callable[[float], str]) -> Axis:
    values = [step * k for k in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return Axis(low, high, [(value, label(value)) for value in values])


def time_axis(start_s: float, end_s: float) -> Axis:
    span = max(end_s - start_s, 60)
    least = span / _MOST_TIME_TICKS
    step = next((step for step in _TIME_STEPS_S if step >= least), 3600 * _round_step(least / 3600))
    return _axis(start_s - span / 100, start_s + span * 1.01, step, hours)


def count_axis(most: float, unit: str = "") -> Axis:
    """From zero, in whole steps."""
    return _axis(0, max(most, 1), _round_step(max(most / 6, 1)), lambda value: f"{value:,.0f}{unit}")


def seconds_axis(powers: Sequence[float]) -> Axis:
    """Whole decades. Its values are the logarithms of seconds."""
    low = math.floor(min(powers))
    return _axis(
        low,
        max(math.ceil(max(powers)), low + 1),
        1,
        lambda power: f"{10**power:,.0f} s" if power >= 0 else f"{10 ** (power + 3):g} ms",
    )


def colour(index: int) -> str:
    """Colours for routes or vehicles. None is amber, which marks swaps."""
    if index < len(_COLOURS):
        return _COLOURS[index]
    hue = (0.22 + 0.8 * (index * _GOLDEN_TURN % 1)) % 1
    red, green, blue = colorsys.hls_to_rgb(hue, (0.40, 0.52, 0.46)[index % 3], 0.55)
    return "#" + bytes(round(255 * part) for part in (red, green, blue)).hex()
