"""Whether numba is compiling, so that whoever waits can be told why."""

from typing import Any

from numba.core import event


class _Watcher(event.Listener):
    """numba sends this event only when the cache has no answer, and compiles in one thread at a time."""

    depth = 0

    def on_start(self, _: Any) -> None:
        self.depth += 1

    def on_end(self, _: Any) -> None:
        self.depth -= 1


_watcher = _Watcher()
event.register("numba:compile", _watcher)


def is_compiling() -> bool:
    """In any thread of this process. Meanwhile, every other first call of an entry waits too."""
    return _watcher.depth > 0
