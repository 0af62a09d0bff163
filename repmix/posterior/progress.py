"""A progress bar on standard error, which also says when numba is compiling."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import Any

from numba.core import event

_COMPILING = "Compiling for this kind of model. Only its first run has to, and it takes up to half a minute."
_LAYOUT = "{desc}{percentage:3.0f}%|{bar}| {n:,}/{total:,} {unit} [{elapsed}<{remaining}]"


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


@contextlib.contextmanager
def progress_bar(shown: bool, unit: str = "sweeps") -> Iterator[Callable[[int, int], None]]:
    """Gives a function to call with the work that is done, and with all that is planned."""
    if not shown:
        yield lambda _, __: None
        return
    from tqdm import tqdm

    # Updates come seldom, so each is shown.
    pace: dict[str, Any] = {"delay": 1e-3, "mininterval": 0, "miniters": 1}
    with tqdm(total=1, desc="Sampling ", unit=unit, bar_format=_LAYOUT, leave=False, **pace) as bar:

        def show(done: int, planned: int) -> None:
            bar.total = planned
            bar.update(done - bar.n)

        yield show
