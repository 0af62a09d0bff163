"""The choice of an example, a file or pasted text."""

from repmix.dashboard.sidebar.kinds_list import KindsList
from repmix.dashboard.sidebar.table_dialog import TableDialog
from repmix.dashboard.state.changes import Changed
from repmix.dashboard.state.column_choice import ColumnChoice
from repmix.dashboard.state.session import Session
from repmix.dashboard.state.source import DataSource, File, size_of
from repmix.dashboard.threads.background import Background
from repmix.dashboard.widgets.controls import button, select
from repmix.dashboard.widgets.layout import column, html, row
from repmix.dashboard.widgets.upload import upload_button
from repmix.data import EXAMPLES
from repmix.plots.style import escape
from repmix.posterior.io.chain_file import is_chain_file

_OWN, _SKETCH = "own", "sketch"


class DataControls:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._reopening = session.background()
        self.dialog = TableDialog(session)
        self._choice, self._about = select("Data", self._choose), html()
        upload = upload_button("Upload…", self._on_upload)
        paste = button("Paste…", self.dialog.open, width=72)
        columns = button("Columns…", lambda: self.dialog.open(session.source), width=90)
        self._kinds, self._changed = KindsList(self._choose_kinds, folded=True), Changed()
        self._choosing: Background[DataSource] = session.background()
        self.view = column(self._choice.view, self._about, row(upload, paste, columns, gap=6), self._kinds.view, gap=6)

    def _choose_kinds(self, choice: ColumnChoice) -> None:
        source = self._session.source
        self._choosing.request((source, choice), lambda _: source.with_data(choice.dataset(source.table()), choice))

    def _choose(self, name: str) -> None:
        self._session.load(self._session.own_sources.get(name) or DataSource.of_example(name))

    def _on_upload(self, file: File) -> None:
        if is_chain_file(file.content):
            self._reopening.request(file, lambda _: file.fit())
        else:
            self.dialog.open(file)

    def draw(self) -> None:
        self.dialog.draw()
        if (job := self._reopening.job) and job.done:
            self._reopening.cancel()
            self._session.reopen(job.result) if job.result else self._session.tell(job.error or "")
        if (chosen := self._choosing.job) and chosen.done:
            self._choosing.cancel()
            self._changed = Changed()
            if chosen.key[0] is self._session.source:
                session = self._session
                session.choose_columns(chosen.result) if chosen.result else session.tell(chosen.error or "")

    def refresh(self) -> None:
        source = self._session.source
        chosen = source.example or (_SKETCH if source.is_sketch else _OWN)
        self._session.own_sources |= {} if source.example else {chosen: source}
        choices = {
            f"{'File: ' if name == _OWN else ''}{own.title}": name for name, own in self._session.own_sources.items()
        }
        choices |= {example.title: name for name, example in EXAMPLES.items()}
        self._choice.show(chosen, options=choices)
        if self._changed("kinds", source):
            self._kinds.show(source.data, source.choice)
        example = EXAMPLES.get(source.example or "")
        about, credit = (example.description, example.source) if example else (f"{size_of(source.data)}.", "")
        self._about.object = f"<div class='help' title='{escape(credit)}'>{escape(about)}</div>"
