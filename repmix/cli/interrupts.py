"""Ctrl-C ends a command with one line, at whatever moment it comes."""

import contextlib
import os
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from types import FrameType

from repmix.cli import console

MESSAGE = "repmix: Interrupted."


@contextlib.contextmanager
def handled() -> Iterator[None]:
    is_ours = threading.current_thread() is threading.main_thread()
    if not is_ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def interrupt(_: int, frame: FrameType | None) -> None:
    """Raise KeyboardInterrupt, so that a command can keep what it has, unless the exception would go astray.

    An import may swallow it or turn it into another error. So may numba, and a thread that compiles cannot be stopped.
    """
    if _is_loading(frame) or _is_compiling():
        # Not `print`, which this may have interrupted.
        os.write(2, f"{MESSAGE}\n".encode())
        with contextlib.suppress(OSError, RuntimeError):
            sys.stdout.flush()
        os._exit(console.INTERRUPTED)
    raise KeyboardInterrupt


def _is_loading(frame: FrameType | None) -> bool:
    modules = (each.f_globals.get("__name__", "") for each, _ in traceback.walk_stack(frame))
    return any(module.startswith(("importlib._bootstrap", "numba.", "llvmlite.")) for module in modules)


def _is_compiling() -> bool:
    # Importing it here would take as long as all of numba does.
    activity = sys.modules.get("repmix.compiled.activity")
    return hasattr(activity, "is_compiling") and activity.is_compiling()  # type: ignore[union-attr]
