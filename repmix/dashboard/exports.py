"""What can be downloaded. To add a file, add a line to `EXPORTS`."""

import base64
import re
from collections.abc import Callable
from dataclasses import dataclass

import panel_material_ui as mui

from repmix.dashboard.run import Snapshot
from repmix.dashboard.session import Session
from repmix.dashboard.widgets import WIDE, bullets, button, column, html, row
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


class _Download:
    """A button whose file is made in the background."""

    def __init__(self, session: Session, export: Export) -> None:
        self._session, self._export, self._making = session, export, session.background()
        self._clicks = 0
        options = {"variant": "outlined", "width": 190, "margin": 0, "align": "center"}
        self._button = mui.FileDownload(label=export.label, filename=export.ending, **options)
        self._button.param.watch(self._start, "_clicks")
        self.view = row(self._button, html(f"<div class='help'>{export.description}</div>", align="center"), gap=14)

    def _start(self, _: object) -> None:
        if (snapshot := self._session.snapshot) is not None:
            self._clicks += 1
            self._button.filename = file_name(snapshot, self._export.ending)
            self._making.request(self._clicks, lambda _: base64.b64encode(self._export.make(snapshot.for_export())))

    def draw(self) -> None:
        if (job := self._making.job) and job.done:
            self._making.cancel()
            if job.result is None:
                self._session.tell(job.error or "")
            else:
                # The browser saves the data when they change, so the same file must differ the second time.
                self._button.data = f"data:application/octet-stream;click={job.key};base64,{job.result.decode()}"
        self._button.param.update(loading=self._making.job is not None, disabled=self._session.snapshot is None)


class ExportDialog:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._about = html()
        self._downloads: list[_Download] = []
        self.button = button("Export", self._open, icon="download", variant="text", size="medium", align="center")
        self.view = mui.Dialog(title="Export", title_variant="h5", close_on_click=True, show_close_button=True, **WIDE)

    def _open(self) -> None:
        if not self._downloads:
            self._downloads = [_Download(self._session, export) for export in EXPORTS]
            rows = [download.view for download in self._downloads]
            self.view.objects = [column(self._about, *rows, gap=14, margin=(0, 8, 16, 8))]
        self._session.tell("")
        self.view.open = True
        self.draw()

    def draw(self) -> None:
        if not self.view.open:
            return
        for download in self._downloads:
            download.draw()
        if self._session.message:
            self._about.object = bullets([self._session.message], "error")
        elif (snapshot := self._session.snapshot) is None:
            self._about.object = "There is nothing to export until the chains have warmed up."
        else:
            chains, draws = snapshot.fit.k.shape
            self._about.object = f"{chains} × {draws:,} draws under the current settings. {snapshot.thinning}"
