"""What can be downloaded. To add a file, add a line to `EXPORTS`."""

import asyncio
import io
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import panel_material_ui as mui

from repmix.dashboard.background import explain
from repmix.dashboard.run import Snapshot
from repmix.dashboard.session import Session
from repmix.dashboard.widgets import WIDE, button, column, html, row
from repmix.data import csv_text
from repmix.posterior.chain_file import to_bytes
from repmix.posterior.result import Fit
from repmix.posterior.tables import draws_table


@dataclass(frozen=True)
class Export:
    label: str
    description: str
    #: Of the file's name, after the data's.
    ending: str
    #: Runs off the page's thread.
    make: Callable[[Fit], bytes]


EXPORTS = [
    Export(
        "Chains as netCDF",
        "Draws, data, model and each chain's last state. It opens in ArviZ and with repmix.load.",
        "chains.nc",
        to_bytes,
    ),
    Export(
        "Chains as CSV",
        "One line per draw: k, m, intensity and log-likelihood.",
        "chains.csv",
        lambda fit: csv_text(draws_table(fit)).encode(),
    ),
]


def file_name(snapshot: Snapshot, ending: str) -> str:
    stem = re.sub(r"[^\w-]+", "-", re.sub(r"\.\w{1,5}$", "", snapshot.fit.data.name)).strip("-")[:60] or "repmix"
    return f"{stem}{f'-thinned-{snapshot.stride}' if snapshot.stride > 1 else ''}-{ending}"


class ExportDialog:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._about = html()
        self._downloads: list[Any] = []
        self.button = button("Export", self._open, icon="download", variant="text", size="medium", align="center")
        self.view = mui.Dialog(title="Export", title_variant="h5", close_on_click=True, show_close_button=True, **WIDE)

    def _open(self) -> None:
        if not self._downloads:
            self._downloads = [self._download(export) for export in EXPORTS]
            descriptions = [html(f"<div class='help'>{export.description}</div>", align="center") for export in EXPORTS]
            rows = [row(*pair, gap=14) for pair in zip(self._downloads, descriptions, strict=True)]
            self.view.objects = [column(self._about, *rows, gap=14, margin=(0, 8, 16, 8))]
        self.view.open = True
        self.draw()

    def _download(self, export: Export) -> Any:
        async def content() -> io.BytesIO | None:
            if (snapshot := self._session.snapshot) is None:
                return None
            widget.param.update(loading=True, data=None, filename=file_name(snapshot, export.ending))
            try:
                return io.BytesIO(await asyncio.to_thread(export.make, snapshot.for_export()))
            except Exception as error:
                self.view.open = False
                self._session.tell(explain(error))
                return None
            finally:
                widget.loading = False

        options = {"variant": "outlined", "width": 190, "margin": 0, "align": "center"}
        widget = mui.FileDownload(callback=content, label=export.label, filename=export.ending, **options)
        return widget

    def draw(self) -> None:
        if not self.view.open:
            return
        snapshot = self._session.snapshot
        for download in self._downloads:
            download.disabled = snapshot is None
        if snapshot is None:
            self._about.object = "There is nothing to export until the chains have warmed up."
        else:
            chains, draws = snapshot.fit.k.shape
            self._about.object = f"{chains} × {draws:,} draws under the current settings. {snapshot.thinning}"
