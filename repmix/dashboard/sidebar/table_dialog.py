"""A preview of a file or pasted text, with the choice of sheet and columns. The run is untouched until "Fit"."""

import dataclasses
from functools import partial
from typing import Any

import panel_material_ui as mui

from repmix.dashboard.sidebar.kinds_list import KindsList
from repmix.dashboard.state.changes import Changed
from repmix.dashboard.state.column_choice import ColumnChoice
from repmix.dashboard.state.session import Session
from repmix.dashboard.state.source import DataSource, File, size_of
from repmix.dashboard.threads.background import Background
from repmix.dashboard.widgets.controls import Field, button, select, typed
from repmix.dashboard.widgets.layout import WIDE, bullets, cell, column, html, row
from repmix.dashboard.widgets.upload import Pasted, fill, paste_box
from repmix.data import Dataset, Table
from repmix.data.reading.binary.workbook import SheetError

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 4, 60
_AUTOMATIC = "automatic"
#: The list of kinds names every column too, so a wide table's chips need not push the Fit button out of sight.
_FEW_CHIPS = {"& .MuiSelect-select": {"maxHeight": 96, "overflowY": "auto !important"}}
_ONCE = "(each row once)"
_BLANKS = {"keep": "keep", "leave out": "drop"}
_HOW_TO_PASTE = "Copy cells from a spreadsheet, with their names, and paste them above."
_READER_CHOICES = {
    "delimiter": ("Separator", {"comma": ",", "semicolon": ";", "tab": "tab", "spaces": "space", "none": "none"}),
    "decimal": ("Decimal mark", {"point": ".", "comma": ","}),
    "header": ("Column names", {"none": "none", **{f"line {line}": str(line) for line in range(1, 21)}}),
    "keep_totals": ("Rows of totals", {"keep": "True"}),
}


def preview(table: Table, chosen: tuple[str, ...]) -> str:
    frame = table.frame.iloc[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS]

    def line(tag: str, cells: Any) -> str:
        kinds = ["chosen" if name in chosen else "" for name in frame]
        return "<tr>" + "".join(f"<{tag} class='{k}'>{cell(c)}</{tag}>" for k, c in zip(kinds, cells, strict=True))

    rows = "".join(line("td", cells) for cells in frame.itertuples(index=False))
    return f"<div class='preview' tabindex='0'><table>{line('th', frame.columns)}{rows}</table></div>"


class TableDialog:
    def __init__(self, session: Session) -> None:
        self._session, self._changed = session, Changed()
        self._reading: Background[Table | SheetError] = session.background()
        self._choosing: Background[Dataset] = session.background()
        self._subject: File | DataSource | None = None
        self._file: File | None = None
        self._choice = ColumnChoice()
        self.view = mui.Dialog(title_variant="h5", width_option="md", close_on_click=True, **WIDE)

    def _build(self) -> None:
        self._preview, self._outcome = html(), html()
        self._pasted = paste_box("Cells", rows=5)
        self._pasted.param.watch(self._take_pasted, "value_input")
        self._sheet = select("Sheet", partial(self._set_option, "sheet"))
        self._options = {
            name: select(label, partial(self._set_option, name), {_AUTOMATIC: _AUTOMATIC, **choices})
            for name, (label, choices) in _READER_CHOICES.items()
        }
        self._encoding = typed("Encoding", partial(self._set_option, "encoding"), placeholder="such as cp1252", **WIDE)
        self._reader = row(*(box.view for box in (self._sheet, *self._options.values(), self._encoding)), gap=8)
        self._chooser = Field(
            mui.MultiChoice(label="Columns to cluster", visual_size="small", sx=_FEW_CHIPS, **WIDE),
            lambda names: self._choose(columns=tuple(names)),
        )
        self._kinds = KindsList(lambda choice: setattr(self, "_choice", choice), folded=False)
        self._blanks = select("Rows with blanks", lambda blanks: self._choose(blanks=blanks), _BLANKS)
        self._frequency = select("Frequencies", lambda name: self._choose(frequency=None if name == _ONCE else name))
        about_rows = row(self._frequency.view, self._blanks.view, gap=8, width=330, sizing_mode=None)
        # Only this box is ever hidden. Showing an HTML pane that the browser has not drawn yet is an error in Panel.
        self._table = column(self._preview, row(self._chooser.view, about_rows, gap=8), self._kinds.view, gap=12)
        self._fit = button("Fit", self._load, variant="contained", size="medium", width=110)
        cancel = button("Cancel", self._close, variant="text", size="medium")
        footer = row(self._outcome, cancel, self._fit, gap=8, styles={"align-items": "flex-end"})
        parts = (self._pasted, self._reader, self._table, footer)
        self.view.objects = [column(*parts, gap=12, margin=8)]

    def open(self, subject: File | DataSource | None = None) -> None:
        """For a new file, for the table that data were chosen from, or else for text that is yet to be pasted."""
        if not self.view.objects:
            self._build()
        self._pasted.visible = subject is None
        fill(self._pasted, "")
        title = "Paste a table" if subject is None else subject.name if isinstance(subject, File) else subject.title
        subject = subject or Pasted.of(self._pasted)
        self._subject, self._changed = subject, Changed()
        self._file = subject if isinstance(subject, File) else subject.file
        self._choice = self._session.upload_choice if isinstance(subject, File) else subject.choice
        options = self._file.options if self._file else {}
        for name, box in self._options.items():
            box.show(_AUTOMATIC if name not in options else str(options[name] or "none"))
        self._encoding.show(options.get("encoding", ""))
        self._sheet.view.visible, self._reader.visible = False, self._file is not None
        self._encoding.view.visible = not self._pasted.visible
        self._table.visible, self._kinds.view.rows = False, []
        self.view.param.update(title=title, open=True)
        self.draw()

    def _choose(self, **changes: Any) -> None:
        self._choice = dataclasses.replace(self._choice, **changes)

    def _take_pasted(self, _: object) -> None:
        if self._pasted.visible and self._file is not None:
            self._file, self._choice = Pasted.of(self._pasted, **self._file.options), ColumnChoice()

    def _set_option(self, name: str, value: Any) -> None:
        assert self._file is not None
        options = {key: old for key, old in self._file.options.items() if key != name}
        if name == "sheet" or value not in (_AUTOMATIC, ""):
            value = value != "none" and int(value) if name == "header" else value
            options[name] = True if name == "keep_totals" else value
        self._file, self._choice = dataclasses.replace(self._file, options=options), ColumnChoice()

    def draw(self) -> None:
        if not self.view.open:
            return self._forget()
        origin = self._file or self._subject
        assert origin is not None
        reading = self._reading.request(origin, lambda _: _read(origin))
        found = reading.result
        table, refusal = (None, str(found)) if isinstance(found, SheetError) else (found, reading.error)
        choice = self._choice = self._choice.within(table) if table else self._choice
        choosing = self._choosing.request((table, choice), lambda _: choice.dataset(table)) if table else None
        # Each is read once, since the jobs finish on other threads.
        data, error = (choosing.result, choosing.error) if choosing else (None, refusal)
        awaited = self._pasted.visible and not self._pasted.value_input
        if not self._changed("all", table, choice, data, error, awaited):
            return None
        if table is not None or error or awaited:
            # While a file is read again its last preview stays, so that the dialog does not jump.
            self._table.visible = table is not None
        if table is not None:
            self._show_choice(table, choice, data)
        if found is not None and found.sheets:
            self._sheet.show(found.sheet, options={sheet: sheet for sheet in found.sheets}, visible=True)
        if found is not None or error:
            for name, box in self._options.items():
                box.view.visible = table is None or name in table.adjustable
            is_text = table is None or "encoding" in table.adjustable
            self._encoding.view.visible = is_text and not self._pasted.visible
        self._outcome.object = bullets([_HOW_TO_PASTE]) if awaited else _outcome(data, error)
        self._fit.disabled = data is None
        return None

    def _show_choice(self, table: Table, choice: ColumnChoice, data: Dataset | None) -> None:
        chosen = data.columns if data else table.suggested if choice.columns is None else choice.columns
        self._preview.object = preview(table, chosen)
        self._chooser.show(list(chosen), options=list(dict.fromkeys((*table.usable, *chosen))))
        numeric = [
            name for name in table.usable if table.columns[name].content == "numbers" or name == choice.frequency
        ]
        self._frequency.show(choice.frequency or _ONCE, options={_ONCE: _ONCE, **{name: name for name in numeric}})
        self._blanks.show(choice.blanks)
        if data is not None:
            self._kinds.show(data, choice)

    def _load(self) -> None:
        self.draw()
        job, subject = self._choosing.job, self._subject
        if job is None or job.result is None or self._fit.disabled:
            return
        if isinstance(subject, DataSource) and subject.file is None:
            self._session.choose_columns(subject.with_data(job.result, self._choice))
        else:
            self._session.choose_columns(DataSource(job.result, file=self._file, chosen=self._choice))
        self._session.upload_choice = ColumnChoice()
        self._close()

    def _close(self) -> None:
        self.view.open = False

    def _forget(self) -> None:
        if self._subject is not None:
            self._subject = self._file = None
            self._changed = Changed()
            fill(self._pasted, "")
            self._reading.cancel()
            self._choosing.cancel()


def _read(origin: File | DataSource) -> Table | SheetError:
    try:
        return origin.table()
    except SheetError as error:
        return error


def _outcome(data: Dataset | None, error: str | None) -> str:
    if error:
        return f"<div role='alert'>{bullets([error], 'error')}</div>"
    if data is None:
        return bullets(["Reading the table…"])
    return f"<div class='name'>{size_of(data)}</div><div class='reading-notes'>{bullets(data.notes)}</div>"
