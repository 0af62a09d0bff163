"""The fourth step: who the groups are."""

from functools import partial

import numpy as np
import panel as pn

from repmix.dashboard.page.present.sides import finding, finding_html, plain_picture
from repmix.dashboard.state.chains.live_run import FitSnapshot
from repmix.dashboard.state.changes import Changed
from repmix.dashboard.state.derived.held_draws import HeldDraws
from repmix.dashboard.state.session import Session
from repmix.dashboard.threads.background import Background
from repmix.dashboard.widgets.layout import FULL, column, html
from repmix.plots.style import Theme, escape, swatch
from repmix.posterior.summaries.clustering import Clustering
from repmix.posterior.summaries.profile import Portrait
from repmix.posterior.summaries.verdict import Verdict

#: With more clusters than this, the type is smaller.
_FEW = 3
_Described = tuple[Clustering, list[Portrait]]


def _describe(snapshot: FitSnapshot, loss: str, _job: object) -> _Described:
    clustering = snapshot.fit.clustering(loss)
    return clustering, clustering.profiles.portraits


def portraits_html(verdict: Verdict, portraits: list[Portrait], theme: Theme) -> str:
    entries = "".join(
        f"<h2>{swatch(theme, each.number)}{escape(theme.title(each.number))} "
        f"<span>{each.share_and_firmness}</span></h2><p>{escape(each.description)}</p>"
        for each in portraits
    )
    is_plain = verdict.is_clear and not verdict.outlying_rows
    warning = "" if is_plain else f"<p class='warning'>{escape(verdict.headline)}.</p>"
    return f"<div class='portraits {'many' if len(portraits) > _FEW else ''}' tabindex='0'>{warning}{entries}</div>"


class GroupsSlide:
    def __init__(self, session: Session) -> None:
        self._session, self._held, self._changed = session, HeldDraws(session), Changed()
        self._work: Background[_Described] = session.background()
        self._pane, self._words = pn.pane.Bokeh(**FULL), html(**FULL)
        self.views = [column(part, kind="card slide", **FULL) for part in (self._pane, self._words)]

    def close(self) -> None:
        self._session.release(self._work)

    def draw(self, theme: Theme) -> None:
        session, running = self._session, self._work.job
        snapshot = self._held.current(is_in_use=running is not None and not running.done)
        if snapshot is None:
            self._changed("groups", None)
            self._pane.object, self._words.object = None, finding_html("", *finding(session))
            return
        job = self._work.request((snapshot, session.loss), partial(_describe, snapshot, session.loss))
        if job.error:
            self._words.object = finding_html("", "The groups cannot be described", job.error)
        elif job.result and self._changed("groups", job, theme, session.names):
            (clustering, portraits), fit = job.result, snapshot.fit
            theme = session.theme_for(theme, clustering)
            picture = plain_picture(fit.samples.problem, theme)
            picture.show_draw(clustering.as_draw(fit.last[0]), np.arange(len(clustering.sizes)))
            self._pane.object = picture.figure
            self._words.object = portraits_html(snapshot.verdict, portraits, theme)
