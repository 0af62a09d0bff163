"""What the tabs that fit or simulate on their own share: their inputs, and work that stops when nobody looks."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Self

from repmix.dashboard.state.session import Session
from repmix.dashboard.state.settings import PageSettings
from repmix.dashboard.state.source import DataSource
from repmix.dashboard.threads.background import Job
from repmix.dashboard.threads.scheduler import SCHEDULER, taking_turns
from repmix.model.model import Model
from repmix.model.problem import Problem
from repmix.studies.batch import Stop, Workers

#: Work stops unless it is asked for this often.
KEEP_ALIVE_SECONDS = 3.0
#: Long work waits for this long, in case a slider is still moving.
SETTLE_SECONDS = 0.3


@dataclass(frozen=True)
class StudyInputs:
    """The data and settings at one moment. Any thread may read them, and equal ones give equal results."""

    source: DataSource
    settings: PageSettings
    #: A problem for the same data, perhaps under earlier settings. Its slow defaults are reused.
    like: Problem = field(compare=False)

    @classmethod
    def of(cls, session: Session) -> Self | None:
        """None until the data have been looked at."""
        return cls(session.source, session.settings, session.problem) if session.problem else None

    def model(self) -> Model:
        return self.settings.model(self.source.saved)

    def problem(self) -> Problem:
        return Problem.of(self.like.data, self.model(), like=self.like)


def page_workers(stop: Stop, *, is_asked_for: bool = True) -> Workers:
    """For a batch that a background job follows. Its fits take turns with the other visitors' work."""
    # The job only waits for them, and must not hold a turn meanwhile.
    SCHEDULER.leave()
    return Workers(stop=stop, taking_turns=partial(taking_turns, is_asked_for=is_asked_for))


class WorkWhileShown:
    """Long work, which stops when its tab is left, hidden or closed, and starts again when the tab is back."""

    def __init__(self, session: Session) -> None:
        self._session, self.background = session, session.background()
        self._asked_at = 0.0
        self._cancelled_for: DataSource | None = None

    @property
    def cancelled(self) -> bool:
        """Whether the visitor has cancelled the work on these data. Other data start afresh."""
        return self._cancelled_for is self._session.source

    def go_on(self, is_wanted: bool) -> None:
        """Continue the work, or cancel it."""
        self._cancelled_for = None if is_wanted else self._session.source
        if not is_wanted:
            self.background.cancel()

    def request(self, key: Any, work: Callable[[Job[Any], Callable[[], bool]], Any]) -> Job[Any]:
        """Call it on every frame. `work` gets its job, and a function that says when to stop."""
        self._asked_at = time.monotonic()
        if (job := self.background.job) and job.cancelled:
            self.background.cancel()
        return self.background.request(key, lambda job: work(job, lambda: self._is_unwanted(job)))

    def _is_unwanted(self, job: Job[Any]) -> bool:
        if time.monotonic() - self._asked_at > KEEP_ALIVE_SECONDS:
            job.cancelled = True
        return job.cancelled
