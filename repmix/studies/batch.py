"""The one driver of many fits: on threads, in processes or on Dask, with results as they come, and cancelling."""

import contextlib
import queue
import threading
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any, TypeVar

from repmix.errors import InputError
from repmix.processors import usable_processors

K = TypeVar("K")
T = TypeVar("T")
#: Work asks this between its rounds, and ends early if it is true.
Stop = Callable[[], bool]

_POLL_SECONDS = 0.05


def never() -> bool:
    return False


@dataclass(frozen=True)
class Workers:
    """Where the jobs of a batch run, and who follows them."""

    #: By default, a thread per core.
    executor: Executor | None = None
    #: Cancels the batch. The jobs that are running end too, unless they are in other processes.
    stop: Stop = never
    #: Called with the number of jobs that have ended, and the number of all.
    on_progress: Callable[[int, int], Any] = lambda _, __: None
    #: On our own threads each job runs within this, which may make it wait for its turn whenever it asks to stop.
    taking_turns: Callable[[Stop], AbstractContextManager[Stop]] = nullcontext

    def __post_init__(self) -> None:
        if self.executor is not None and not isinstance(self.executor, Executor):
            kind = type(self.executor).__name__
            raise InputError(f"executor must be an Executor, such as a Dask client's get_executor(), not a {kind}.")

    def outcomes(self, jobs: Mapping[K, Callable[[Stop], T]]) -> Generator[tuple[K, T | Exception], None, None]:
        """Each job's result or error, as it ends. Jobs begin in their order. Closing this cancels the rest."""
        pool, is_closed = self.executor or ThreadPoolExecutor(usable_processors(), "repmix-batch"), threading.Event()
        pending, tries, ended = dict[Future, K](), dict.fromkeys(jobs, 0), queue.SimpleQueue[Future]()

        def with_turns(job: Callable[[Stop], T], _attempt: int) -> T:
            with self.taking_turns(lambda: is_closed.is_set() or self.stop()) as stop:
                return job(stop)

        def submit(key: K) -> None:
            tries[key] += 1
            try:
                future = pool.submit(_elsewhere if self.executor else with_turns, jobs[key], tries[key])
            except Exception as error:  # a broken pool refuses further jobs, and what it has finished still counts
                future = Future()
                future.set_exception(error)
            pending[future] = key
            future.add_done_callback(ended.put)

        try:
            for key in jobs:
                if not self.stop():
                    submit(key)
            while pending and (future := self._next(ended)):
                key, outcome = pending.pop(future), _outcome(future)
                # A lost worker or a lack of memory may not recur, but a setting that was refused will be refused again.
                if isinstance(outcome, Exception) and not isinstance(outcome, InputError) and tries[key] == 1:
                    submit(key)
                    continue
                self.on_progress(len(jobs) - len(pending), len(jobs))
                yield key, outcome
        finally:
            is_closed.set()
            for future in pending:
                future.cancel()
            if self.executor is None:
                pool.shutdown(wait=not pending)

    def results(self, jobs: Mapping[K, Callable[[Stop], T]]) -> Generator[tuple[K, T], None, None]:
        """As `outcomes`, but the first error ends the batch, and is raised."""
        with contextlib.closing(self.outcomes(jobs)) as outcomes:
            for key, outcome in outcomes:
                if isinstance(outcome, Exception):
                    raise outcome
                yield key, outcome

    def _next(self, ended: queue.SimpleQueue[Future]) -> Future | None:
        while not self.stop():
            with contextlib.suppress(queue.Empty):
                future = ended.get(timeout=_POLL_SECONDS)
                # A job that was cut short must not count.
                return None if self.stop() else future
        return None


def _elsewhere(job: Callable[[Stop], T], _attempt: int) -> T:
    """Dask would answer a second call with the same arguments from its memory of the first, failure and all."""
    return job(never)


def _outcome(future: Future) -> Any:
    try:
        return future.result()
    except Exception as error:
        return error
