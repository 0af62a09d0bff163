"""Turns a run to stronger moves when its chains are stuck. Those are compiled aside, so that the sliders stay live."""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Any

from repmix.dashboard.state.chains.live_run import FitSnapshot, LiveRun, RunState, SamplingPlan
from repmix.dashboard.state.chains.runner import Runner
from repmix.dashboard.threads.background import Background, Job
from repmix.engine.chain import Chain
from repmix.engine.draw import Draw
from repmix.engine.scheme import Scheme
from repmix.posterior.result import Fit
from repmix.posterior.scouting import scheme_for_a_missed_mode


class Strengthening:
    def __init__(self, runner: Runner, background: Callable[[], Background[Any]]) -> None:
        self._runner = runner
        self._compiling: Background[Scheme] = background()
        self._scouting: Background[Scheme | None] = background()

    def follow(self, run: RunState | None, snapshot: FitSnapshot | None) -> None:
        """Call it on every tick. Without a snapshot, the run is left as it is."""
        scheme = (snapshot.stronger_scheme or self._scouted(snapshot)) if snapshot and not self._runner.paused else None
        if not run or not scheme or scheme.effort <= run.draws[0].scheme.effort:
            return self._compiling.cancel()
        job = self._compiling.request((run.plan, run.draws[0].scheme), partial(_tried, run.draws[0], scheme))
        if job.result is not None:
            self._runner.replace(partial(_with_stronger_moves, run.plan, job.result))

    def _scouted(self, snapshot: FitSnapshot) -> Scheme | None:
        """The moves to turn to, if a scout has found a far better grouping. Each setting gets one scout."""
        if not snapshot.awaits_scout:
            return None
        return self._scouting.request(snapshot.plan, partial(_scout, snapshot.fit)).result


def _tried(draw: Draw, scheme: Scheme, job: Job[Scheme]) -> Scheme:
    Chain(dataclasses.replace(draw, scheme=scheme)).run(1)
    return scheme


def _scout(fit: Fit, job: Job[Scheme | None]) -> Scheme | None:
    def stop() -> bool:
        job.report(None)  # this takes turns with other work, and raises if the job was cancelled
        return False

    return scheme_for_a_missed_mode(fit, stop)


def _with_stronger_moves(plan: SamplingPlan, scheme: Scheme, run: LiveRun | None) -> LiveRun:
    """By the time the runner gets to this, it may have other settings, or the stronger moves already."""
    assert run is not None
    is_due = run.state.plan is plan and run.state.draws[0].scheme.effort < scheme.effort
    return run.with_stronger_moves(scheme) if is_due else run
