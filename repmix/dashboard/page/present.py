"""Present mode: repulsion off and on, side by side, in large type and without symbols."""

import dataclasses
from collections.abc import Callable

import numpy as np
import panel as pn

from repmix.dashboard.state import scales
from repmix.dashboard.state.changes import Changed
from repmix.dashboard.state.session import Session
from repmix.dashboard.state.with_and_without import WithAndWithout, repels
from repmix.dashboard.widgets.controls import button, slider
from repmix.dashboard.widgets.layout import FULL, column, html, row
from repmix.data.wording import count
from repmix.plots.histogram import percent
from repmix.plots.pictures import Picture, new_picture, reach
from repmix.plots.projection import axes_of, first_axes
from repmix.plots.style import Theme, escape
from repmix.posterior.samples import mixture_of
from repmix.posterior.summaries.verdict import likely_range

_LARGE = 1.5
_SLIDER = {
    "& .MuiSlider-markLabel": {"fontSize": "clamp(14px, 1.2vw, 24px)", "top": 28, "color": "text.secondary"},
    "& .MuiSlider-root.MuiSlider-root": {"height": 8, "mb": "24px", "py": "10px"},
    "& .MuiSlider-mark": {"height": 16, "bgcolor": "text.secondary"},
    "& .MuiSlider-thumb": {"width": 26, "height": 26},
}
_BUTTON = {"&&": {"height": 44, "px": "14px", "fontSize": 16, "whiteSpace": "nowrap"}}


def finding(session: Session) -> tuple[str, str]:
    """The headline and the line below it. There is no probability while the chains disagree."""
    if (snapshot := session.snapshot) is None:
        if session.is_compiling:
            return "Compiling…", "This kind of model is being used for the first time"
        if session.awaits_pilot:
            return "Making a pilot fit…", "A quick first fit suggests the prior"
        return "Looking…", escape(session.message) or "Each picture is one plausible clustering"
    verdict = snapshot.verdict
    if verdict.probability is None:
        return "No answer yet", "The search has not settled"
    chance, doubt = (
        percent(verdict.probability).replace(">", "more than "),
        f", but {verdict.doubt}" * bool(verdict.doubt),
    )
    if verdict.probability < snapshot.fit.p_clusters[verdict.n_clusters]:
        chance = f"at most {chance}"
    if verdict.probability >= 0.5:
        outlying = f", and {count(verdict.outlying_rows, 'outlying row')}" * bool(verdict.outlying_rows)
        return count(verdict.n_clusters, "cluster"), f"{chance} probable{doubt or outlying}"
    low, high = likely_range(snapshot.fit.samples)
    return f"{low} to {high} clusters", f"most likely {verdict.n_clusters}, but only {chance} probable"


def have_same_answer(pair: WithAndWithout) -> bool:
    """Whether both sides have settled, and each finds the same number of clusters more likely than not."""
    verdicts = [side.snapshot.verdict for side in (pair.off, pair.on) if side.snapshot]
    answers = [verdict.n_clusters for verdict in verdicts if (verdict.probability or 0) >= 0.5]
    return len(answers) == 2 and answers[0] == answers[1]


class _Side:
    def __init__(self) -> None:
        self._changed, self._words, self._pane = Changed(), html(), pn.pane.Bokeh(**FULL)
        self._picture: Picture | None = None
        self.view = column(self._words, self._pane, gap=4, kind="card slide", **FULL)

    def draw(self, session: Session, theme: Theme, is_same: bool) -> None:
        run, (headline, detail) = session.run, finding(session)
        title = "With repulsion" + ": the same answer" * is_same if repels(session.settings) else "Without repulsion"
        self._words.object = f"<div class='finding'><h2>{title}</h2><h1>{headline}</h1><p>{detail}</p></div>"
        if (problem := run.plan.problem if run else session.problem) is None:
            return
        if self._changed("picture", problem.data, theme) or self._picture is None:
            axes = axes_of(problem)
            self._picture = new_picture(problem, [axes[at] for at in first_axes(problem)], theme)
            self._pane.object = self._picture.figure
        if run and self._changed("draw", self._picture, draw := run.draws[0]):
            self._picture.show_draw(draw, session.colours.follow(draw.snapshot.labels))
            if len(problem.data.columns) == 1:
                self._picture.show_density(problem, mixture_of(draw))


class Presentation:
    def __init__(self, session: Session, leave: Callable[[], None]) -> None:
        self._session, self._changed, self._pair = session, Changed(), WithAndWithout(session)
        self._sides = _Side(), _Side()
        self._stops: list[float] = []
        pair = self._pair
        #: The session of the side without repulsion.
        self.twin = pair.off
        self.keys = {" ": pair.toggle, "s": pair.step, "r": pair.restart, "escape": leave}
        self._slider, self._name = slider("Repulsion", self._slide, _SLIDER), html()
        self._play = button("Pause", pair.toggle, variant="contained", width=110, sx=_BUTTON)
        buttons = [
            self._play,
            *(button(label, act, sx=_BUTTON) for label, act in (("Step", pair.step), ("Restart", pair.restart))),
        ]
        keys = html("<div class='keys'>Space: run or pause · S: step · R: restart · Esc: leave</div>", sizing_mode=None)
        self.view = column(
            row(*(side.view for side in self._sides), gap=14, kind="slides", **FULL),
            row(
                column(self._name, self._slider.view, styles={"flex": "1 1 320px"}),
                column(row(*buttons, gap=8, sizing_mode=None), keys, gap=6, sizing_mode=None, align="center"),
                gap=36,
                kind="wraps bar remote",
            ),
            gap=12,
            kind="presentation",
            **FULL,
        )
        self._draw_slider()

    @property
    def _field(self) -> str:
        return "s" if self._session.settings.prior == "dpp" else self._session.settings.range_field

    def _slide(self, position: int) -> None:
        switch_on = {} if repels(self._session.settings) else {"prior": "strauss", "log_alpha": None}
        self._session.update(**switch_on, **{self._field: self._stops[position]})

    def draw(self, theme: Theme) -> None:
        pair, large = self._pair, dataclasses.replace(theme, scale=_LARGE)
        pair.tick()
        for side, session in zip(self._sides, (pair.off, pair.on), strict=True):
            side.draw(session, large, have_same_answer(pair))
        self._play.label = "Pause" if pair.running else "Run"
        if self._changed("slider", self._session.settings, self._session.problem):
            self._draw_slider()

    def _draw_slider(self) -> None:
        settings, problem, field = self._session.settings, self._session.problem, self._field
        self._slider.view.disabled = problem is None
        if problem is None:
            return
        name = "How strongly clusters repel each other" if field == "s" else "How far repulsion reaches"
        dashes = "<span>the dashed lines</span>" if reach(problem) and not problem.kernel.binary else ""
        self._name.object = f"<div class='control'>{name} {dashes}</div>"
        suggestion = scales.suggested(field, problem) or 0.0
        stops = self._stops = sorted({*scales.SCALES[field].stops(problem), suggestion})
        value = scales.value_of(field, settings, problem) if repels(settings) else 0.0
        marks = {0: "weakly" if field == "s" else "nowhere", stops.index(suggestion): "suggested"}
        marks[len(stops) - 1] = "strongly" if field == "s" else "everywhere"
        self._slider.show(
            int(np.abs(np.subtract(stops, value)).argmin()),
            end=len(stops) - 1,
            marks=[{"value": at, "label": label} for at, label in marks.items()],
        )

    def close(self) -> None:
        self._pair.close()
