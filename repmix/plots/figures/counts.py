"""Drawings of the number of clusters: its posterior, its trace, and its map over the prior."""

import numpy as np
import pandas as pd
from bokeh.palettes import viridis

from repmix.plots.figures.drawing import DASHES, Drawing, DrawnAxis, Mark
from repmix.plots.figures.profiles import PERCENTS
from repmix.plots.style import Theme
from repmix.posterior.result import Fit
from repmix.posterior.summaries.describing import QUANTITIES
from repmix.studies.parameters import PARAMETERS, shown, symbol, written

_MOST_POINTS, _MOST_TICKS, _MOST_LABELLED_CELLS = 1000, 9, 120


def counts(fit: Fit, theme: Theme) -> Drawing:
    """Where the chains disagree the bars are no probabilities, and dots show each chain's own shares."""
    numbers, shares = (np.array(list(each)) for each in (fit.p_clusters, fit.p_clusters.values()))
    marks = [Mark("boxes", (numbers - 0.4, 0 * shares, numbers + 0.4, shares), theme.accent)]
    is_sure = fit.verdict.agreement == "agree"
    for chain in () if is_sure else fit.n_clusters:
        marks.append(Mark("dots", (numbers, (chain == numbers[:, None]).mean(axis=1)), theme.ink, 5))
    low, high = max(numbers.min() - 1, 1), numbers.max() + 1
    ticks = {float(number): str(number) for number in range(low, high + 1, 1 + (high - low) // 15)}
    up = DrawnAxis("posterior probability" if is_sure else "share of the draws", (0, 1.03), PERCENTS)
    return Drawing(marks, DrawnAxis("number of clusters", (low - 0.6, high + 0.6), ticks), up, (460, 360))


def trace(fit: Fit, quantity: str, theme: Theme) -> Drawing:
    some, marks = slice(None, None, 1 + fit.k.shape[1] // _MOST_POINTS), []
    for index, (history, values) in enumerate(zip(fit.samples.histories, getattr(fit, quantity), strict=True)):
        look = {"dash": DASHES[index % len(DASHES)], "label": f"chain {index + 1}"}
        marks.append(Mark("line", (history.sweep[some], values[some]), theme.cluster(index), 0.8, 0.8, **look))
    return Drawing(marks, DrawnAxis("sweep"), DrawnAxis(QUANTITIES[quantity]), (700, 320))


def over_priors(table: pd.DataFrame, theme: Theme) -> Drawing:
    """Over the two parameters with the most values. Any others are held at their first. Grey has no sure answer."""
    names = [name for name in table if name in PARAMETERS]
    drawn = sorted(sorted(names, key=lambda name: -table[name].nunique())[:2], key=names.index)
    for name in set(names) - set(drawn):
        table = table[table[name] == table[name].iloc[0]]
    (x, across), (y, up) = (_steps(table, name) for name in [*drawn, None][:2])
    is_sure = table["chains_agree"].astype("boolean").fillna(True).to_numpy(bool) & table["mode_clusters"].notna()
    answers = np.where(is_sure, table["mode_clusters"].fillna(0), 0).astype(int)
    found, marks = sorted(set(answers) - {0}), []
    colours = {0: theme.grid} | dict(zip(found, viridis(len(found) + 3)[2:-1] if found else (), strict=True))
    for answer in sorted(set(answers)):
        own = np.flatnonzero(answers == answer)
        marks.append(
            Mark("boxes", (x[own] - 0.5, y[own] - 0.5, x[own] + 0.5, y[own] + 0.5), colours[answer], opacity=0.7)
        )
        if len(table) > _MOST_LABELLED_CELLS:
            own = own[[np.hypot(x[own] - np.median(x[own]), y[own] - np.median(y[own])).argmin()]]
        marks.append(Mark("text", (x[own], y[own], [str(answer or "?")] * len(own)), theme.ink))
    return Drawing(
        sorted(marks, key=lambda mark: mark.kind == "text"), across, up, (620, 440 if len(drawn) > 1 else 180)
    )


def _steps(table: pd.DataFrame, name: str | None) -> tuple[np.ndarray, DrawnAxis]:
    """Each cell's place along a parameter, whose values stand at even steps."""
    if name is None:
        return np.zeros(len(table)), DrawnAxis("", (-0.5, 0.5), {})
    values, places = np.unique(table[name].abs(), return_inverse=True)
    texts = [shown(name, table[name].iloc[int(np.argmax(places == at))]) for at in range(len(values))]
    ticks = {float(at): written(texts[at]) for at in range(0, len(values), 1 + (len(values) - 1) // _MOST_TICKS)}
    unit = ", in standard deviations within a cluster" if name == "separation" else ""
    return places, DrawnAxis(symbol(name) + unit, (-0.5, len(values) - 0.5), ticks)
