"""A button that takes one file."""

from collections.abc import Callable
from typing import Any

import panel_material_ui as mui

from repmix.dashboard.source import File
from repmix.dashboard.widgets import BUTTON, WIDE
from repmix.data.limits import MAX_BYTES

_NO_FILE = ""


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
