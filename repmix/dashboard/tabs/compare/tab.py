"""The Compare tab: the same data under four models and any pinned runs, a card each."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import panel as pn

from repmix.dashboard.live.fit_words import names, waiting
from repmix.dashboard.state.chains.live_run import FitSnapshot
from repmix.dashboard.state.changes import Changed
from repmix.dashboard.state.derived.study import StudyInputs, WorkWhileShown
from repmix.dashboard.state.session import Session
from repmix.dashboard.tabs.compare.fitting import MODELS, ComparisonFitter, FitsSoFar
from repmix.dashboard.tabs.compare.words import fit_against_repulsive, setting_of, summary
from repmix.dashboard.widgets.cards import card, finding, mark, progress, title
from repmix.dashboard.widgets.controls import button
from repmix.dashboard.widgets.layout import FULL, column, html, row
from repmix.dashboard.widgets.two_way_button import TwoWayButton
from repmix.plots.histogram import KHistogram
from repmix.plots.pictures import Picture
from repmix.plots.small import small_picture
from repmix.plots.style import Theme, escape
from repmix.posterior.result import Fit
from repmix.studies.comparison import REPULSIVE
from repmix.terms import explained, with_meaning

_PIN_NAMES = ("pin 1", "pin 2", "pin 3")
_NO_FITS = FitsSoFar({})


class _ModelCard:
    def __init__(
        self,
        session: Session,
        name: str,
        unpin: Callable[[], Any] | None = None,
        restore: Callable[[], Any] | None = None,
    ) -> None:
        self._session, self._name, self._changed = session, name, Changed()
        self._setting, self._names, self._figures = html(), html(css_classes=["few-names"]), html()
        self._panes = [pn.pane.Bokeh(**FULL) for _ in range(2)]
        numbers = column(self._setting, self._panes[0], self._figures, kind="plots numbers", **FULL)
        picture = column(self._panes[1], self._names, kind="plots", **FULL)
        heading = [html(title(name[0].upper() + name[1:]))]
        small = {"variant": "text", "sx": {"&&": {"height": 21, "p": 0, "minWidth": 52}}}
        heading += (
            [button("Restore", restore, description="Put these settings in the sidebar", **small)] if restore else []
        )
        heading += [button("Unpin", unpin, **small)] if unpin else []
        self._badge = html(sizing_mode=None)
        body = row(numbers, picture, gap=8, kind="plots", **FULL)
        self.view = card(row(*heading, self._badge, gap=8), body, kind="contender")

    def draw(self, so_far: FitsSoFar, state: str, theme: Theme) -> None:
        """`state` is shown while the model has no fit."""
        fit, table = so_far.fits.get(self._name), so_far.table
        for part in (*self._panes, self._names):
            part.styles = {"opacity": "0" if fit is None else "1"}
        if self._changed("words", so_far, state):
            self._setting.object = (
                f"<div class='setting'>{explained(escape(setting_of(fit.samples.problem) if fit else state))}</div>"
            )
            scores = table.loc[self._name] if fit and table is not None else None
            self._figures.object, self._badge.object = (
                ("", "") if scores is None else (_figures(scores), _badge(scores))
            )
        if fit is None:
            return
        if self._changed("figures", self._session.source, fit.model.standardize, theme):
            self._histogram, self._picture = KHistogram(theme), small_picture(fit.samples.problem, theme)
            self._panes[0].object, self._panes[1].object = self._histogram.figure, self._picture.figure
        # One scale for all, so that the histograms can be compared by eye.
        seen = [k for other in so_far.fits.values() for k, p in other.p_clusters.items() if p >= 0.01]
        span = min(seen, default=1), max(seen, default=1)
        if self._changed("histogram", self._histogram, fit, span):
            self._histogram.show(fit.p_clusters, faded=fit.verdict.agreement == "disagree", span=span)
        if self._changed("picture", self._picture, fit, self._session.names):
            self._draw_picture(self._picture, fit, theme)

    def _draw_picture(self, picture: Picture, fit: Fit, theme: Theme) -> None:
        clustering = fit.clustering()
        picture.show_density(fit.samples.problem, fit.shown.mixtures)
        best = clustering.as_draw(fit.last[0])
        colours = self._session.colours.of(best.snapshot.labels)
        picture.show_draw(best, colours)
        self._names.object = names(self._session, best, colours, theme)


def _figures(row: Any) -> str:
    """From a row of `Comparison.table`."""
    first = row.name == REPULSIVE
    score = f"{row['elpd_waic']:,.1f}" if first else f"{row['elpd_diff']:+z.1f} ± {row['elpd_diff_se']:.1f}"
    lines = [
        ("Mean clusters", f"{row['mean_clusters']:.1f}", "The posterior mean of the number of clusters."),
        ("Clusters drawn", row["clusters"], "The likeliest number of clusters, which are drawn."),
        ("Same partition", f"{row['adjusted_rand']:.2f}", "Adjusted Rand index against the repulsive partition."),
        ("Prediction", score.replace("-", "−"), "Log score by WAIC, or its gain over repulsion. Higher is better."),
    ]
    if "known_rand" in row:
        lines.insert(3, ("Known groups", f"{row['known_rand']:.2f}", "Adjusted Rand index against them."))
    terms = "".join(f"<div><dt>{with_meaning(name, about)}</dt><dd>{value}</dd></div>" for name, value, about in lines)
    return f"<dl class='scores'>{terms}</dl>"


def _badge(row: Any) -> str:
    if pd.notna(row["chains_agree"]) and not row["chains_agree"]:
        return "<div class='badge standing disagree'>! Chains disagree</div>"
    words = "the reference" if row.name == REPULSIVE else f"predicts {fit_against_repulsive(row)}"
    return f"<div class='badge standing'>{words}</div>"


class CompareTab:
    def __init__(self, session: Session) -> None:
        self._session, self._work, self._fitter = session, WorkWhileShown(session), ComparisonFitter()
        self._pin_cards: dict[FitSnapshot, _ModelCard] = {}
        #: The inputs of the fits that were last reported, and those fits.
        self._so_far: tuple[Any, FitsSoFar] = None, _NO_FITS
        self._cards = {name: _ModelCard(session, name) for name in MODELS}
        self._headline, self._progress = html(align="center"), html(sizing_mode=None, align="center")
        self._cancel = TwoWayButton(("Continue", None), ("Cancel", None), self._work.go_on, width=88, align="center")
        self._pin = button("Pin current run", self._pin_run, icon="push_pin", width=165, align="center")
        self._band = row(gap=8, kind="band contenders", **FULL)
        lead = row(self._headline, self._progress, self._cancel.view, self._pin, gap=12, kind="lead")
        self.view = column(lead, self._band, gap=10, kind="fit", **FULL)

    def _pin_run(self) -> None:
        session = self._session
        free = [name for name in _PIN_NAMES if name not in session.pins]
        if not free:
            session.tell(f"There is room for {len(_PIN_NAMES)} pinned runs; unpin one first.")
        elif (snapshot := session.snapshot) is not None and not self._is_pinned(snapshot):
            session.pins = {**session.pins, free[0]: snapshot}
            self._work.go_on(True)

    def _is_pinned(self, snapshot: FitSnapshot) -> bool:
        return any(pin.plan.settings == snapshot.plan.settings for pin in self._session.pins.values())

    def _unpin(self, name: str) -> None:
        self._session.pins = {other: pin for other, pin in self._session.pins.items() if other != name}

    def _card_of(self, name: str, pin: FitSnapshot) -> _ModelCard:
        restore = partial(self._session.update, **vars(pin.plan.settings))
        return self._pin_cards.get(pin) or _ModelCard(self._session, name, partial(self._unpin, name), restore)

    def draw(self, theme: Theme) -> None:
        inputs, pins, job = StudyInputs.of(self._session), self._session.pins, None
        self._pin_cards = {pin: self._card_of(name, pin) for name, pin in pins.items()}
        if inputs and not self._work.cancelled:
            fits = {name: pin.fit for name, pin in pins.items()}
            job = self._work.request((inputs, *pins.values()), partial(self._fitter.run, inputs, fits))
        ended = job is not None and job.done
        if job and job.progress:
            self._so_far = inputs, job.progress
        elif self._so_far[0] != inputs:
            self._so_far = inputs, _NO_FITS
        so_far = self._so_far[1]
        missing = [name for name in MODELS if name not in so_far.fits]
        for name, part in self._cards.items():
            busy = waiting(self._session, "fitting…").lower() if [name] == missing[:1] else "waiting…"
            state = "not fitted" if ended or self._work.cancelled else busy
            part.draw(so_far, state, theme)
        for name, pin in pins.items():
            # An earlier pin may have had its name.
            self._pin_cards[pin].draw(so_far if so_far.fits.get(name) is pin.fit else _NO_FITS, "summing up…", theme)
        # Pins stand beside the present settings. Cards keep their size, so the last ones may have to be scrolled to.
        own, *others = self._cards.values()
        if (views := [part.view for part in (own, *self._pin_cards.values(), *others)]) != self._band.objects:
            self._band.objects = views
        mark(self._band, "pinned", bool(pins))
        snapshot = self._session.snapshot
        self._pin.disabled = snapshot is None or self._is_pinned(snapshot)
        self._cancel.show(not self._work.cancelled)
        self._cancel.view.visible = bool(missing) and not ended
        done = len(MODELS) - len(missing)
        self._progress.object = progress(done, len(MODELS), "models") if missing and not ended else ""
        if job and job.error:
            self._headline.object = finding("The comparison could not be made", job.error)
        elif missing:
            details = "Cancelled." if self._work.cancelled else "Four models are fitted to your data."
            self._headline.object = finding("What would an ordinary mixture say?", details, waiting=True)
        else:
            self._headline.object = finding(*summary(so_far))
