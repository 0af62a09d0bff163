"""The link to what is on screen."""

from collections.abc import Callable
from urllib.parse import urlsplit

import panel as pn

from repmix.dashboard.state.session import Session
from repmix.dashboard.widgets.controls import dialog
from repmix.dashboard.widgets.layout import bullets, html
from repmix.plots.style import escape

#: Plain HTML, since a browser allows copying only during the click itself. If it refuses, the link is selected instead.
_BOX = """<div class='share'><input readonly aria-label='Link' value='{link}' onfocus='this.select()'><button onclick='
const box = this.previousSibling
const copying = navigator.clipboard?.writeText(box.value) ?? Promise.reject()
copying.then(() => this.textContent = "Copied", () => box.focus())'>Copy link</button></div>"""


class ShareDialog:
    def __init__(self, session: Session, query: Callable[[], str]) -> None:
        self._session, self._query = session, query
        self.view = dialog("Share")

    def open(self) -> None:
        address = urlsplit(pn.state.location.href if pn.state.location else "")
        box = _BOX.format(link=escape(address._replace(query=self._query(), fragment="").geturl()))
        notes = ["The link restores the example, the settings, the seed and the tab. The chains start afresh."]
        if self._query().startswith("lesson="):
            notes = ["The link opens this lesson, at the start of this step."]
        elif self._session.source.is_sketch:
            notes = ["The link holds your sketch, the settings, the seed and the tab. The chains start afresh."]
        if address.hostname in ("127.0.0.1", "localhost"):
            notes.append("This address is local: the link opens wherever repmix is running on the same port.")
        travel = "The link does not hold your data. Send the file too, and say which columns you chose."
        source = self._session.source
        is_whole = source.example or source.is_sketch or self._query().startswith("lesson=")
        warning = "" if is_whole else bullets([travel], "doubt")
        self.view.param.update(objects=[html(box + warning + bullets(notes), margin=(0, 8, 16, 8))], open=True)
