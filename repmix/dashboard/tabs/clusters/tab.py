"""Shows one section at a time, for draws that are held still long enough to be read."""

import dataclasses
from functools import partial
from typing import Any

import panel_material_ui as mui

from repmix.dashboard.live import fit_words
from repmix.dashboard.state.chains.live_run import FitSnapshot
from repmix.dashboard.state.changes import Changed
from repmix.dashboard.state.cluster_looks import ClusterLooks
from repmix.dashboard.state.derived.held_draws import HeldDraws
from repmix.dashboard.state.session import Session
from repmix.dashboard.tabs.clusters.new_rows import NewRows
from repmix.dashboard.tabs.clusters.section import Content, Section, Subject
from repmix.dashboard.tabs.clusters.sections import Centres, Diagnostics, ModelCheck, Overview
from repmix.dashboard.threads.background import Background
from repmix.dashboard.widgets.cards import mark
from repmix.dashboard.widgets.controls import COMPACT, select
from repmix.dashboard.widgets.layout import FULL, bullets, column, html, row
from repmix.plots.style import Theme

SECTIONS: dict[str, type[Section]] = {
    "Profiles": Overview,
    "Centres": Centres,
    "New rows": NewRows,
    "Model check": ModelCheck,
    "Diagnostics": Diagnostics,
}
_LOSSES = {"Binder's loss": "binder", "Variation of information": "vi"}
_DISAGREE = "The chains disagree, so these clusters may change. Diagnostics has the details."
_SECTION_BUTTONS = {
    "flexWrap": "wrap",
    "&& button": {"width": "auto", "py": "5px", "px": "13px", "fontSize": 13, "whiteSpace": "nowrap"},
}


def _content(section: Section, subject: Subject, looks: ClusterLooks, choices: tuple[Any, ...], _: object) -> Content:
    if section.has_partition:
        subject = dataclasses.replace(subject, theme=looks.theme(subject.theme, subject.clustering))
    return section.content(subject, *choices)


class ClustersTab:
    def __init__(self, session: Session) -> None:
        self._session, self._changed = session, Changed()
        self._working: Background[Content] = session.background()
        self._sections: dict[str, Section] = {}
        self._held = HeldDraws(session)
        #: The section on screen, and the draws that it is of.
        self._shown: tuple[Section, FitSnapshot] | None = None
        self._headline, self._status = html(align="center"), html(sizing_mode=None, align="center")
        self._chooser = mui.RadioButtonGroup(
            options=list(SECTIONS), value="Profiles", size="small", margin=0, sx=_SECTION_BUTTONS
        )
        self._loss = select(
            "Best partition under", partial(setattr, session, "loss"), _LOSSES, width=215, sizing_mode=None, sx=COMPACT
        )
        self._loss.show(session.loss)
        self._doubts, self._basis, self._body = html(bullets([_DISAGREE], "doubt"), visible=False), html(), column()
        self.view = column(
            row(self._headline, self._status, kind="top"),
            row(self._chooser, self._loss.view, gap=10, kind="wraps bar"),
            column(self._doubts, self._body, self._basis, gap=6, kind="scrolls", **FULL),
            gap=8,
            **FULL,
        )
        session.subscribe(self._withdraw_if_stale)

    def draw(self, theme: Theme) -> None:
        session, title = self._session, self._chooser.value
        self._headline.object, self._status.object = fit_words.headline(session), fit_words.status(session)
        self._withdraw_if_stale()
        if (held := self._held.current(is_in_use=bool(self._working.job and not self._working.job.done))) is None:
            return self._say("The clusters appear once the chains have warmed up.", busy=not session.runner.paused)
        if title not in self._sections:
            self._sections[title] = SECTIONS[title](session)
        section = self._sections[title]
        self._loss.view.visible = section.has_partition
        if self._shown and self._shown[0] is not section:
            self._withdraw()
        self._doubts.visible = section.has_partition and fit_words.chains_disagree(session)
        mark(self._body, "stale", self._shown is not None and self._held.is_outdated(self._shown[1]))
        choices, subject = section.choices(held.plan.problem), Subject(held.fit, session.loss, theme)
        work = partial(_content, section, subject, session.looks, choices)
        job = self._working.request((section, held, session.loss, session.names, theme, choices), work)
        if not job.done:
            return self._say(
                "Updating…" if self._shown else fit_words.waiting(session, "Summing up the draws…"),
                busy=not self._shown,
            )
        if job.result is None:
            self._withdraw()
            self._basis.object = f"<div role='alert'>{bullets([job.error or ''], 'error')}</div>"
        elif self._changed("content", job) or self._shown is None:
            self._show(section, held, job.result)
        return None

    def _show(self, section: Section, held: FitSnapshot, content: Content) -> None:
        section.show(content)
        if self._body.objects != [section.view]:
            self._body.objects = [section.view]
        self._shown, self._body.visible = (section, held), True
        chains, draws = held.fit.k.shape
        self._say(f"From {chains} × {draws:,} draws under the current settings.")

    def _say(self, sentence: str, busy: bool = False) -> None:
        progress = f"<progress aria-label='{sentence}'></progress>" if busy else ""
        self._basis.object = f"<div class='help basis'>{progress}{sentence}</div>"

    def _withdraw_if_stale(self) -> None:
        latest = self._session.snapshot
        if latest is None or (self._shown and self._shown[1].plan is not latest.plan):
            self._withdraw()

    def _withdraw(self) -> None:
        self._shown, self._body.visible, self._doubts.visible = None, False, False
