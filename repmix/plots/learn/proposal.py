"""One move of the sampler, drawn over a picture of the data."""

from typing import Any

import numpy as np

from repmix.arrays import Floats
from repmix.model.problem import Problem
from repmix.plots.parts import ellipses, empty_source, fill_rows
from repmix.plots.pictures import MOST_POINTS, Legend, new_picture, reach
from repmix.plots.projection import Projection
from repmix.plots.small import opening_axes
from repmix.plots.style import Theme
from repmix.studies.watching import RepellingPair, Watched

#: For repulsion, in both themes. No cluster has this hue.
REPULSION = "#e5383b"
#: A smooth repulsion reaches everywhere. Pairs that cost under 1% are not drawn.
_FAINT = -0.01
#: On one column, the marks stand above the histogram, at these shares of its height.
_ADDED, _NEIGHBOUR, _REMOVED = 0.92, 0.8, 0.68


class ProposalPicture:
    def __init__(self, problem: Problem, theme: Theme) -> None:
        shown = opening_axes(problem)
        self.picture, self._theme = new_picture(problem, shown, theme), theme
        self._projection, self._binary = Projection.onto(shown), problem.kernel.binary
        self._marks = empty_source("x", "y", "marker", "size", "fill", "edge", name="proposal")
        self._lines = empty_source("xs", "ys", "colour", "dash", "width", "opacity")
        self._reach, self._rows = empty_source("xs", "ys"), empty_source("x", "y")
        plot = self.picture.figure
        plot.patches("xs", "ys", source=self._reach, color=REPULSION, fill_alpha=0.055, line_alpha=0.4)
        plot.scatter("x", "y", source=self._rows, size=14, fill_color=None, line_color=theme.ink, line_width=1.5)
        lines = {"color": "colour", "line_dash": "dash", "line_width": "width", "alpha": "opacity"}
        plot.multi_line("xs", "ys", source=self._lines, **lines)
        marks = {"marker": "marker", "size": "size", "fill_color": "fill", "line_color": "edge"}
        plot.scatter("x", "y", source=self._marks, line_width=3, **marks)

    def show(self, move: Watched) -> None:
        problem, step, ink = move.before.problem, move.step, self._theme.ink
        pairs = _worth_drawing(move)
        added, removed = self._place(step.scaled_added, _ADDED), self._place(step.scaled_removed, _REMOVED)
        marks = [(*xy, "x", 11 if self._binary else 19, ink, ink) for xy in removed.reshape(-1, 2)]
        marks += [(*xy, "diamond", 15 if self._binary else 25, self._theme.paper, ink) for xy in added.reshape(-1, 2)]
        if self._binary:
            lines = [self._profile(pair) for pair in pairs]
            lines += [(*path.T, ink, "dotted", 1.5, 1.0) for path in removed]
            lines += [(*path.T, ink, "solid", 2.0, 1.0) for path in added]
        else:
            links = [self._link(move, pair) for pair in pairs]
            lines = [(*np.vstack([old, new]).T, ink, "dotted", 2.0, 1.0) for old in removed for new in added] + links
            marks = [(xs[1], ys[1], "circle", 24, None, REPULSION) for xs, ys, *_ in links] + marks
            if len(self._projection.labels) == 1:
                floor = self.picture.figure.y_range.start
                lines += [([x, x], [floor, y], edge, "solid", 1.0, 0.5) for x, y, *_, edge in marks]
            self._show_reach(problem, added[:, 0])
            moved = self._place(problem.values[problem.own_rows][move.relabelled[:MOST_POINTS]], -0.035)[:, 0]
            moved = moved[np.isfinite(moved).all(axis=1)]
            self._rows.data = {"x": moved[:, 0].tolist(), "y": moved[:, 1].tolist()}
        fill_rows(self._marks, marks)
        fill_rows(self._lines, [(list(map(float, xs)), list(map(float, ys)), *rest) for xs, ys, *rest in lines])

    def legend(self, move: Watched) -> Legend:
        """Of the marks that this move has."""
        step, pairs = move.step, _worth_drawing(move)
        entries = {
            ("proposed", "proposed"): len(step.added),
            ("zone", "its reach δ"): len(step.added) and reach(move.before.problem) and not self._binary,
            ("removed", "would go"): len(step.removed),
            ("repels", "repels"): any(pair.is_new for pair in pairs),
            ("freed", "pair broken"): any(not pair.is_new for pair in pairs),
            ("ringed", "changed component"): len(move.relabelled) and not self._binary,
            ("hollow", "empty"): True,
        }
        return tuple(entry for entry, is_drawn in entries.items() if is_drawn)

    def hides(self, move: Watched) -> bool:
        """Whether a centre of the proposal lies beyond the picture's edge."""
        centres, plot = np.vstack([move.step.scaled_added, move.step.scaled_removed]), self.picture.figure
        points = self._place(centres, _ADDED)
        low, high = (plot.x_range.start, plot.y_range.start), (plot.x_range.end, plot.y_range.end)
        return bool(((points < low) | (points > high)).any())

    def _place(self, centres: Floats, level: float) -> Floats:
        """Shape (centres, marks, 2): a mark for each binary item, and else one."""
        if self._binary:
            return np.stack(np.broadcast_arrays(np.arange(centres.shape[1]), centres), axis=2)
        points = self._projection.points(centres)
        height = level * self.picture.figure.y_range.end
        return np.pad(points, [(0, 0), (0, 2 - points.shape[1])], constant_values=height)[:, None]

    def _link(self, move: Watched, pair: RepellingPair) -> tuple[Any, ...]:
        step, level = move.step, _ADDED if pair.is_new else _REMOVED
        is_sibling = (pair.neighbour == (step.scaled_added if pair.is_new else step.scaled_removed)).all(axis=1).any()
        start = self._place(pair.centre[None], level)[0]
        end = self._place(pair.neighbour[None], level if is_sibling else _NEIGHBOUR)[0]
        return *np.vstack([start, end]).T, REPULSION, "solid" if pair.is_new else "dashed", 3.0, 1.0

    def _profile(self, pair: RepellingPair) -> tuple[Any, ...]:
        path = self._place(pair.neighbour[None], 0)[0]
        return *path.T, REPULSION, "solid" if pair.is_new else "dashed", 12.0, 0.3

    def _show_reach(self, problem: Problem, centres: Floats) -> None:
        ball, span = self._projection.ball(reach(problem), problem.model.prior.metric), self.picture.figure.y_range
        if len(ball) == 1:
            sides = np.sqrt(ball[0, 0]) * np.array([-1, 1, 1, -1])
            xs, ys = [x + sides for x in centres[:, 0]], [np.repeat([span.start, span.end], 2)] * len(centres)
        else:
            outlines = [ellipses(centre[None], ball[None], [REPULSION]) for centre in centres]
            xs, ys = ([outline[name][0][:-1] for outline in outlines] for name in ("xs", "ys"))
        self._reach.data = {"xs": xs, "ys": ys}


def _worth_drawing(move: Watched) -> list[RepellingPair]:
    return [pair for pair in move.pairs or () if pair.log_cost < _FAINT]
