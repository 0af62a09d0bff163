"""What the explorable's script draws, as plain lists. Positions run from 0 to 1 along each axis."""

from typing import Any, Protocol

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.engine.history import evenly
from repmix.model.problem import Problem
from repmix.plots.bins import bin_edges
from repmix.plots.projection import Axis, Projection, axes_of, first_axes
from repmix.plots.rulers import Ruler, ticks_of
from repmix.plots.style import shortened

MOST_POINTS = 3000
#: In a file without rows, a smaller cluster gets no outline, from which its rows could nearly be read.
FEWEST_OUTLINED = 5
_MOST_ITEMS = 60


class Scene(Protocol):
    #: Whether it shows single rows, or so fine a histogram that they could be read from it.
    holds_rows: bool
    caption: str

    def background(self) -> dict[str, Any]:
        """What is the same at every setting."""

    def clusters(self, colours: Ints, delta: float) -> dict[str, Any]:
        """`colours` has, for each of the sampler's rows, its cluster's colour or −1. `delta` is 0 without repulsion."""


def scene_of(problem: Problem, rows: bool) -> Scene:
    if problem.kernel.binary:
        return _Items(problem, rows)
    axes = axes_of(problem)
    chosen = [axes[at] for at in first_axes(problem)]
    return (_Scatter if len(chosen) == 2 else _Histogram)(problem, chosen, rows)


def _listed(values: Any) -> Any:
    return np.round(values, 4).tolist()


def _groups(colours: Ints, rows: bool) -> list[tuple[int, np.ndarray]]:
    present, sizes = np.unique(colours[colours >= 0], return_counts=True)
    return [(colour, colours == colour) for colour in present[rows | (sizes >= FEWEST_OUTLINED)].tolist()]


class _Placed:
    """The rows along one or two axes."""

    def __init__(self, problem: Problem, axes: list[Axis], rows: bool) -> None:
        self.holds_rows, self._projection, self._metric = rows, Projection.onto(axes), problem.model.prior.metric
        self._places = self._projection.points(problem.values)
        self._rulers = [_ruler(axis, places, rows) for axis, places in zip(axes, self._places.T, strict=True)]
        self._low, high = np.transpose([ruler.range for ruler in self._rulers])
        self._length = high - self._low
        self._inside = np.all([ruler.holds(at) for ruler, at in zip(self._rulers, self._places.T, strict=True)], axis=0)

    def _axes(self) -> list[dict[str, Any]]:
        result = []
        for ruler, low, length in zip(self._rulers, self._low, self._length, strict=True):
            ticks = {ruler.middle(strip): strip for strip in ruler.strips} | ticks_of(ruler.axis.coding, *ruler.span)
            marks = [[_listed((at - low) / length), text] for at, text in sorted(ticks.items())]
            result.append({"label": shortened(ruler.axis.label, 60), "ticks": marks})
        return result

    def _outlines(self, colours: Ints, delta: float) -> list[dict[str, Any]]:
        """The mean and covariance of each cluster's rows, and the same kind of matrix for its reach."""
        square, found = np.outer(self._length, self._length), []
        reach = self._projection.ball(delta, self._metric) / square
        for colour, members in _groups(colours, self.holds_rows):
            own = self._places[members & np.isfinite(self._places).all(axis=1)]
            if len(own) >= (2 if self.holds_rows else FEWEST_OUTLINED):
                # Rows with the same whole value are drawn spread out.
                ties = np.diag([0.03 * ruler.axis.is_discrete for ruler in self._rulers])
                spread = (np.atleast_2d(np.cov(own.T)) + ties) / square
                found.append(
                    {
                        "colour": colour,
                        "share": _listed(len(own) / len(colours)),
                        "centre": _listed((own.mean(axis=0) - self._low) / self._length),
                        "spread": spread.ravel().round(7).tolist(),
                        "reach": reach.ravel().round(7).tolist() if reach.any() else None,
                    }
                )
        return found

    @property
    def _remarks(self) -> str:
        far = int((~self._inside).sum()) * self.holds_rows
        reach = " A dashed line is a centre's reach." if self._projection.has_reach else ""
        summed = any(axis.coding is None for axis in self._projection.axes)
        blend = " Each axis is a blend of all the columns." if summed else ""
        outside = f" Far outside the picture, but fitted: {far:,} of {len(self._inside):,} rows." if far else ""
        return reach + blend + outside


def _ruler(axis: Axis, places: Floats, rows: bool) -> Ruler:
    """Without rows, the ends of the axis must not give away the least and the greatest value."""
    ruler, known = Ruler.of(axis, places), places[np.isfinite(places)]
    if rows:
        return ruler
    if (axis.coding and axis.coding.levels) or not len(known):
        return Ruler(axis, ruler.span, ())
    known = known[ruler.holds(known)]
    half = 3.2 * known.std() or 1.0
    low = known.mean() - half
    return Ruler(axis, (max(low, -1.0) if axis.kind == "count" else low, known.mean() + half), ())


class _Scatter(_Placed):
    def __init__(self, problem: Problem, axes: list[Axis], rows: bool) -> None:
        super().__init__(problem, axes, rows)
        # In a random order, the file does not say which row of the table a dot is.
        self._rng = np.random.default_rng(0)
        inside = np.flatnonzero(self._inside)
        self._shown = self._rng.permutation(inside)[: MOST_POINTS * rows]
        sample = f" The dots are a sample of {MOST_POINTS:,} rows." if rows and len(inside) > MOST_POINTS else ""
        dots = "Each small dot is a row, in the colour of its cluster. " if rows else ""
        self.caption = f"{dots}A solid line holds most of a cluster's rows.{self._remarks}{sample}"

    def background(self) -> dict[str, Any]:
        places = zip(self._rulers, self._places[self._shown].T, strict=True)
        points = np.column_stack([ruler.scattered(at, self._rng) for ruler, at in places])
        return {"kind": "scatter", "axes": self._axes(), "points": _listed((points - self._low) / self._length)}

    def clusters(self, colours: Ints, delta: float) -> dict[str, Any]:
        return {"points": colours[self._shown].tolist(), "outlines": self._outlines(colours, delta)}


class _Histogram(_Placed):
    def __init__(self, problem: Problem, axes: list[Axis], rows: bool) -> None:
        super().__init__(problem, axes, rows)
        (axis,), places = axes, self._places[:, 0]
        self._binned = self._inside & np.isfinite(places)
        levels = len(axis.coding.levels) if axis.coding else 0
        seen = places[self._binned] if self._binned.any() else np.array(self._rulers[0].span)
        self._edges = np.arange(levels + 1) - 0.5 if levels else bin_edges(seen, whole=axis.is_discrete)
        self._bins = np.searchsorted(self._edges[1:-1], places[self._binned])
        absent = int((~np.isfinite(places)).sum())
        what = "The bars count the rows, by cluster." if rows else "Each cluster is drawn as a bell curve."
        self.caption = what + self._remarks + (f" Blank or 0, and not drawn: {absent:,} rows." if absent else "")

    def background(self) -> dict[str, Any]:
        edges = _listed((self._edges - self._low) / self._length) if self.holds_rows else []
        return {"kind": "histogram", "axes": self._axes(), "edges": edges}

    def clusters(self, colours: Ints, delta: float) -> dict[str, Any]:
        own, bins = colours[self._binned], len(self._edges) - 1
        present = np.unique(own).tolist() if self.holds_rows else []
        stacks = [[colour, np.bincount(self._bins[own == colour], minlength=bins).tolist()] for colour in present]
        return {"stacks": stacks, "outlines": self._outlines(colours, delta)}


class _Items:
    holds_rows = False

    def __init__(self, problem: Problem, rows: bool) -> None:
        data, self._rows = problem.data, rows
        items = np.flatnonzero(evenly(len(data.columns), _MOST_ITEMS))
        self._values, self._names = problem.values[:, items], [shortened(data.columns[j], 20) for j in items]
        ones = {one for _, one in data.levels or ()}
        self._answer = f"“{shortened(ones.pop(), 20)}”" if len(ones) == 1 else "the answer that counts as 1"
        some = f" It shows {len(items)} of the {len(data.columns)} items." if len(items) < len(data.columns) else ""
        self.caption = f"Each line is a cluster: the share of its rows with {self._answer}, item by item.{some}"

    def background(self) -> dict[str, Any]:
        items = [[_listed((at + 0.5) / len(self._names)), name] for at, name in enumerate(self._names)]
        shares = [[0.03 + 0.94 * share, f"{share:.0%}"] for share in (0, 0.5, 1)]
        axes = [{"label": "", "ticks": items}, {"label": f"share with {self._answer}", "ticks": shares}]
        return {"kind": "items", "axes": axes}

    def clusters(self, colours: Ints, delta: float) -> dict[str, Any]:
        lines = []
        for colour, members in _groups(colours, self._rows):
            own = self._values[members]
            answers = np.isfinite(own).sum(axis=0)
            heights = _listed(0.03 + 0.94 * np.nansum(own, axis=0) / answers.clip(min=1))
            lines.append([colour, [at if known else None for at, known in zip(heights, answers, strict=True)]])
        return {"lines": lines}
