"""The sketch pad. After each stroke its points become the page's data, so the sidebar and every tab apply to them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn

from repmix.dashboard.live import fit_words
from repmix.dashboard.state.chains.live_run import RunState
from repmix.dashboard.state.changes import Changed
from repmix.dashboard.state.session import Session
from repmix.dashboard.state.source import DataSource
from repmix.dashboard.tabs.learn.parts import SmallFit, paragraphs
from repmix.dashboard.tabs.learn.sketch import FEWEST_POINTS, MOST_POINTS, Sketch, points_of
from repmix.dashboard.widgets.cards import card, title
from repmix.dashboard.widgets.controls import COMPACT, button, select
from repmix.dashboard.widgets.layout import FULL, column, html, row
from repmix.data.wording import count
from repmix.model.problem import Problem
from repmix.plots.learn.pad import Pad
from repmix.plots.style import Theme

_TOOLS = {"Spray": "spray", "One point": "point", "Eraser": "eraser"}
_IDEAS = f"""Click or drag on the pad. From {FEWEST_POINTS} points on, the sampler fits them after every stroke.

Spray two groups ever closer. When do they become one?

Draw a banana, then slide Strength to off.

Put one point far from the rest. Is it a cluster?"""


class _SketchFit(SmallFit):
    def __init__(self, session: Session, pad: Callable[[], Pad]) -> None:
        super().__init__(session)
        self._pad = pad

    def draw_picture(self, problem: Problem, run: RunState | None, theme: Theme) -> None:
        # Points along a line can make one column redundant, and the pad needs both.
        if run is not None and len(problem.data.columns) == 2:
            self._pad().use(problem)
            self.draw_run(self._pad(), problem, run, theme)

    def forget(self) -> None:
        """The pad has been wiped, so all must be drawn again."""
        self.changed("draw")
        self.changed("density")


class SketchPad:
    def __init__(self, session: Session) -> None:
        self._session, self._changed = session, Changed()
        self._sketch = Sketch(session.settings.seed)
        #: The sketch as it was last handed to the session, and its points then.
        self._source: DataSource | None = None
        if session.source.is_sketch:  # from a link
            self._source, self._sketch.points = session.source, points_of(session.source)
        self._fitted = self._drawn = self._sketch.points
        self._answer = _SketchFit(session, lambda: self._pad)
        self._tool = select("Tool", lambda _: None, _TOOLS, width=125, sizing_mode=None, sx=COMPACT)
        self._refit = button("Fit this sketch", self._fit, variant="contained")
        self._title, self._legend, self._pane = html(), html(), pn.pane.Bokeh(**FULL)
        actions = {"Add a group": self._sketch.add_group, "Undo": self._sketch.undo, "Clear": self._sketch.clear}
        buttons = [button(label, partial(self._edit, action)) for label, action in actions.items()]
        ideas = card(html(f"<div class='prose ideas'>{paragraphs(_IDEAS)}</div>", **FULL), kind="half")
        beside = column(self._answer.histogram_card, ideas, gap=10, kind="beside", **FULL)
        tools = row(self._tool.view, *buttons, self._refit, gap=6, kind="tools")
        pad = card(tools, self._title, self._pane, self._legend, kind="picture pad")
        self._invitation = row(html("<h1 class='headline waiting'>Draw some data</h1>", align="center"), kind="top")
        cards = row(pad, beside, gap=10, kind="upper", **FULL)
        self.view = column(self._invitation, self._answer.top, cards, gap=6, kind="learn-page", **FULL)

    def draw(self, theme: Theme) -> None:
        if self._changed("pad", theme):
            self._build_pad(theme)
        points, is_loaded = self._sketch.points, self._session.source is self._source
        is_live = is_loaded and points is self._fitted
        if self._changed("points", self._pad, is_live) or points is not self._drawn:
            self._drawn = points
            self._answer.forget()
            self._pad.show_points(points)
            remark = "the pad is full" if len(points) == MOST_POINTS else ""
            self._title.object = title(count(len(points), "point"), remark)
        if is_live:
            self._answer.draw(theme)
        self._answer.top.visible = self._answer.histogram_card.visible = is_loaded
        self._invitation.visible = not is_loaded
        self._refit.visible = self._source is not None and not is_loaded

    def _build_pad(self, theme: Theme) -> None:
        self._pad = Pad(theme)
        plot, sketch = self._pad.figure, self._sketch
        plot.on_event("tap", lambda event: self._edit(partial(self._at, sketch.click, event)))
        plot.on_event("panstart", lambda _: sketch.begin())
        plot.on_event("pan", lambda event: self._at(sketch.drag, event))
        plot.on_event("panend", lambda _: self._fit())
        self._pane.object, self._legend.object = plot, fit_words.legend([*self._pad.legend])

    def _at(self, action: Callable[[str, float, float], None], event: Any) -> None:
        action(self._tool.view.value, event.x, event.y)

    def _edit(self, action: Callable[[], None]) -> None:
        action()
        self._fit()

    def _fit(self) -> None:
        session = self._session
        self._source, self._fitted = self._sketch.source(), self._sketch.points
        if self._source is not None:
            # What was set for the last stroke holds for this one too.
            kept = vars(session.settings.changed(pilot_groups=None)) if session.source.is_sketch else {}
            session.load(self._source)
            session.update(**kept)
