"""The explorable's part of the Export dialog. Unlike the other files, it needs the atlas."""

from functools import cached_property, partial
from typing import Any

from repmix.dashboard.state.cluster_looks import ClusterLooks
from repmix.dashboard.state.derived.page_atlas import PageAtlas, built, family_of
from repmix.dashboard.state.derived.study import StudyInputs, page_workers
from repmix.dashboard.state.downloads import file_name
from repmix.dashboard.state.session import Session
from repmix.dashboard.threads.background import Job
from repmix.dashboard.widgets.controls import button
from repmix.dashboard.widgets.layout import column, html, row
from repmix.plots.explorable import explorable_bytes
from repmix.studies.atlas.sliders import SliderGrid

#: For a file with rows and one without: its button, the end of its name, and its description.
_VERSIONS = {
    True: (
        "Explorable",
        "explorable.html",
        "One web page to send, with sliders that work offline. It holds the plotted values of your rows.",
    ),
    False: ("Explorable, no rows", "explorable-no-rows.html", "The same, with only each cluster's size and outline."),
}


def _make(inputs: StudyInputs, looks: ClusterLooks, rows: bool, job: Job[bytes]) -> bytes:
    atlas = built(inputs, job, lambda: job.cancelled)
    grid = SliderGrid(inputs.problem(), atlas.family)
    grid.read(atlas, page_workers(lambda: job.cancelled))
    job.report(None)
    return explorable_bytes(grid, rows=rows, looks=looks.of)


class ExplorableExport:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._parts: dict[bool, tuple[Any, Any]] = {}

    @cached_property
    def view(self) -> Any:
        for rows, (label, _, _) in _VERSIONS.items():
            press = button(label, partial(self._send, rows), icon="download", width=190, align="center")
            self._parts[rows] = press, html(align="center", css_classes=["explained"])
        return column(*(row(*parts, gap=10, kind="wraps") for parts in self._parts.values()), gap=14)

    def _name(self, rows: bool) -> str:
        return file_name(self._session.data.name, _VERSIONS[rows][1])

    def _send(self, rows: bool) -> None:
        session, inputs = self._session, StudyInputs.of(self._session)
        if inputs and family_of(inputs):
            session.downloads.send_with_progress(self._name(rows), partial(_make, inputs, session.looks, rows))

    def draw(self) -> None:
        session, plan = self._session, self._session.plan
        has_range = plan is None or family_of(StudyInputs.of(session)) is not None
        jobs = {job.key: job for job in session.downloads.jobs}
        for rows, (press, words) in self._parts.items():
            job = jobs.get(self._name(rows))
            text = (
                _VERSIONS[rows][2] if has_range else "It needs a prior with a range δ, and a free number of clusters."
            )
            if job is not None:
                done, total = builder.progress if (builder := PageAtlas.of(session).builder) else (0, 1)
                bar = f"<progress aria-label='Settings fitted' value='{done}' max='{total}'></progress>"
                text = f"{bar}Fitting the settings… You can close this dialog meanwhile."
            words.object = f"<div class='help'>{text}</div>"
            is_ready = has_range and plan is not None and session.is_current(plan)
            press.param.update(icon="hourglass_top" if job else "download", disabled=not is_ready)
