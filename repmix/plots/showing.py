"""`show`: the live page, inside a notebook. It runs in a process of its own, so the notebook stays free."""

import os
import re
import subprocess
import sys
import tempfile
import weakref
from pathlib import Path
from typing import Any

from repmix.data import Dataset, as_dataset, csv_bytes
from repmix.errors import InputError
from repmix.isolated import environment_with_own_path
from repmix.model import checks
from repmix.posterior.fitting import fit
from repmix.posterior.result import Fit

#: The pages that are open. A notebook drops its reference as soon as it has shown one.
_pages: list["ShownPage"] = []


def show(data_or_fit: Any = None, *, height: int = 800) -> "ShownPage":
    """Open the live page in a notebook. It listens on 127.0.0.1, so the browser must be on the notebook's machine.

    Parameters
    ----------
    data_or_fit : Fit, Dataset, DataFrame, path or an example's name, optional
        The page carries on a fit's chains. Changes on the page do not come back to Python.
    height : int, default 800
        Of the frame, in pixels.

    Returns
    -------
    ShownPage
        It displays as the page, and has its `url`. The page is served until `close()`, or until Python ends.

    Examples
    --------
    >>> import repmix
    >>> page = repmix.show(repmix.example("faithful"))
    >>> page.url.startswith("http://127.0.0.1:")
    True
    >>> page.close()
    """
    _pages.append(page := ShownPage(data_or_fit, checks.whole_number("height", height, least=100, most=10_000)))
    return page


class ShownPage:
    def __init__(self, shown: Any, height: int) -> None:
        folder, self._height = tempfile.TemporaryDirectory(ignore_cleanup_errors=True), height
        command = [sys.executable, "-m", "repmix", "--no-browser", "--port", "0", *_source(shown, Path(folder.name))]
        environment = environment_with_own_path() | {"PYTHONIOENCODING": "utf-8"}
        with (log := Path(folder.name) / "log").open("wb") as errors:
            server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, env=environment)
        self.close = weakref.finalize(self, _stop, server, folder)
        assert server.stdout is not None
        if (address := re.search(rb"http://[\d.]+:\d+/?", server.stdout.readline())) is None:
            server.wait()
            reason = log.read_text("utf-8", "replace").strip().removeprefix("repmix: ")
            self.close()
            raise InputError(reason or "The page could not be started.")
        self.url = address[0].decode()

    def __repr__(self) -> str:
        return f"<The page, at {self.url}>"

    def _repr_html_(self) -> str:
        return f'<iframe title="repmix" src="{self.url}" width="100%" height="{self._height}" frameborder="0"></iframe>'


def _source(shown: Any, folder: Path) -> list[str]:
    """What the command line is to open."""
    if shown is None or isinstance(shown, str | os.PathLike):
        return [] if shown is None else ["--", os.fspath(shown)]
    if isinstance(shown, Dataset) and (shown.choices or shown.columns != as_dataset(shown.table).columns):
        shown = fit(shown, draws=1, warmup=0)  # only a chain file carries such choices
    if isinstance(shown, Fit):
        shown.save(path := folder / "run.nc")
    else:
        data = as_dataset(shown)
        (path := folder / f"{Path(data.name).stem or 'data'}.csv").write_bytes(csv_bytes(data.table))
    return [str(path)]


def _stop(server: "subprocess.Popen[bytes]", folder: "tempfile.TemporaryDirectory[str]") -> None:
    server.kill()
    server.communicate()
    folder.cleanup()
