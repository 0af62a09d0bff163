"""The pictures of the first three steps: the data alone, and the running chains of one model."""

from typing import Any

import panel as pn
from bokeh.models import CustomJS

from repmix.dashboard.live import fit_words
from repmix.dashboard.state.changes import Changed
from repmix.dashboard.state.derived.with_and_without import WithAndWithout, repels
from repmix.dashboard.state.session import Session
from repmix.dashboard.widgets.layout import FULL, column, html
from repmix.data.wording import count, listing
from repmix.model.problem import Problem
from repmix.plots.pictures import Picture, new_picture
from repmix.plots.projection import clearest_columns
from repmix.plots.style import Theme, escape, shortened
from repmix.posterior.samples import mixture_of

_COLUMNS_NAMED = 5
_PUT_BACK = "cb_obj[name] = size"


def finding(session: Session) -> tuple[str, str]:
    """The headline and the line below it, as plain text."""
    if (verdict := session.verdict) is not None:
        return verdict.title, verdict.detail
    if session.is_compiling:
        return "Compiling…", "This kind of model is being used for the first time"
    if session.awaits_pilot:
        return "Making a pilot fit…", "A quick first fit suggests the prior"
    return "Looking…", session.message or "Each picture is one plausible clustering"


def have_same_answer(pair: WithAndWithout) -> bool:
    """Whether both sides have settled, and each finds the same number of clusters more likely than not."""
    off, on = pair.off.verdict, pair.on.verdict
    return bool(off and on and off.is_clear and on.is_clear and off.count == on.count)


def finding_html(title: str, headline: str, detail: str) -> str:
    return f"<div class='finding'><h2>{escape(title)}</h2><h1>{escape(headline)}</h1><p>{escape(detail)}</p></div>"


def plain_picture(problem: Problem, theme: Theme) -> Picture:
    """Without the dashed lines of the reach, which an audience would take for the clusters' edges."""
    picture = new_picture(problem, clearest_columns(problem), theme)
    # In the browser the page's theme sets the size of the axes' type, so each axis puts its own back.
    for axis in picture.figure.axis:
        for name in ("major_label_text_font_size", "axis_label_text_font_size"):
            axis.js_on_change(name, CustomJS(args={"name": name, "size": getattr(axis, name)}, code=_PUT_BACK))
    renderer: Any
    for renderer in picture.figure.renderers:
        renderer.visible = renderer.data_source.name != "reach"
    return picture


class _PictureCard:
    def __init__(self) -> None:
        self._changed, self._pane = Changed(), pn.pane.Bokeh(**FULL)
        self._words, self._names = html(), html(css_classes=["large-names"])
        self._picture: Picture | None = None
        self.view = column(self._words, self._pane, self._names, gap=4, kind="card slide", **FULL)

    def _picture_of(self, problem: Problem, theme: Theme) -> Picture:
        if self._changed("picture", problem.data, theme) or self._picture is None:
            self._picture = plain_picture(problem, theme)
            self._pane.object = self._picture.figure
        return self._picture


class DataSlide(_PictureCard):
    def draw(self, session: Session, theme: Theme) -> None:
        data, problem = session.data, session.problem
        rows = len(data) if data.frequencies is None else int(data.frequencies.sum())
        columns = listing([shortened(name) for name in data.columns], _COLUMNS_NAMED)
        if problem is not None and len(problem.data.columns) > 2 and not problem.kernel.binary:
            columns += ". Two of them are drawn"
        self._words.object = finding_html(session.source.title, count(rows, "row"), columns)
        if problem is not None:
            self._picture_of(problem, theme)


class ModelSlide(_PictureCard):
    def draw(self, session: Session, named: Session, theme: Theme) -> None:
        """`named` is the session that holds the names of the clusters."""
        run = session.run
        title = "With repulsion" if repels(session.settings) else "Without repulsion"
        self._words.object = finding_html(title, *finding(session))
        if (problem := run.plan.problem if run else session.problem) is None:
            return
        picture = self._picture_of(problem, theme)
        if (draw := session.shown_draw) and self._changed("draw", picture, draw, named.names):
            colours = session.colours.follow(draw.snapshot.labels)
            picture.show_draw(draw, colours)
            self._names.object = fit_words.names(named, draw, colours, theme)
            if len(problem.data.columns) == 1:
                picture.show_density(problem, mixture_of(draw))
