"""Where each row stands along an axis: by a column of any kind, or by a direction that separates the clusters."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy  # its submodules load on first use

from repmix.arrays import Floats, Ints
from repmix.data.wording import plain
from repmix.plots.style import shortened
from repmix.posterior.summaries.variables import Variable

#: Rows with equal values are spread over this share of the step between two values.
_SPREAD = 0.6
_MOST_NAMED_LEVELS = 12
_MOST_ROWS, _MOST_FEATURES = 5000, 200
#: Added to the variances within clusters, of columns whose whole variance is 1. One may be constant within clusters.
_RIDGE = 0.05


@dataclass(frozen=True, eq=False)
class Placing:
    label: str
    #: For each row used. Blanks have a place too, apart from the values.
    places: Floats
    #: None where the places are the values, and the plot can choose.
    ticks: dict[float, str] | None = None

    @property
    def span(self) -> tuple[float, float]:
        low, high = float(self.places.min()), float(self.places.max())
        room = 0.04 * (high - low) or 0.5
        return low - room, high + room


def _on_its_scale(variable: Variable) -> Floats:
    """A level's position, a logarithm, or the value. The zeros of a log column come a little below the rest."""
    values = variable.values
    if variable.levels:
        return np.where(np.isnan(values), np.nan, np.searchsorted(variable.points, values))
    if variable.kind == "log" and (values > 0).any():
        logs = np.log10(values[values > 0])
        return np.log10(np.where(values <= 0, 10 ** (logs.min() - 0.12 * (np.ptp(logs) or 1)), values))
    return values


def _round_numbers(low: float, high: float) -> Floats:
    power = 10 ** np.floor(np.log10((high - low or 1) / 5))
    step = next(power * factor for factor in (1, 2, 5, 10) if (high - low) / (power * factor) <= 6)
    return np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step


def _ticks(variable: Variable, places: Floats) -> dict[float, str]:
    if variable.levels:
        named = list(enumerate(variable.levels))[:: 1 + (len(variable.levels) - 1) // _MOST_NAMED_LEVELS]
        return {float(at): shortened(level, 14) for at, level in named}
    positive = variable.values[variable.values > 0]
    if variable.kind != "log" or not len(positive):
        return {float(tick): plain(tick, 10) for tick in _round_numbers(np.nanmin(places), np.nanmax(places))}
    low, high = np.log10([positive.min(), positive.max()])
    powers = 10 ** np.arange(np.floor(low), np.ceil(high) + 1)[:: 1 + int(high - low) // 7]
    marks = np.outer(powers, [1, 2, 5] if high - low < 2 else [1, 3] if high - low < 3 else [1]).ravel()
    marks = marks[(marks >= 10**low) & (marks <= 10**high)] if high - low > 0.8 else _round_numbers(10**low, 10**high)
    zero = {float(np.nanmin(places)): "0"} if (variable.values <= 0).any() else {}
    return zero | {float(np.log10(mark)): plain(mark) for mark in marks}


def placing_of(variable: Variable, seed: int) -> Placing:
    places, noise = _on_its_scale(variable), np.random.default_rng(seed).uniform(-0.5, 0.5, len(variable.values))
    blank, is_discrete = np.isnan(places), bool(variable.levels) or variable.kind == "count"
    if blank.all():
        return Placing(variable.name, noise, {0.0: "blank"})
    ticks = _ticks(variable, places) if variable.levels or variable.kind == "log" or blank.any() else None
    low, width = np.nanmin(places), max(0.07 * (np.nanmax(places) - np.nanmin(places)), float(is_discrete)) or 1.0
    places = places + _SPREAD * noise * is_discrete
    if ticks is not None and blank.any():
        middle = float(low - (1 if variable.levels else 2) * width)
        places, ticks = np.where(blank, middle + _SPREAD * width * noise, places), {middle: "blank"} | ticks
    return Placing(variable.name, places, ticks)


def _features(variables: Sequence[Variable]) -> tuple[Floats, list[str]]:
    """Standardised, with blanks at the mean and one for each level of a category; and the column behind each."""
    features: list[np.ndarray] = []
    names = []
    for variable in variables:
        is_category = variable.kind == "category"
        scaled = np.sqrt(variable.values) if variable.kind == "count" else _on_its_scale(variable)
        for line in (scaled == at for at in range(len(variable.levels))) if is_category else [scaled]:
            known = line[~np.isnan(scaled)].astype(float)
            if len(features) < _MOST_FEATURES and len(known) and (spread := known.std()):
                # A few wild rows would otherwise squeeze all others into a corner.
                standard = np.where(np.isnan(scaled), 0, (line - known.mean()) / spread).clip(-6, 6)
                features.append(standard.astype(np.float32))
                names.append(variable.name)
    return np.column_stack(features) if features else np.zeros((0, 0)), names


def separating_directions(variables: Sequence[Variable], labels: Ints, clusters: int) -> list[Placing]:
    """Fisher's discriminants. Under three clusters do not define two, so principal components fill in."""
    features, names = _features(variables)
    if len(set(names)) < 2:
        return []
    rows = np.flatnonzero(labels < clusters)
    rows = rows[np.random.default_rng(0).permutation(len(rows))[:_MOST_ROWS]]
    sample, (found, groups) = features[rows].astype(float), np.unique(labels[rows], return_inverse=True)
    sample -= sample.mean(axis=0)
    means = np.array([sample[groups == group].mean(axis=0) for group in range(len(found))])[groups]
    within = (sample - means).T @ (sample - means) / len(rows) + _RIDGE * np.eye(len(names))
    telling = scipy.linalg.eigh(means.T @ means / len(rows), within)[1][:, ::-1][:, : min(2, len(found) - 1)]
    basis = np.linalg.qr(sample @ telling)[0]
    remainder = sample - basis @ (basis.T @ sample)
    others = np.linalg.eigh(remainder.T @ remainder)[1][:, ::-1]
    placings, rng = [], np.random.default_rng(1)
    for at, direction in enumerate(np.hstack([telling, others]).T[:2]):
        places = features @ (direction * np.sign(direction[np.abs(direction).argmax()]))
        if all(variable.levels for variable in variables):
            places = places + 0.04 * places.std() * rng.normal(size=len(places))
        heaviest = shortened(names[np.abs(direction).argmax()], 18)
        titles = ("Best separation", "Next best") if at < telling.shape[1] else ("Widest spread", "Other spread")
        placings.append(Placing(f"{titles[at]} (led by {heaviest})", places))
    return placings
