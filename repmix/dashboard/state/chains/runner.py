"""Advances a run on a thread of its own, which exists only while there is something to do."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable

from repmix.dashboard.state.chains.live_run import LiveRun, RunState, SamplingPlan
from repmix.dashboard.threads.background import THREAD_NAME, explain
from repmix.dashboard.threads.scheduler import SCHEDULER, TURN_SECONDS
from repmix.posterior.run.policy import WARMUP

_SUMMARY_SECONDS = 0.15
#: Sampling stops unless `keep_alive` is called this often.
KEEP_ALIVE_SECONDS = 2.0


def opening_speed(sweep: int) -> float:
    """Sweeps a second after a start: slow enough to watch clusters form, and unlimited within six seconds."""
    return 4 + (sweep / 7) ** 2 if sweep < WARMUP else math.inf


class Runner:
    """Its methods return at once. Read `state` for the outcome."""

    def __init__(self) -> None:
        self.paused = False
        self.speed = math.inf
        self.opens_slowly = True
        #: Why the run stopped, until someone takes it.
        self.error: str | None = None
        self._run: LiveRun | None = None
        self._commands: deque[Callable[[], None]] = deque()
        self._may_rest = True
        self._alive_until = 0.0
        self._last_batch = self._next_summary = 0.0
        self._batch_size = 1
        self._task_began: float | None = None
        self._changed = threading.Condition()
        self._thread: threading.Thread | None = None

    @property
    def state(self) -> RunState | None:
        run = self._run
        return run.state if run else None

    @property
    def silent_seconds(self) -> float:
        """How long the present batch of sweeps or summary has taken, or 0 if there is none."""
        return 0.0 if (began := self._task_began) is None else time.monotonic() - began

    @property
    def resting(self) -> bool:
        """Whether it has stopped because the estimates are precise, or the budget is spent."""
        state = self.state
        if not (self._may_rest and state and state.snapshot and state.snapshot.is_final):
            return False
        # The picture that stays on screen should have as many clusters as the headline.
        return state.shown_draw.n_clusters == state.snapshot.verdict.n_clusters

    def replace(self, make: Callable[[LiveRun | None], LiveRun | None]) -> None:
        """Go on with the run that `make` builds from the present one."""

        def command() -> None:
            before = self._run
            self._run, self._may_rest, self._batch_size, self._next_summary = make(before), True, 1, 0.0
            if before is not None:
                before.close()

        self._command(command)

    def tell(self, plan: SamplingPlan, action: Callable[[LiveRun], None]) -> None:
        """Do this to the run, unless it has another plan by then."""
        self._command(lambda: action(self._run) if self._run and self._run.state.plan is plan else None)

    def play(self) -> None:
        """Undo a pause. A run that was resting goes on, and does not rest again under these settings."""
        self._may_rest = self._may_rest and not self.resting
        self.paused = False
        self.keep_alive()

    def pause(self) -> None:
        self.paused = True

    def step(self) -> None:
        self.pause()
        self._command(lambda: self._advance(1))

    def keep_alive(self) -> None:
        self._alive_until = time.monotonic() + KEEP_ALIVE_SECONDS
        with self._changed:
            if self._wants_to_sample():
                self._ensure_thread()

    def close(self) -> None:
        self.pause()
        self.replace(lambda _: None)

    def _wants_to_sample(self) -> bool:
        is_ready = self._run is not None and self._run.state.untried is None
        return is_ready and not self.paused and not self.resting and time.monotonic() < self._alive_until

    def _command(self, command: Callable[[], None]) -> None:
        with self._changed:
            self._commands.append(command)
            self._ensure_thread()
            self._changed.notify()

    def _ensure_thread(self) -> None:
        if self._thread is None:
            self._thread = threading.Thread(target=self._serve, name=THREAD_NAME, daemon=True)
            self._thread.start()

    def _serve(self) -> None:
        summarised = False
        while True:
            with self._changed:
                if self._commands or self._wants_to_sample():
                    task, summarised = self._commands.popleft() if self._commands else self._sample, False
                elif self._run and not summarised:
                    task, summarised = self._run.summarise, True
                else:
                    self._thread = None
                    return SCHEDULER.leave()
            self._task_began = time.monotonic()
            try:
                task()
            except Exception as error:
                self.paused, self.error = True, explain(error)
            self._task_began = None

    def _sample(self) -> None:
        assert self._run is not None
        speed = min(self.speed, opening_speed(self._run.swept) if self.opens_slowly else math.inf)
        sweeps = max(1, int(min(self._batch_size, speed * TURN_SECONDS)))
        if (early := self._last_batch + sweeps / speed - time.monotonic()) > 0:
            SCHEDULER.leave()
            with self._changed:
                self._changed.wait_for(lambda: self._commands, min(early, TURN_SECONDS))
            return
        SCHEDULER.wait()
        if self._commands or self.paused:
            return
        self._last_batch = time.monotonic()
        self._advance(sweeps)
        if (now := time.monotonic()) >= self._next_summary or self._run.has_just_ended:
            began = time.thread_time()
            self._run.summarise()
            if self._run.state.snapshot:
                # All visitors' summaries together get a fifth of a core at most.
                self._next_summary = now + max(
                    _SUMMARY_SECONDS, 5 * SCHEDULER.threads_wanting_turns * (time.thread_time() - began)
                )

    def _advance(self, sweeps: int) -> None:
        if self._run is not None:
            # In processor time. By the clock, waits for the interpreter's lock would shrink the batches, and so
            # cause more such waits.
            began = time.thread_time()
            done = self._run.advance(sweeps)
            affordable = done * TURN_SECONDS / max(time.thread_time() - began, 1e-6)
            self._batch_size = max(1, int(min(affordable, 8 * self._batch_size)))
