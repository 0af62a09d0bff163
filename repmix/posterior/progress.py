"""A progress bar on standard error, which also says when numba is compiling."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import Any

from numba.core import event

_COMPILING = "Compiling for this kind of model. Only its first run has to, and it takes up to half a minute."
_LAYOUT = "{desc}{percentage:3.0f}%|{bar}| {n:,}/{total:,} sweeps [{elapsed}<{remaining}]"


class _CompileNotice(event.Listener):
    """numba sends this event only when its cache has no answer."""

    def __init__(self, write: Callable[[str], None]) -> None:
        self._write, self._given = write, False

    def on_start(self, _: Any) -> None:
        if not self._given:
            self._given = True
            self._write(_COMPILING)

    def on_end(self, _: Any) -> None:
        pass


@contextlib.contextmanager
def compile_notice(shown: bool) -> Iterator[None]:
    if not shown:
        yield
        return
    from tqdm import tqdm  # late, so that `import repmix` stays quick

    with event.install_listener("numba:compile", _CompileNotice(lambda text: tqdm.write(text, file=sys.stderr))):
        yield


class SweepCounter:
    """Call it with each number of sweeps done. Without a bar it does nothing."""

    def __init__(self, bar: Any = None) -> None:
        self._bar = bar

    def __call__(self, sweeps: int) -> None:
        if self._bar is not None:
            self._bar.update(sweeps)

    def extend(self, reason: str, sweeps: int) -> None:
        """Begin the bar again, for so many further sweeps."""
        if self._bar is not None:
            self._bar.set_description_str(f"{reason} ", refresh=False)
            self._bar.reset(sweeps)


@contextlib.contextmanager
def progress_bar(sweeps: int, shown: bool) -> Iterator[SweepCounter]:
    if not shown:
        yield SweepCounter()
        return
    from tqdm import tqdm

    with tqdm(total=sweeps, desc="Sampling ", bar_format=_LAYOUT, leave=False) as bar:
        yield SweepCounter(bar)
