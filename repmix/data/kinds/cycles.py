"""Angles and times of day. A circle is cut open where it is emptiest, so that no group lies on both sides."""

import math
import re

import numpy as np

from repmix.data.kinds.tally import ValueCounts

_ANGLE = re.compile(r"\b(direction|dir|angle|bearing|heading|azimuth|aspect|orientation|phase|hue|compass|winkel)\b")
_CLOCK = re.compile(r"\b(hour|hr|time|clock|uhrzeit|bedtime|minute of day)\b")
_YEAR = re.compile(r"\b(day of year|doy|yday|julian day)\b")
_DURATION = re.compile(r"\b(per|spent|elapsed|total|duration|wait|waiting|until|since|taken)\b")
#: The turns that a name allows, each with its period and the least value that it may start from.
_TURNS = (
    (_ANGLE, ((2 * math.pi, 0), (2 * math.pi, -math.pi), (360, 0), (360, -180))),
    (_CLOCK, ((24, 0), (1440, 0))),
    (_YEAR, ((365, 1),)),
)
#: The values of a cyclic column come within this share of a period of both its ends.
_NEAR_THE_ENDS = 1 / 20
_PLACES = 360


def turn_of(name: str, tally: ValueCounts) -> tuple[float, float] | None:
    """The start and end of the usual turn that the name suggests, if the values run up to both."""
    turns = [turn for pattern, its in _TURNS if pattern.search(name) and not _DURATION.search(name) for turn in its]
    for period, start in turns:
        gaps = tally.values[0] - start, start + period - tally.values[-1]
        if all(-1e-3 * period <= gap <= _NEAR_THE_ENDS * period for gap in gaps):
            return start, start + period
    return None


def smallest_turn(tally: ValueCounts) -> tuple[float, float] | None:
    """For a column that is called cyclic without its period: the shortest usual turn that holds its values."""
    turns = sorted(turn for _, its in _TURNS for turn in its)
    low, high = tally.values[[0, -1]]
    fits = (
        (start, start + size) for size, start in turns if start - 1e-3 * size <= low <= high <= start + 1.001 * size
    )
    return next(fits, None)


def cut_open(tally: ValueCounts, turn: tuple[float, float]) -> tuple[float, float]:
    """The turn that starts at the emptiest place, and is as near to the given one as can be."""
    start, period = turn[0], turn[1] - turn[0]
    places = ((tally.values - start) / period * _PLACES).astype(int) % _PLACES
    offsets = np.fft.fftfreq(_PLACES)
    # The narrow bell finds a gap, and the wide one its middle.
    bells = np.exp(-((offsets * 40) ** 2) / 2) + 0.01 * np.exp(-((offsets * 8) ** 2) / 2)
    crowding = np.fft.irfft(np.fft.rfft(np.bincount(places, tally.counts, _PLACES)) * np.fft.rfft(bells))
    low = float(f"{start + period * offsets[crowding.round(9).argmin()]:.3g}")
    return low, low + period
