"""The profile plot: one line for each cluster across the columns, with 95% intervals."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from repmix.arrays import Floats
from repmix.data import Dataset
from repmix.model.problem import every_row
from repmix.plots.figures.drawing import DASHES, Drawing, DrawnAxis, Mark
from repmix.plots.projection import limits
from repmix.plots.style import Theme, shortened
from repmix.posterior.summaries.clustering import Clustering

_MOST_PLACES, _FEW_PLACES, _MARKS_A_CLUSTER = 40, 10, 3
PERCENTS = {share: f"{share:.0%}" for share in (0, 0.25, 0.5, 0.75, 1)}


def profiles(data: Dataset, clustering: Clustering, theme: Theme) -> list[Drawing]:
    """One for the columns that have a size, and one for the shares of yes/no and category columns, if any."""
    return [*filter(None, (_of_centres(data, clustering, theme), _of_shares(data, clustering, theme)))]


def untangled(drawings: Sequence[Drawing]) -> list[Drawing]:
    """Many long lines cannot be followed, so they are shared out among panels that have the same axes."""
    panels = []
    for drawing in drawings:
        clusters = len(drawing.marks) // _MARKS_A_CLUSTER
        parts = math.ceil(clusters / len(DASHES)) if len(drawing.across.ticks or ()) > _FEW_PLACES else 1
        for some in np.array_split(np.arange(clusters), parts):
            marks = drawing.marks[_MARKS_A_CLUSTER * some[0] : _MARKS_A_CLUSTER * (some[-1] + 1)]
            panels.append(dataclasses.replace(drawing, marks=marks))
    return panels


def _of_centres(data: Dataset, clustering: Clustering, theme: Theme) -> Drawing | None:
    drawn = [j for j, kind in enumerate(data.kinds.values()) if kind not in ("category", "binary")][:_MOST_PLACES]
    if not drawn:
        return None
    table, names = clustering.centres().loc[: clustering.n_clusters - 1], [data.columns[j] for j in drawn]
    values = table[["centre", "low", "high"]].to_numpy().T.reshape(3, -1, len(data.columns))[..., drawn]
    if len(drawn) == 1:
        return _lines(values, names, np.zeros(1), DrawnAxis("centre"), theme)
    logged = np.array([data.codings[j].kind == "log" and np.nanmin(data.values[:, j]) > 0 for j in drawn])
    rows, values = (np.log(each, out=each.copy(), where=logged) for each in (every_row(data)[:, drawn], values))
    spread = np.where(np.nanmin(rows, axis=0) < np.nanmax(rows, axis=0), np.nanstd(rows, axis=0), 1.0)
    scores = (values - np.nanmean(rows, axis=0)) / spread
    return _lines(scores, names, np.zeros(len(names)), DrawnAxis("standard deviations from the mean"), theme)


def _of_shares(data: Dataset, clustering: Clustering, theme: Theme) -> Drawing | None:
    """A yes/no column has the share of its second answer. A category has a stretch of line of its own."""
    places = [
        (coding, level)
        for coding in data.codings
        for level in {"binary": coding.levels[1:], "category": coding.levels}.get(coding.kind, ())
    ][:_MOST_PLACES]
    if not places:
        return None
    wanted = [(cluster, coding.column, level) for cluster in range(clustering.n_clusters) for coding, level in places]
    values = clustering.chances().loc[wanted].to_numpy().T.reshape(3, -1, len(places))
    is_alike = len({level for _, level in places}) == 1
    names = [coding.column if is_alike else f"{shortened(coding.column, 14)}: {level}" for coding, level in places]
    stretches = np.array([data.codings.index(coding) if coding.kind == "category" else -1 for coding, _ in places])
    label = f"share with “{shortened(places[0][1])}”" if is_alike else "share of the cluster"
    return _lines(values, names, stretches, DrawnAxis(label, (-0.03, 1.03), PERCENTS), theme)


def _lines(values: Floats, names: Sequence[str], stretches: Floats, up: DrawnAxis, theme: Theme) -> Drawing:
    """`values` has the centres, the lows and the highs, by cluster and place. A line breaks between `stretches`."""
    (_, clusters, places), marks = values.shape, []
    size, breaks = float(np.interp(clusters * places, [20, 200], [9, 5])), np.flatnonzero(np.diff(stretches)) + 1
    for cluster, (centres, lows, highs) in enumerate(values.swapaxes(0, 1)):
        x = np.arange(places) + min(0.08 * clusters, 0.5) * ((cluster + 0.5) / clusters - 0.5)
        colour, line = theme.cluster(cluster), tuple(np.insert(each, breaks, np.nan) for each in (x, centres))
        marks += [
            Mark("line", line, colour, opacity=0.85, dash=DASHES[cluster % len(DASHES)]),
            Mark("segments", (x, lows, x, highs), colour),
            Mark("dots", (x, centres), colour, size, marker=theme.marker(cluster), label=theme.title(cluster)),
        ]
    across = DrawnAxis("", (-0.5, places - 0.5), {float(at): shortened(name, 28) for at, name in enumerate(names)})
    up = dataclasses.replace(up, span=up.span or limits(np.array([values.min(), values.max()])))
    return Drawing(marks, across, up, (int(np.clip(260 + 34 * places, 560, 1200)), 440))
