"""What can be downloaded. To add a file, add a line to `EXPORTS`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import pandas as pd

from repmix.dashboard.page.explorable_export import ExplorableExport
from repmix.dashboard.state.chains.live_run import FitSnapshot
from repmix.dashboard.state.cluster_looks import ClusterLooks
from repmix.dashboard.state.derived.page_atlas import PageAtlas
from repmix.dashboard.state.downloads import file_name
from repmix.dashboard.state.session import Session
from repmix.dashboard.state.source import DataSource
from repmix.dashboard.widgets.controls import button, dialog
from repmix.dashboard.widgets.layout import bullets, column, html, row
from repmix.dashboard.widgets.upload import Pasted
from repmix.data import csv_bytes
from repmix.plots.report import report_bytes
from repmix.plots.style import LIGHT, Theme
from repmix.posterior.io.chain_file import to_bytes
from repmix.posterior.io.script import script
from repmix.posterior.result import Fit
from repmix.posterior.summaries.describing import run_length
from repmix.posterior.summaries.tables import draws_table
from repmix.studies.atlas.survey import Survey


@dataclass(frozen=True, eq=False)
class Exported:
    """What is on screen when a file is asked for."""

    fit: Fit
    loss: str
    source: DataSource
    sensitivity: pd.DataFrame | None
    looks: ClusterLooks
    survey: Survey | None

    @property
    def map(self) -> pd.DataFrame | None:
        """The Sensitivity tab's if that shows other settings, and else the atlas's over δ and n*."""
        return self.survey.map() if self.sensitivity is None and self.survey else self.sensitivity

    @property
    def theme(self) -> Theme:
        return self.looks.theme(LIGHT, self.fit.clustering(self.loss))


@dataclass(frozen=True)
class Export:
    label: str
    description: str
    #: The end of the file's name, which begins with the data's name.
    ending: str
    #: Runs off the page's thread.
    make: Callable[[Exported], bytes]


def _script(it: Exported) -> bytes:
    """A pasted table has no file that the script could read, so the script holds it."""
    file = it.source.file
    if isinstance(file, Pasted):
        return script(it.fit.samples, None, {}, content=file.content).encode()
    return it.fit.script(file.name if file else None).encode()


EXPORTS = [
    Export(
        "Table with clusters",
        "Your table in its own order, with each row's cluster, its certainty and the cluster's stability.",
        "clusters.csv",
        lambda it: csv_bytes(it.fit.clustering(it.loss).table(names=it.theme.given_names, stability=True)),
    ),
    Export(
        "Report",
        "One offline web page with the finding, the clusters and how far to trust them. It names some of your rows.",
        "report.html",
        lambda it: report_bytes(it.fit, it.loss, it.map, it.theme),
    ),
    Export(
        "Python script",
        "Fits these data and settings afresh. Keep it beside your file, if you uploaded one.",
        "fit.py",
        _script,
    ),
    Export(
        "Chains as netCDF",
        "Draws, data and model. Upload it here to continue the run, or open it in ArviZ.",
        "chains.nc",
        lambda it: to_bytes(it.fit.samples),
    ),
    Export(
        "Chains as CSV",
        "One line per draw: k, m, intensity and log-likelihood.",
        "chains.csv",
        lambda it: csv_bytes(draws_table(it.fit.samples)),
    ),
    Export(
        "Report, no rows",
        "The report with figures of whole clusters only. It plots and names no row.",
        "report-without-rows.html",
        lambda it: report_bytes(it.fit, it.loss, it.map, it.theme, rows=False),
    ),
]


def export_name(snapshot: FitSnapshot, ending: str) -> str:
    thinned = f"thinned-{snapshot.stride}-" if snapshot.stride > 1 and ending.startswith("chains") else ""
    return file_name(snapshot.fit.data.name, thinned + ending)


def send(session: Session, export: Export) -> None:
    if (snapshot := session.snapshot) is None:
        return session.tell("There is nothing to export until the chains have warmed up again.")
    survey = PageAtlas.of(session).survey
    shown = Exported(snapshot.fit, session.loss, session.source, session.sensitivity(), session.looks, survey)
    session.downloads.send(export_name(snapshot, export.ending), partial(export.make, shown))


class ExportDialog:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._explorable = ExplorableExport(session)
        self.view = dialog("Export")

    def open(self) -> None:
        if not self.view.objects:
            self._about, look = html(), {"icon": "download", "width": 190, "align": "center"}
            self._buttons = {it: button(it.label, partial(send, self._session, it), **look) for it in EXPORTS}
            beside = {"align": "center", "css_classes": ["explained"]}
            rows = [
                row(press, html(f"<div class='help'>{export.description}</div>", **beside), gap=10, kind="wraps")
                for export, press in self._buttons.items()
            ]
            rows[2:2] = [rows.pop(), self._explorable.view]
            images = html(
                "<div class='help'>To save a plot as an image, point at it and use the button in its corner.</div>"
            )
            self.view.objects = [column(self._about, *rows, images, gap=14, margin=(0, 8, 16, 8))]
        self._session.tell("")
        self.view.open = True
        self.draw()

    def draw(self) -> None:
        if not self.view.open:
            return
        session, snapshot = self._session, self._session.snapshot
        self._explorable.draw()
        for export, press in self._buttons.items():
            making = any(name.endswith(export.ending) for name in session.downloads.names)
            press.param.update(icon="hourglass_top" if making else "download", disabled=snapshot is None)
        if session.message:
            self._about.object = bullets([session.message], "error")
        elif session.is_compiling:
            self._about.object = "Compiling… This takes up to a minute, and happens only once."
        elif snapshot is None:
            self._about.object = "There is nothing to export until the chains have warmed up."
        else:
            self._about.object = f"Under the current settings: {run_length(snapshot.fit.samples)}."
