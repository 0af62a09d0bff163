"""The picture, the number of clusters and the traces of the running chains."""

from functools import partial
from typing import Any

import numpy as np
import panel as pn

from repmix.dashboard.live import fit_words as words
from repmix.dashboard.state.chains.live_run import FitSnapshot, RunState
from repmix.dashboard.state.chains.trace import Trace
from repmix.dashboard.state.changes import Changed
from repmix.dashboard.state.session import Session
from repmix.dashboard.threads.frame_rate import FRAME_RATE
from repmix.dashboard.widgets.cards import card
from repmix.dashboard.widgets.controls import COMPACT, select
from repmix.dashboard.widgets.layout import FULL, html
from repmix.engine.history import SCALARS
from repmix.model.problem import Problem
from repmix.plots.histogram import KHistogram
from repmix.plots.pictures import Picture, new_picture, reach
from repmix.plots.projection import Axis, axes_of, first_axes
from repmix.plots.style import Theme
from repmix.plots.traces import TracePlot
from repmix.posterior.samples import mixture_of, shares
from repmix.studies.prior.implied import ImpliedPrior
from repmix.terms import with_meaning

_TRACES = {
    "n_clusters": ("Clusters", "", "The components that hold enough rows to count as clusters."),
    "m": ("Components", "m", "All components: the clusters, those of outlying rows, and the empty ones."),
    "intensity": ("Intensity", "λ", "The number of components to expect if nothing repelled."),
    "log_likelihood": ("Log-likelihood", "", "How well a draw fits the data; higher is better."),
}
_HISTOGRAM = -1


def _rounded(p_k: dict[int, float]) -> dict[int, float]:
    return {k: round(p, 2) for k, p in p_k.items()}


class LiveFit:
    """Keeps the parts up to date. A subclass arranges those that it wants in its `view`."""

    is_narrow = False

    def __init__(self, session: Session) -> None:
        self._session, self.changed = session, Changed()
        self._axes: list[Axis] = []
        self._chosen = [0, _HISTOGRAM]
        self._picture: Picture | None = None
        self._trace_pair = self._draws_shown = 0
        self._has_small_plots, self._names = False, ""
        self._prior_work = session.background()
        self.selects = [
            select(label, partial(self._chosen.__setitem__, at), width=165, sizing_mode=None, sx=COMPACT, visible=False)
            for at, label in enumerate(("Across", "Up"))
        ]
        self.headline, self.status = html(align="center"), html(sizing_mode=None, align="center")
        self.clusters, self.legend, self.k_legend = html(align="center"), html(), html()
        self.notes = html(**FULL)
        self.panes = {name: pn.pane.Bokeh(**FULL) for name in ("picture", "histogram", *_TRACES)}
        self.trace_cards = {
            name: card(
                html(f"<div class='title'><h2>{with_meaning(heading, about)}</h2><span>{symbol}</span></div>"),
                self.panes[name],
                share=1,
            )
            for name, (heading, symbol, about) in _TRACES.items()
        }

    def draw(self, theme: Theme) -> None:
        session, run = self._session, self._session.run
        # The small plots are slow to build and lay out, and empty at first. So they wait until the picture has moved.
        # They also wait for those who are still queueing for their pages.
        is_due = self._draws_shown > 1 or session.runner.paused or session.snapshot is not None
        self._has_small_plots |= is_due and not FRAME_RATE.is_room_arriving
        if (problem := run.plan.problem if run else session.problem) is not None:
            self.draw_picture(problem, run, theme)
        elif self._picture is not None:
            self._clear_picture()
        if self._has_small_plots:
            if self.changed("figures", theme):
                self.build_figures(theme)
            self._draw_histogram(run)
            self._draw_traces(run)
        self.headline.object, self.status.object = words.headline(session), words.status(session)
        self.notes.object = words.notes(session, self._picture.notes if self._picture else [])

    def build_figures(self, theme: Theme) -> None:
        self.histogram = KHistogram(theme, self.is_narrow)
        self.traces = {name: TracePlot(theme, whole=name in ("n_clusters", "m")) for name in _TRACES}
        for name, plot in {"histogram": self.histogram, **self.traces}.items():
            self.panes[name].object = plot.figure  # type: ignore[attr-defined]

    def _clear_picture(self) -> None:
        """New data have no picture until their pilot fit is made, and the last one must not stand in for it."""
        self._picture = self.panes["picture"].object = None
        self.clusters.object = self.legend.object = ""
        self.changed("axes")
        for box in self.selects:
            box.view.visible = False

    def _choose_axes(self, problem: Problem) -> None:
        self._axes = axes_of(problem)
        self._chosen[:] = [*first_axes(problem), _HISTOGRAM][:2]
        # The lists are too narrow to show a component's number after its full name.
        short = [axis.label.replace("Principal component", "PC") for axis in self._axes[len(problem.data.columns) :]]
        across = {label: at for at, label in enumerate([*problem.data.columns, *short])}
        lists = across, {**across, "(histogram)": _HISTOGRAM}
        for box, chosen, options in zip(self.selects, self._chosen, lists, strict=True):
            box.show(chosen, options=options, visible=len(self._axes) > 1 and not problem.kernel.binary)

    def draw_picture(self, problem: Problem, run: RunState | None, theme: Theme) -> None:
        if self.changed("axes", problem.data):
            self._choose_axes(problem)
        if self.changed("picture", problem.data, theme, *self._chosen) or self._picture is None:
            axes = [self._axes[at] for at in dict.fromkeys(self._chosen) if at != _HISTOGRAM]
            self._picture = new_picture(problem, axes, theme)
            self.panes["picture"].object = self._picture.figure
        picture = self._picture
        if run is None:
            self.clusters.object, self._names = "<div class='title'><h2>The data</h2></div>", ""
        else:
            self.draw_run(picture, problem, run, theme)
        marks = [entry for entry in picture.legend if entry[0] != "reach" or reach(problem)]
        self.legend.object = self._names + words.legend(marks)

    def draw_run(self, picture: Picture, problem: Problem, run: RunState, theme: Theme) -> None:
        draw, snapshot = self._session.shown_draw or run.shown_draw, run.snapshot
        if self.changed("draw", picture, draw, self._session.names):
            colours = self._session.colours.follow(draw.snapshot.labels)
            picture.show_draw(draw, colours)
            self._draws_shown += 1
            self.clusters.object = words.clusters(draw, colours, theme)
            self._names = words.names(self._session, draw, colours, theme)
        # The estimate is worth computing again once the draws have grown by half.
        growth = snapshot and (int(np.log(snapshot.sweeps) / np.log(1.5)), snapshot.verdict.shown_answer)
        stage = (run.plan, run.began, growth) if snapshot else (draw,)
        if self.changed("density", picture, *stage):
            picture.show_density(problem, snapshot.fit.shown.mixtures if snapshot else mixture_of(draw))

    def _prior_of_k(self, snapshot: FitSnapshot | None) -> dict[int, float]:
        """Empty until it is known for the current settings."""
        if snapshot is None or snapshot.plan.settings.clusters:
            return {}
        return (
            self._prior_work.request(snapshot.plan, lambda _: ImpliedPrior(snapshot.plan.problem).p_clusters).result
            or {}
        )

    def _draw_histogram(self, run: RunState | None) -> None:
        snapshot, preview = self._session.snapshot, self._session.preview
        previous = self._session.previous
        if preview is not None:
            seen: Any = preview
        elif snapshot is not None:
            seen = snapshot.plan, snapshot.verdict.agreement, _rounded(snapshot.fit.p_clusters)
        else:
            seen = run and (run.plan, sorted(draw.n_clusters for draw in run.draws))
        prior = self._prior_of_k(snapshot)
        if self.changed("prior", self.histogram, prior):
            self.histogram.show_prior(prior)
        if not self.changed("histogram", self.histogram, previous, seen, prior):
            return
        outline, entries = previous.fit.p_clusters if previous else None, []
        if preview is not None:
            self.histogram.show(preview.reading.p_clusters, previous=outline)
            entries.append(("posterior", "posterior"))
        elif snapshot is not None:
            disagree = snapshot.verdict.agreement == "disagree"
            by_chain = [shares(chain) for chain in snapshot.fit.n_clusters] if disagree else []
            self.histogram.show(snapshot.fit.p_clusters, previous=outline, by_chain=by_chain, faded=disagree)
            entries += [("posterior", "posterior"), *([("hollow", "each chain")] if disagree else [])]
        elif run is not None:
            self.histogram.show(shares(np.array([draw.n_clusters for draw in run.draws])), previous=outline, faded=True)
            entries.append(("bar", "the chains now"))
        else:
            self.histogram.show({})
        entries += [("prior", "prior")] if prior else []
        if run and previous:
            entries.append(("outline", words.difference(previous.plan, run.plan)))
        self.k_legend.object = words.legend(entries)

    def _draw_traces(self, run: RunState | None) -> None:
        if run is not None:
            low, high = run.plan.problem.model.intensity_range()
            self.trace_cards["intensity"].visible = low < high
        trace = run.trace if run else Trace.empty(1)
        # Each figure costs the browser some 15 ms, so the traces take turns, two to a frame.
        self._trace_pair = 1 - self._trace_pair
        for at, (name, plot) in enumerate(self.traces.items()):
            if at // 2 == self._trace_pair and self.changed(name, plot, run and trace):
                plot.show(trace.sweep, trace.values[SCALARS.index(name)], trace.changes)
