"""The ways in for a visitor's table: a button that takes one file, and a box to paste into."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import panel_material_ui as mui

from repmix.dashboard.state.source import File
from repmix.dashboard.widgets.controls import BUTTON
from repmix.dashboard.widgets.layout import WIDE
from repmix.data import Table
from repmix.data.limits import MAX_BYTES
from repmix.errors import InputError

_NO_FILE = ""
#: Longer text would not fit in one message to the server. The browser cuts it off here.
_MOST_PASTED = 1_000_000
_UNWRAPPED = {"& textarea": {"whiteSpace": "pre", "overflowX": "auto !important", "fontSize": 13}}


def upload_button(label: str, on_file: Callable[[File], Any]) -> mui.FileInput:
    limits = {"max_file_size": MAX_BYTES, "chunk_size": 4_000_000}
    look = {"icon": "upload", "variant": "outlined", "sx": BUTTON, **WIDE}
    box = mui.FileInput(label=label, uploaded_label=label, filename=_NO_FILE, **limits, **look)

    def take(_: object) -> None:
        if box.filename != _NO_FILE:
            # An empty file arrives without its name.
            file = File(box.filename or "Empty file", box.value or b"")
            box.param.update(value=None, filename=_NO_FILE)
            on_file(file)

    box.param.watch(take, "filename")
    return box


def paste_box(label: str, rows: int) -> mui.TextAreaInput:
    return mui.TextAreaInput(label=label, rows=rows, max_length=_MOST_PASTED, sx=_UNWRAPPED, **WIDE)


def fill(box: mui.TextAreaInput, text: str) -> None:
    """Replace what a paste box holds, also if the visitor is still typing in it."""
    box.value = text
    # What is typed is in `value_input`, which is read-only. The box copies `value` there whenever that is announced.
    if box.value_input != text:
        box.param.trigger("value")


@dataclass(frozen=True, eq=False)
class Pasted(File):
    @classmethod
    def of(cls, box: mui.TextAreaInput, **options: Any) -> "Pasted":
        return cls("pasted.txt", (box.value_input or "").encode(errors="replace"), options)

    def table(self) -> Table:
        # The browser counts in units of UTF-16.
        if len(self.content.decode().encode("utf-16-le")) >= 2 * _MOST_PASTED:
            raise InputError(f"Only {_MOST_PASTED:,} characters can be pasted; save the table as a file and upload it.")
        return super().table()
