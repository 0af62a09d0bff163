"""What is written along an axis, and where the rows go that have no place on it."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from bokeh.models import AllLabels, BoxAnnotation, FixedTicker, NoOverlap, PlainText
from bokeh.plotting import figure

from repmix.arrays import Floats
from repmix.data import Coding
from repmix.plots.projection import Axis, limits
from repmix.plots.style import Theme, shortened

#: The width of a strip for blanks or zeros, as a share of the axis.
_STRIP = 0.07
#: Rows with the same whole value are spread this far to each side.
_JITTER = 0.3


@dataclass(frozen=True)
class Ruler:
    axis: Axis
    #: Of the values.
    span: tuple[float, float]
    #: Outwards from the low end of the span: "0" on a log scale, and "blank".
    strips: tuple[str, ...]

    @classmethod
    def of(cls, axis: Axis, places: Floats, margin: float = 0.06) -> Self:
        span = limits(places, margin)
        if axis.coding and axis.coding.levels:
            span = -0.6, len(axis.coding.levels) - 0.4
        elif axis.is_discrete:
            low, high = limits(places, margin=0)
            span = low - max(0.6, (high - low) / 30), high + max(0.6, (high - low) / 30)
        found = {"0": np.isneginf(places).any(), "blank": np.isnan(places).any()}
        return cls(axis, span, tuple(name for name, is_needed in found.items() if is_needed))

    @property
    def _width(self) -> float:
        return _STRIP * (self.span[1] - self.span[0])

    @property
    def range(self) -> tuple[float, float]:
        return self.span[0] - len(self.strips) * self._width, self.span[1]

    def middle(self, strip: str) -> float:
        return self.span[0] - (self.strips.index(strip) + 0.5) * self._width

    def holds(self, places: Floats) -> np.ndarray:
        return ~np.isfinite(places) | ((places >= self.span[0]) & (places <= self.span[1]))

    def scattered(self, places: Floats, rng: np.random.Generator) -> Floats:
        """With ties spread out, and with blanks and zeros in their strips."""
        noise = rng.uniform(-_JITTER, _JITTER, len(places))
        result = places + noise * self.axis.is_discrete
        for strip in self.strips:
            rows = np.isnan(places) if strip == "blank" else np.isneginf(places)
            result[rows] = self.middle(strip) + noise[rows] * self._width
        return result

    def write(self, plot: figure, side: str, theme: Theme) -> None:
        """`side` is "x" or "y"."""
        ticks = ticks_of(self.axis.coding, *self.span) if self.strips or self.axis.kind != "measurement" else None
        if ticks is None:
            return
        clear = self.span[0] + 0.4 * self._width * bool(self.strips)
        ticks = {at: text for at, text in ticks.items() if at >= clear or self.axis.is_discrete}
        set_ticks(getattr(plot, f"{side}axis"), {self.middle(strip): strip for strip in self.strips} | ticks)
        for strip in self.strips:
            ends = self.middle(strip) + np.array([-0.46, 0.46]) * self._width
            box: dict[str, Any] = dict(zip(("left", "right") if side == "x" else ("bottom", "top"), ends, strict=True))
            plot.add_layout(BoxAnnotation(**box, fill_color=theme.grid, fill_alpha=0.8, line_alpha=0, level="underlay"))


def set_ticks(axis: Any, ticks: dict[float, str], *, all_shown: bool = False) -> None:
    # The browser looks a whole number up as one.
    places = {int(at) if at == int(at) else float(at): text for at, text in sorted(ticks.items())}
    axis.ticker = FixedTicker(ticks=list(places))
    axis.major_label_overrides = {at: PlainText(text=text) for at, text in places.items()}
    axis.major_label_policy = AllLabels() if all_shown else NoOverlap()


def ticks_of(coding: Coding | None, low: float, high: float, most: int = 7) -> dict[float, str]:
    """Positions between `low` and `high`, each with its text in the data's units."""
    kind = coding.kind if coding else "measurement"
    if coding and coding.levels:
        return {float(at): shortened(level, 18) for at, level in enumerate(coding.levels)}
    if kind != "log":
        values = _round_numbers(low, high, most, least_step=float(kind == "count"))
        return {value: _written(value) for value in values}
    first, last = int(np.floor(low / np.log(10))), int(np.ceil(high / np.log(10)))
    stride = 1 + (last - first - 1) // (most + 1)
    for leads in ((1, 2, 5), (1, 3), (1,)):
        values = [lead * 10.0**power for power in range(max(first, -300), min(last, 300) + 1, stride) for lead in leads]
        values = [value for value in values if low <= np.log(value) <= high]
        if len(values) <= most:
            break
    if len(values) < 3 and last - first < 4:
        values = [value for value in _round_numbers(np.exp(low), np.exp(high), most) if value > 0]
    return {float(np.log(value)): _written(value) for value in values}


def _round_numbers(low: float, high: float, most: int, least_step: float = 0.0) -> list[float]:
    power = 10.0 ** np.floor(np.log10((high - low) / most))
    step = max(least_step, next(lead * power for lead in (1, 2, 5, 10, 20) if (high - low) / (lead * power) <= most))
    return (step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)).tolist()


def _written(value: float) -> str:
    return f"{value:z,.9g}"
