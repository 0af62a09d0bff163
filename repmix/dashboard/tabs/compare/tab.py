"""The Compare tab: the same data under four models and any pinned runs, a column each."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import panel as pn

from repmix.dashboard.live.fit_words import waiting
from repmix.dashboard.state.changes import Changed
from repmix.dashboard.state.derived.study import StudyInputs, WorkWhileShown
from repmix.dashboard.state.session import Session
from repmix.dashboard.tabs.compare.fitting import MODELS, ComparisonFitter, FitsSoFar
from repmix.dashboard.tabs.compare.words import fit_against_repulsive, setting_of, summary
from repmix.dashboard.widgets.cards import card, finding, mark, progress, title
from repmix.dashboard.widgets.controls import button
from repmix.dashboard.widgets.layout import FULL, column, html, row
from repmix.model.problem import Problem
from repmix.plots.histogram import KHistogram
from repmix.plots.pictures import Picture
from repmix.plots.small import small_picture
from repmix.plots.style import Theme, escape
from repmix.posterior.result import Fit
from repmix.studies.comparison import REPULSIVE
from repmix.terms import explained, with_meaning

MOST_PINS = 3


class _ModelColumn:
    def __init__(
        self,
        session: Session,
        name: str,
        unpin: Callable[[], Any] | None = None,
        restore: Callable[[], Any] | None = None,
    ) -> None:
        self._session, self._name, self._changed = session, name, Changed()
        self._setting, self._figures = html(), html()
        self._panes = [pn.pane.Bokeh(styles={"flex": f"{share} 1 0"}, **FULL) for share in (1, 1.7)]
        self._plots = column(*self._panes, kind="plots", **FULL)
        heading = [html(title(name[0].upper() + name[1:]))]
        small = {"variant": "text", "sx": {"&&": {"height": 21, "p": 0, "minWidth": 52}}}
        heading += (
            [button("Restore", restore, description="Put these settings in the sidebar", **small)] if restore else []
        )
        heading += [button("Unpin", unpin, **small)] if unpin else []
        self.view = card(row(*heading), self._setting, self._plots, self._figures, kind="contender")

    def draw(self, so_far: FitsSoFar, state: str, theme: Theme) -> None:
        """`state` is shown while the model has no fit."""
        fit, table = so_far.fits.get(self._name), so_far.table
        mark(self._plots, "withheld", fit is None)
        if self._changed("words", so_far, state):
            self._setting.object = (
                f"<div class='setting'>{explained(escape(setting_of(fit.samples.problem) if fit else state))}</div>"
            )
            self._figures.object = _figures(table.loc[self._name] if fit and table is not None else None)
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
            self._draw_picture(self._picture, fit)

    def _draw_picture(self, picture: Picture, fit: Fit) -> None:
        clustering = fit.clustering()
        picture.show_density(fit.samples.problem, fit.samples.mixtures)
        best = clustering.as_draw(fit.last[0])
        picture.show_draw(best, self._session.colours.of(best.snapshot.labels))


def _figures(row: Any) -> str:
    """From a row of `Comparison.table`."""
    if row is None:
        return "<dl class='scores'></dl>"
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
    if pd.notna(row["chains_agree"]) and not row["chains_agree"]:
        badge = "<span class='badge disagree'>! Chains disagree</span>"
    else:
        badge = f"<span class='badge'>{'the reference' if first else f'predicts {fit_against_repulsive(row)}'}</span>"
    return f"<dl class='scores'>{terms}{badge}</dl>"


class CompareTab:
    def __init__(self, session: Session) -> None:
        self._session, self._work, self._fitter = session, WorkWhileShown(session), ComparisonFitter()
        self._pins: dict[str, Fit] = {}
        self._pinned = 0
        #: The inputs of the fits that were last reported, and those fits.
        self._so_far: tuple[Any, FitsSoFar] = None, FitsSoFar({})
        self._columns = {name: _ModelColumn(session, name) for name in MODELS}
        self._headline, self._progress = html(align="center"), html(sizing_mode=None, align="center")
        self._cancel = button("Cancel", self._work.toggle, width=88, align="center")
        self._pin = button("Pin current run", self._pin_run, icon="push_pin", width=165, align="center")
        self._band = row(gap=8, kind="band contenders", **FULL)
        lead = row(self._headline, self._progress, self._cancel, self._pin, gap=12, kind="lead")
        self.view = column(lead, self._band, gap=10, kind="fit", **FULL)

    def _pin_run(self) -> None:
        if len(self._pins) >= MOST_PINS:
            self._session.tell(f"There is room for {MOST_PINS} pinned runs; unpin one first.")
        elif (snapshot := self._session.snapshot) is not None:
            self._pinned += 1
            name = f"pin {self._pinned}"
            self._pins[name] = snapshot.fit
            self._work.resume()
            restore = partial(self._session.update, **vars(snapshot.plan.settings))
            self._columns[name] = _ModelColumn(self._session, name, partial(self._unpin, name), restore)

    def _unpin(self, name: str) -> None:
        self._pins.pop(name, None)
        self._columns.pop(name, None)

    def _drop_pins_of_other_data(self, problem: Problem) -> None:
        for name, fit in list(self._pins.items()):
            if not problem.has_rows_of(fit.data):
                self._unpin(name)

    def draw(self, theme: Theme) -> None:
        inputs, job = StudyInputs.of(self._session), None
        if inputs:
            self._drop_pins_of_other_data(inputs.like)
        if inputs and not self._work.cancelled:
            job = self._work.request((inputs, *self._pins), partial(self._fitter.run, inputs, dict(self._pins)))
        ended = job is not None and job.done
        if job and job.progress:
            self._so_far = inputs, job.progress
        elif self._so_far[0] != inputs:
            self._so_far = inputs, FitsSoFar({})
        so_far = self._so_far[1]
        missing = [name for name in MODELS if name not in so_far.fits]
        for name, part in self._columns.items():
            busy = waiting(self._session, "fitting…").lower() if [name] == missing[:1] else "waiting…"
            state = "not fitted" if ended or self._work.cancelled else busy
            part.draw(so_far, "summing up…" if name in self._pins else state, theme)
        # Pins stand beside the present settings. Columns keep their width, so the last ones may have to be scrolled to.
        order = [REPULSIVE, *self._pins, *(name for name in MODELS if name != REPULSIVE)]
        if (views := [self._columns[name].view for name in order]) != self._band.objects:
            self._band.objects = views
        self._pin.disabled = self._session.snapshot is None
        self._cancel.param.update(
            label="Continue" if self._work.cancelled else "Cancel", visible=bool(missing) and not ended
        )
        done = len(MODELS) - len(missing)
        self._progress.object = progress(done, len(MODELS), "models") if missing and not ended else ""
        if job and job.error:
            self._headline.object = finding("The comparison could not be made", job.error)
        elif missing:
            details = "Cancelled." if self._work.cancelled else "Four models are fitted to your data, one by one."
            self._headline.object = finding("What would an ordinary mixture say?", details, waiting=True)
        else:
            self._headline.object = finding(*summary(so_far))
