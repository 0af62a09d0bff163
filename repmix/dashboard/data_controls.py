"""The choice of an example or a file."""

import panel_material_ui as mui

from repmix.dashboard.session import Session
from repmix.dashboard.source import File, Source, size_of
from repmix.dashboard.table_dialog import TableDialog
from repmix.dashboard.widgets import BUTTON, WIDE, button, column, html, row, select
from repmix.data import EXAMPLES
from repmix.data.limits import MAX_BYTES
from repmix.plots.style import escape
from repmix.posterior.chain_file import from_bytes, is_chain_file

_OWN, _SKETCH = "own", "sketch"
_NO_FILE = ""


class DataControls:
    def __init__(self, session: Session) -> None:
        self._session = session
        #: The visitor's last table and last sketch, which stay in the list beside the examples.
        self._own: dict[str, Source] = {}
        self._reopening = session.background()
        self.dialog = TableDialog(session)
        self._choice, self._about = select("Data", self._choose), html()
        self._upload = mui.FileInput(
            label="Upload…",
            uploaded_label="Upload…",
            filename=_NO_FILE,
            icon="upload",
            variant="outlined",
            max_file_size=MAX_BYTES,
            chunk_size=4_000_000,
            sx=BUTTON,
            **WIDE,
        )
        self._upload.param.watch(self._on_upload, "filename")
        columns = button("Columns…", lambda: self.dialog.open(session.source), icon="view_column", **WIDE)
        self.view = column(self._choice.view, self._about, row(self._upload, columns, gap=6), gap=6)

    def _choose(self, name: str) -> None:
        self._session.load(self._own.get(name) or Source.of_example(name))

    def _on_upload(self, _: object) -> None:
        if self._upload.filename == _NO_FILE:
            return
        # An empty file arrives without its name.
        file = File(self._upload.filename or "Empty file", self._upload.value or b"")
        self._upload.param.update(value=None, filename=_NO_FILE)
        if is_chain_file(file.content):
            self._reopening.request(file, lambda _: from_bytes(file.content, file.name))
        else:
            self.dialog.open(file)

    def draw(self) -> None:
        self.dialog.draw()
        if (job := self._reopening.job) and job.done:
            self._reopening.cancel()
            self._session.reopen(job.result) if job.result else self._session.tell(job.error or "")

    def refresh(self) -> None:
        source = self._session.source
        chosen = source.example or (_SKETCH if source.is_sketch else _OWN)
        self._own |= {} if source.example else {chosen: source}
        choices = {f"{'File: ' * (name == _OWN)}{own.title}": name for name, own in self._own.items()}
        choices |= {example.title: name for name, example in EXAMPLES.items()}
        self._choice.show(chosen, options=choices)
        example = EXAMPLES.get(source.example or "")
        about, credit = (example.description, example.source) if example else (f"{size_of(source.data)}.", "")
        self._about.object = f"<div class='help' title='{escape(credit)}'>{escape(about)}</div>"
