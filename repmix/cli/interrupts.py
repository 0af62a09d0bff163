"""Ctrl-C ends a command with one line, at whatever moment it comes.

A command that has results to save treats a cluster's time limit (SIGTERM) and a closed terminal (SIGHUP) alike.
"""

import contextlib
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from types import FrameType

from repmix.cli import console

MESSAGE = "repmix: Interrupted."
#: Windows has no SIGHUP.
_TERMINATIONS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
#: The signals that the running command has had.
_received: list[int] = []


def status() -> int:
    """The exit status of a command that was stopped: 128 plus the signal's number, as shells have it."""
    return 128 + _received[0] if _received else console.INTERRUPTED


def has_come() -> bool:
    return bool(_received)


@contextlib.contextmanager
def handled() -> Iterator[None]:
    _received.clear()
    is_ours = threading.current_thread() is threading.main_thread()
    if not is_ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@contextlib.contextmanager
def saving_results(can_wait: Callable[[], bool] = lambda: False) -> Iterator[None]:
    """While `can_wait()`, a first signal is only noted, for `has_come`. Only a second Ctrl-C overrides that."""

    def on_signal(number: int, frame: FrameType | None) -> None:
        is_first = not _received
        _received.append(number)
        # A shell and a scheduler may each send their signal twice.
        if (is_first and not can_wait()) or (not is_first and number == signal.SIGINT):
            interrupt(number, frame)

    # One that is ignored, as under nohup, stays so.
    numbers = [signal.SIGINT, *(number for number in _TERMINATIONS if signal.getsignal(number) == signal.SIG_DFL)]
    is_ours = threading.current_thread() is threading.main_thread()
    previous = {number: signal.signal(number, on_signal) for number in numbers if is_ours}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def interrupt(_: int, frame: FrameType | None) -> None:
    """Raise KeyboardInterrupt, so that a command can keep what it has, unless the exception would go astray.

    An import may swallow it or turn it into another error. So may numba, and a thread that compiles cannot be stopped.
    """
    if _is_loading(frame) or _is_compiling():
        # Not `print`, which this may have interrupted.
        with contextlib.suppress(OSError, RuntimeError):
            os.write(2, f"{MESSAGE}\n".encode())
            sys.stdout.flush()
        os._exit(status())
    raise KeyboardInterrupt


def _is_loading(frame: FrameType | None) -> bool:
    modules = (each.f_globals.get("__name__", "") for each, _ in traceback.walk_stack(frame))
    return any(module.startswith(("importlib._bootstrap", "numba.", "llvmlite.")) for module in modules)


def _is_compiling() -> bool:
    # Importing it here would take as long as all of numba does.
    activity = sys.modules.get("repmix.compiled.activity")
    return hasattr(activity, "is_compiling") and activity.is_compiling()  # type: ignore[union-attr]
