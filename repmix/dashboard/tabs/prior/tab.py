"""The Prior tab: what the settings mean before any fit. It follows the sliders."""

import time
from typing import Any

import panel as pn

from repmix.dashboard.live.fit_words import legend, waiting
from repmix.dashboard.state import scales
from repmix.dashboard.state.changes import Changed
from repmix.dashboard.state.derived.study import StudyInputs
from repmix.dashboard.state.session import Session
from repmix.dashboard.state.settings import PageSettings
from repmix.dashboard.tabs.prior.proposals import ProposalsCard
from repmix.dashboard.tabs.prior.views import PriorViews
from repmix.dashboard.threads.background import Job
from repmix.dashboard.widgets.cards import card, finding, mark, title
from repmix.dashboard.widgets.controls import button
from repmix.dashboard.widgets.layout import FULL, column, html, row
from repmix.model.problem import Problem
from repmix.plots.prior import CountsPlot, DistancePlot, InteractionPlot, PatternPlot
from repmix.plots.style import Theme

#: A job younger than this may finish although a slider has moved on, or nothing would be drawn during a drag.
_GRACE_SECONDS = 0.5
#: The plots may lag behind the sliders by this much. Otherwise the tab would flicker at every stop of a drag.
_TRAIL_SECONDS = 0.5
_PATTERNS = ("repelled", "free")


def _range_field(settings: PageSettings) -> str | None:
    return settings.range_field if settings.range_field in settings.numbers else None


def _units(problem: Problem) -> tuple[Any, ...]:
    return problem.model.standardize, problem.model.prior.metric


class PriorTab:
    def __init__(self, session: Session) -> None:
        self._session, self._work, self._changed = session, session.background(), Changed()
        self._redraws = 0
        self._pointed_at: float | None = None
        #: The latest job to have ended.
        self._ended: Job[PriorViews] | None = None
        #: When the sidebar last showed that job's settings, and when it last showed those of the job under way.
        self._ended_held_at = self._job_held_at = 0.0
        self._headline, self._proposals = html(align="center"), ProposalsCard(session)
        names = (*_PATTERNS, "counts", "distances", "interaction")
        self._titles, self._legends = {name: html() for name in names}, {name: html() for name in names}
        self._panes = {name: pn.pane.Bokeh(**FULL) for name in names}
        self._cards = {
            name: card(self._titles[name], self._panes[name], self._legends[name], kind="roomy") for name in names
        }
        cards = [*self._cards.values(), self._proposals.view]
        self.view = column(
            row(self._headline, button("Draw again", self._redraw, icon="casino", align="center"), kind="lead"),
            row(*cards[:3], gap=10, kind="band", styles={"flex": "1.4 1 0"}, **FULL),
            row(*cards[3:], gap=10, kind="band", styles={"flex": "1 1 0"}, **FULL),
            gap=10,
            kind="fit",
            **FULL,
        )

    def _redraw(self) -> None:
        self._redraws += 1

    def _point(self, event: Any) -> None:
        # A drag sends many events to a frame, and only the last counts.
        if event.x is not None and _range_field(self._session.settings):
            self._pointed_at = float(f"{min(max(event.x, 0), self._distances.end):.3g}")

    def draw(self, theme: Theme) -> None:
        if self._pointed_at is not None:
            delta, self._pointed_at = self._pointed_at, None
            self._session.update(**{self._session.settings.range_field: delta})
        inputs = StudyInputs.of(self._session)
        self._proposals.draw(inputs)
        if self._changed("figures", inputs and (inputs.source, *_units(inputs.like)), theme):
            self._build_figures(inputs, theme)
        current = self._follow(inputs) if inputs else None
        views = current.result if current else None
        for name in (*_PATTERNS, "counts", "interaction"):
            mark(self._cards[name], "stale", views is None)
        if views:
            self._headline.object = finding(*views.finding())
        elif current:
            self._headline.object = finding("This prior cannot be shown", current.error or "")
        else:
            self._headline.object = finding(waiting(self._session, "Drawing from the prior…"), waiting=True)

    def _follow(self, inputs: StudyInputs) -> Job[PriorViews] | None:
        """Draws the latest result for these data. Returns its job if that is for these settings, or just was."""
        key, job, now = (inputs, inputs.settings.seed + self._redraws), self._work.job, time.monotonic()
        done = job is not None and job.done
        if done:
            self._ended, self._ended_held_at = job, self._job_held_at
        if job is None or done or now - job.began > _GRACE_SECONDS:
            job = self._work.request(key, lambda _: PriorViews.of(inputs.problem(), key[1]))
        if job.key == key:
            self._job_held_at = now
        self._draw_delta(inputs)
        if (ended := self._ended) is None or ended.key[0].source is not inputs.source:
            return None
        # The figures follow the session's problem, and cannot show a prior that has other units.
        if ended.result and _units(ended.result.problem) != _units(inputs.like):
            return None
        if ended.result and self._changed("views", ended, self._counts):
            self._draw_views(ended.result)
        return ended if ended.key == key or now - self._ended_held_at < _TRAIL_SECONDS else None

    def _build_figures(self, inputs: StudyInputs | None, theme: Theme) -> None:
        for words in (*self._titles.values(), *self._legends.values()):
            words.object = ""
        if inputs is None:
            for pane in self._panes.values():
                pane.object = None
            return
        self._patterns = [PatternPlot(inputs.like, theme, name) for name in _PATTERNS]
        self._counts, self._interaction = CountsPlot(theme), InteractionPlot(inputs.like, theme)
        self._distances = DistancePlot(inputs.like, theme)
        for event in ("tap", "pan"):
            self._distances.figure.on_event(event, self._point)
        plots: list[Any] = [*self._patterns, self._counts, self._distances, self._interaction]
        for pane, plot in zip(self._panes.values(), plots, strict=True):
            pane.object = plot.figure

    def _draw_delta(self, inputs: StudyInputs) -> None:
        field = _range_field(inputs.settings)
        delta = scales.value_of(field, inputs.settings, inputs.like) if field else None
        if self._changed("delta", self._distances, delta):
            self._distances.show(delta)
            remark = "no δ to set" if delta is None else "drag to set δ"
            self._titles["distances"].object = title("Distances of rows", remark)

    def _draw_views(self, views: PriorViews) -> None:
        marks = [("dot", "centre"), *([("dot crowded", "within δ of another")] if views.delta else [])]
        if views.delta and len(views.problem.data.columns) > 1 and not views.problem.kernel.binary:
            marks.append(("reach", "its reach δ"))
        for name, plot, patterns, words in zip(
            _PATTERNS, self._patterns, views.patterns, views.pattern_titles(), strict=True
        ):
            plot.show(patterns, views.delta, views.metric)
            self._titles[name].object, self._legends[name].object = title(*words), legend(marks)
        self._counts.show(views.p_k, views.p_m, *views.limit)
        self._titles["counts"].object = title("How many?", "prior probability")
        components = [("step", f"components, mean {views.mean_m:.1f}")] if views.p_m else []
        self._legends["counts"].object = legend([("posterior", "clusters"), *components])
        self._interaction.show(views.distances, views.interaction)
        self._titles["interaction"].object = title(*views.interaction_title())
