"""One visitor's data, settings and chains. Every part of the page reads and changes them here.

Call it from the page's thread only. It knows nothing of Panel.
"""

import copy
import dataclasses
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np

from repmix.compiled import activity
from repmix.dashboard.state import scales
from repmix.dashboard.state.chains.live_run import FitSnapshot, LiveRun, RunState, SamplingPlan
from repmix.dashboard.state.chains.runner import Runner
from repmix.dashboard.state.cluster_looks import ClusterLooks, ClusterNames, repeated, tidy_name
from repmix.dashboard.state.column_choice import ColumnChoice
from repmix.dashboard.state.downloads import Downloads
from repmix.dashboard.state.learning import LearningPlace
from repmix.dashboard.state.settings import PageSettings
from repmix.dashboard.state.source import DataSource
from repmix.dashboard.threads.background import Background, Job
from repmix.data import Dataset
from repmix.data.wording import listing, quote
from repmix.engine.chain import Chain
from repmix.engine.draw import Draw
from repmix.errors import InputError
from repmix.model.model import Model
from repmix.model.problem import Problem
from repmix.plots.colours import ClusterColours
from repmix.plots.style import Theme
from repmix.posterior.result import Fit
from repmix.posterior.summaries.clustering import Clustering
from repmix.posterior.summaries.verdict import Verdict
from repmix.studies.atlas.reading import Reading

#: Work that has been silent for this long, while the compiler is busy, is taken to be waiting for it.
_SILENT_SECONDS = 0.3
#: The compiler pauses between two functions. A shorter pause than this does not end the wait.
_COMPILER_PAUSE_SECONDS = 1.0


@dataclass(frozen=True, eq=False)
class _Request:
    """What the visitor has asked for."""

    source: DataSource
    settings: PageSettings


@dataclass(frozen=True, eq=False)
class Preview:
    """What the atlas says of some settings. The page shows it while the chains catch up with them."""

    settings: PageSettings
    reading: Reading
    verdict: Verdict
    #: The reading's clustering, in a form that a picture can show.
    draw: Draw

    @classmethod
    def of(cls, settings: PageSettings, reading: Reading) -> Self:
        return cls(settings, reading, reading.verdict, reading.clustering().as_draw(reading.shown.last[0]))


class Session:
    def __init__(self, source: DataSource, settings: PageSettings | None = None) -> None:
        self.runner = Runner()
        #: Whether anyone is looking. Background work waits while nobody is.
        self.is_watched: Callable[[], bool] = lambda: True
        #: Shared by all tabs, so that a cluster keeps its colour.
        self.colours = ClusterColours()
        self.names = ClusterNames()
        #: The runs that are pinned on the Compare tab, by name. A change replaces the whole mapping.
        self.pins: Mapping[str, FitSnapshot] = {}
        #: A request that comes with draws from an earlier page, until its chains go on from them.
        self._resumed: tuple[_Request, Fit] | None = None
        #: The visitor's last table and last sketch, which stay in the sidebar's list beside the examples.
        self.own_sources: dict[str, DataSource] = {}
        #: The loss function that chooses the best partition, on screen and in exports.
        self.loss = "binder"
        self.downloads = Downloads()
        self.learning = LearningPlace()
        #: How often it has started afresh on other data. A change of columns does not count.
        self.loads = 0
        #: Whether a slider has moved, and has not been let go since.
        self.is_dragging = False
        #: What the next upload opens with. A link to data that it does not hold can set it.
        self.upload_choice = ColumnChoice()
        #: One sentence on what was refused or went wrong. The next change clears it.
        self.message = ""
        self._requested = _Request(
            source, settings.workable(source.data, source.saved) if settings else source.first_settings(PageSettings())
        )
        #: Gives the table of the Sensitivity tab's map, if there is one for the current data and settings.
        self.sensitivity: Callable[[], Any] = lambda: None
        #: What several parts of the page share and this module must not know, each under its class.
        self.companions: dict[type, Any] = {}
        #: The atlas's latest precise reading for these data, and whether a slider has moved since the chains began.
        self.latest_preview: Preview | None = None
        self._has_moved = False
        #: The last request that reached the runner, and its plan.
        self._accepted: tuple[_Request, SamplingPlan] | None = None
        #: The latest problem posed for the requested data.
        self._problem: Problem | None = None
        #: When the present wait for the compiler began, and when it was last seen to go on.
        self._compiling: tuple[float, float] | None = None
        self._listeners: list[Callable[[], None]] = []
        self._backgrounds: list[Background[Any]] = []
        self._preparing: Background[SamplingPlan] = self.background()
        self._trial: Background[Any] = self.background()

    @property
    def source(self) -> DataSource:
        return self._requested.source

    @property
    def data(self) -> Dataset:
        return self.source.data

    @property
    def settings(self) -> PageSettings:
        return self._requested.settings

    @property
    def saved(self) -> Fit | None:
        """The reopened run that the data are from, if any. Pass it to `settings.model`."""
        return self.source.saved

    @property
    def problem(self) -> Problem | None:
        """For the current data, with their `evidence`. Its model follows the settings after a moment."""
        return self._problem

    @property
    def run(self) -> RunState | None:
        """The chains on the current data. They may still be under earlier settings: see `is_current`."""
        state = self.runner.state
        return state if state and state.plan.data is self.data else None

    def is_current(self, plan: SamplingPlan) -> bool:
        """Whether `plan` is for the data and settings that the sidebar now shows."""
        return self._accepted == (self._requested, plan)

    @property
    def snapshot(self) -> FitSnapshot | None:
        """The draws so far under the current data and settings, or None while there are none."""
        run = self.run
        return run.snapshot if run and self.is_current(run.plan) else None

    @property
    def previous(self) -> FitSnapshot | None:
        """The answer to compare the present one with: that when a lesson's step began, or else the one before."""
        run, before = self.run, self.learning.answer_before
        if run and before and before.plan.data is self.data and before.plan.settings != run.plan.settings:
            return before
        return run.previous if run else None

    @property
    def preview(self) -> Preview | None:
        """None once the chains have their own answer. A lesson, a pause or another sampler is about the chains."""
        snapshot, settings = self.snapshot, self.settings
        is_about_chains = self.runner.paused or self.learning.lesson or settings.scheme != PageSettings.scheme
        is_wanted = self._has_moved and not is_about_chains and not (snapshot and snapshot.is_final)
        return self.latest_preview if is_wanted else None

    @property
    def verdict(self) -> Verdict | None:
        """The finding that the page shows for the current data and settings, if there is one yet."""
        shown = self.preview or self.snapshot
        return shown.verdict if shown else None

    @property
    def shown_draw(self) -> Draw | None:
        """The atlas's clustering until the chains have taken up the settings, and then a chain's latest draw."""
        run, preview = self.run, self.preview
        if preview and not (run and self.is_current(run.plan)):
            return preview.draw
        return run.shown_draw if run else None

    @property
    def plan(self) -> SamplingPlan | None:
        """The latest that was handed to the runner. `run` follows it after a moment."""
        return self._accepted[1] if self._accepted else None

    @property
    def waited(self) -> float | None:
        """For how many seconds new settings have been in preparation, if they are."""
        return time.monotonic() - job.began if (job := self._preparing.job) else None

    @property
    def compiling_seconds(self) -> float | None:
        """For how long any of this visitor's work has been waiting for the compiler, if it is."""
        return time.monotonic() - self._compiling[0] if self._compiling else None

    @property
    def is_compiling(self) -> bool:
        return self._compiling is not None

    @property
    def awaits_pilot(self) -> bool:
        return (
            self._problem is None
            and self._preparing.job is not None
            and self.settings.has_pilot
            and not self.data.binary
        )

    @property
    def looks(self) -> ClusterLooks:
        return ClusterLooks(self.data, copy.copy(self.colours), self.names)

    def theme_for(self, theme: Theme, clustering: Clustering) -> Theme:
        """With the colours, markers and names that this partition's clusters have on every tab."""
        return self.looks.theme(theme, clustering)

    def name_cluster(self, clustering: Clustering, number: int, name: str) -> None:
        """The clusters' colours are settled too, so that the name keeps its colour."""
        borne = self.names.of(self.data, clustering.labels)
        if (name := tidy_name(name)) and name in borne and borne[number] != name:
            return self.tell(f"Cluster {borne.index(name)} is called {quote(name)} already; rename that one first.")
        self.names = self.names.renamed(self.data, clustering.labels, number, name)
        self.colours.settle(repeated(self.data, clustering.labels))

    def subscribe(self, listener: Callable[[], None]) -> None:
        """Have `listener` called after any change of the data, settings, problem or message."""
        self._listeners.append(listener)

    def background(self) -> Background[Any]:
        """A place for slow work, which is cancelled when the visitor leaves."""
        self._backgrounds.append(Background(lambda: self.is_watched()))
        return self._backgrounds[-1]

    def release(self, background: Background[Any]) -> None:
        """For a part of the page that goes before the visitor does."""
        background.cancel()
        self._backgrounds.remove(background)

    def update(self, **changes: Any) -> None:
        """Change settings; the chains carry on under them. A bad value is refused, with a `message`."""
        try:
            settings = self.settings.changed(**changes).workable(self.data, self.saved)
        except InputError as error:
            return self.tell(str(error))
        if settings != self.settings:
            self._has_moved = self.run is not None
            self._ask(dataclasses.replace(self._requested, settings=settings))

    def load(self, source: DataSource) -> None:
        """Start afresh on other data."""
        self.runner.opens_slowly = not source.is_sketch
        self.runner.play()
        self.loads += 1
        self._ask(_Request(source, source.first_settings(self.settings)))

    def choose_columns(self, source: DataSource) -> None:
        """Load a table. If it is the one in use, the visitor's settings stay, as far as they still mean the same."""
        old, new, settings = self.data, source.data, self.settings
        if self.saved or not old.table.equals(new.table):
            return self.load(source)
        lost = {"delta": "Range", "pilot_groups": "the pilot fit's groups"} if old.kinds != new.kinds else {}
        lost |= {"separation": "Range"} if new.binary else {}
        kept = settings.changed(
            **dict.fromkeys(lost), kernel=settings.kernel if old.binary == new.binary else "suggested"
        )
        self.runner.play()
        self._ask(_Request(source, kept.workable(new)))
        if said := [label for field, label in lost.items() if getattr(settings, field) is not None]:
            self.tell(f"The suggestion is used again for {listing(said)}, since yours was for the other columns.")

    def reopen(self, fit: Fit) -> None:
        """Take over a fit's data, settings and draws, and continue its chains draw for draw."""
        self.load(DataSource.of_fit(fit))

    def resume(self, source: DataSource, settings: PageSettings, fit: Fit | None, looks: ClusterLooks) -> None:
        """Take up an earlier page's work. `fit` has its draws under these settings, if it had any."""
        request = _Request(source, settings)
        self._resumed = None if fit is None else (request, fit)
        self._preparing.cancel()
        self._accepted, self.runner.opens_slowly, self.loads = None, False, self.loads + 1
        self._ask(request, like=fit.samples.problem if fit else None)
        self.colours, self.names = copy.copy(looks.colours), looks.names

    @property
    def draws_so_far(self) -> Fit | None:
        """Under the current data and settings, also if they are an earlier page's and the chains have yet to go on."""
        if snapshot := self.snapshot:
            return snapshot.fit
        return self._resumed[1] if self._resumed and self._resumed[0] is self._requested else None

    def restart(self) -> None:
        """Start the chains again from the seed."""
        if self._accepted and self.run:
            plan, self._has_moved = self._accepted[1], False
            self.runner.replace(lambda _: LiveRun.fresh(plan))

    def show_answer(self, index: int) -> None:
        """Sum up another of the answers that the chains give."""
        if (snapshot := self.snapshot) and index < len(answers := snapshot.verdict.answers):
            self.runner.tell(snapshot.plan, lambda live: live.show_answer_of(answers[index].chains[0]))

    def cancel(self) -> None:
        """Give up the change in preparation, and go back to the last run."""
        self._preparing.cancel()
        if self._accepted:
            self._requested, self._problem = self._accepted[0], self._accepted[1].problem
        else:
            self.runner.pause()
        self._notify()

    def tell(self, message: str) -> None:
        self.message = message
        self._notify()

    def tick(self) -> None:
        """Call this often while the page is being looked at. Nothing is sampled otherwise."""
        self.prepare()
        self._try_new_moves()
        self._watch_compiler()
        self._settle_colours()
        if (error := self.runner.error) is not None:
            self.runner.error = None
            self.tell(error)
        if self._accepted is not None and not _is_other_kind(self._accepted[0], self._requested):
            self.runner.keep_alive()

    def prepare(self) -> None:
        """Take what has been prepared, and start on what is still wanted. Every tick does this."""
        if (job := self._preparing.job) is not None:
            self._collect(job)
        self._start_preparing()

    def close(self) -> None:
        self.runner.close()
        self.downloads.cancel()
        for background in self._backgrounds:
            background.cancel()
        self._listeners.clear()
        self.companions.clear()

    def _try_new_moves(self) -> None:
        """Stronger moves are compiled aside, so that the runner can still follow the sliders."""
        if (run := self.run) is None or (draw := run.untried) is None:
            self._trial.cancel()
        elif self._trial.request(draw, lambda _: Chain(draw).run(1)).done:
            self.runner.tell(run.plan, lambda live: live.note_tried(draw.scheme))

    def _settle_colours(self) -> None:
        """On the first draw that has the likeliest number of clusters."""
        run = None if self.colours.is_settled else self.run
        if run and run.snapshot and run.shown_draw.n_clusters == run.snapshot.verdict.n_clusters:
            self.colours.settle(run.shown_draw.snapshot.labels)

    def _watch_compiler(self) -> None:
        jobs = [background.job for background in self._backgrounds if background.job] + self.downloads.jobs
        silence = max([self.runner.silent_seconds, *(job.silent_seconds for job in jobs)])
        now, is_waiting = time.monotonic(), silence > _SILENT_SECONDS
        if is_waiting and activity.is_compiling():
            self._compiling = self._compiling[0] if self._compiling else now, now
        elif self._compiling and (not silence or now - self._compiling[1] > _COMPILER_PAUSE_SECONDS):
            self._compiling = None

    def _ask(self, request: _Request, like: Problem | None = None) -> None:
        # If only a number has changed, the preparation under way finishes first. Cancelling it at each stop of a
        # slider would keep the chains from following a drag.
        if _is_other_kind(self._requested, request):
            self._preparing.cancel()
        if request.source is not self.source or request.settings.rules != self.settings.rules:
            self._problem = None
        self._problem = like or self._problem
        if request.source is not self.source:
            self._leave_data_for(request.source.data)
            self._has_moved, self.latest_preview = False, None
        self._requested = request
        if self._accepted is None:
            self.runner.play()
        self._start_preparing()
        self.tell("")

    def _leave_data_for(self, data: Dataset) -> None:
        self.pins = {name: pin for name, pin in self.pins.items() if pin.plan.problem.has_rows_of(data)}
        if not data.table.equals(self.data.table):
            self.names = self.names.on_leaving(self.data.table, data.table)

    def _start_preparing(self) -> None:
        is_wanted = self._accepted[0] is not self._requested if self._accepted else not self.runner.paused
        if is_wanted and self._preparing.job is None:
            self._preparing.request(self._requested, partial(_prepare, self._requested, self._problem))

    def _collect(self, job: Job[SamplingPlan]) -> None:
        done = job.done
        if job.progress is not None and job.progress is not self._problem:
            self._problem = job.progress
            self._notify()
        if not done:
            return
        self._preparing.cancel()
        if job.result is not None:
            self._accept(job.key, job.result)
        elif job.key is self._requested:
            self.message = job.error or ""
            self.cancel()

    def _accept(self, request: _Request, plan: SamplingPlan) -> None:
        before = self._accepted[1] if self._accepted else None
        self._accepted, resumed, self._resumed = (request, plan), self._resumed, None
        if resumed and resumed[0] is request:
            self.runner.replace(lambda _: LiveRun.reopened(plan, resumed[1], is_saved=bool(request.source.saved)))
            return
        if before and _same_chains(before, plan):
            reading = preview.reading if (preview := self.preview) and preview.settings == plan.settings else None
            self.runner.replace(lambda run: run.carried_on(plan, reading) if run else LiveRun.fresh(plan))
            return
        if before and not _same_rows(before.data, plan.data):
            self.colours = ClusterColours()
        saved = request.source.saved
        if saved and request.settings == PageSettings.of(saved) and not (before and before.data is plan.data):
            self.runner.replace(lambda _: LiveRun.reopened(plan, saved, is_saved=True))
        else:
            self.runner.replace(lambda _: LiveRun.fresh(plan))

    def _notify(self) -> None:
        for listener in self._listeners:
            listener()


def _is_other_kind(first: _Request, second: _Request) -> bool:
    one, other = first.settings, second.settings
    return first.source is not second.source or (one.parts, one.rules) != (other.parts, other.rules)


def _same_rows(first: Dataset, second: Dataset) -> bool:
    """As after a change of columns, when the clusters should keep their colours."""
    return first is second or (first.table.equals(second.table) and np.array_equal(first.rows, second.rows))


def _same_chains(first: SamplingPlan, second: SamplingPlan) -> bool:
    one, other = first.settings, second.settings
    return first.data is second.data and (one.seed, one.chains, one.rules) == (other.seed, other.chains, other.rules)


def _prepare(request: _Request, like: Problem | None, job: Job[SamplingPlan]) -> SamplingPlan:
    """All that may be slow or fail: the defaults, the normaliser's table, and compilation by a trial sweep."""
    settings, saved = request.settings, request.source.saved
    if like is None:
        # Columns are set aside once, so that every model of these data sees the same ones.
        # The copy has the plots built anew, since other rules put the rows in other units.
        # The kinds are on show, so they hold whatever the settings are.
        data = dataclasses.replace(request.source.data, plain=None)
        like = saved.samples.problem if saved else Problem.of(data, Model(**settings.rules))
    model = dataclasses.replace(settings.model(saved), keep_columns=like.model.keep_columns)
    problem = Problem.of(like.data, model, like=like)
    scales.look_at_data(settings, problem)
    job.report(problem)
    scheme = settings.sampler(saved).filled(problem)
    trial = Chain.begin(problem, scheme, seed=0)
    job.report(problem)
    trial.run(1)
    return SamplingPlan(request.source.data, settings, problem, scheme)
