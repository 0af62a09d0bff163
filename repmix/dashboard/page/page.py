"""One visitor's page, and the loop that draws its frames."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import panel as pn

from repmix.dashboard.page.browser import Browser
from repmix.dashboard.page.exports import ExportDialog
from repmix.dashboard.page.heartbeat import Heartbeat
from repmix.dashboard.page.keeper import Keeper
from repmix.dashboard.page.links import link
from repmix.dashboard.page.links.address import Address
from repmix.dashboard.page.links.share import ShareDialog
from repmix.dashboard.page.notices import Notices
from repmix.dashboard.page.present.presentation import Presentation
from repmix.dashboard.page.shell import Shell
from repmix.dashboard.page.tab_bar import TABS, Tabs
from repmix.dashboard.sidebar.sidebar import Sidebar
from repmix.dashboard.state.changes import Changed
from repmix.dashboard.state.session import Session
from repmix.dashboard.state.source import DataSource
from repmix.dashboard.state.undo import SettingsHistory
from repmix.dashboard.threads.background import explain
from repmix.dashboard.widgets.controls import BUTTON, button
from repmix.dashboard.widgets.layout import FULL, column, html, on_first_use, row
from repmix.dashboard.widgets.two_way_button import TwoWayButton
from repmix.plots.style import DARK, LIGHT

_PRESENT = "Present"
#: On a phone there is room for the icon only.
_NARROW = {"&&": {"fontSize": 0, "minWidth": 34, "px": 0}, "& .MuiButton-icon": {"m": 0}}
_WHITE = {"&&&": {"color": "#fff"}, "&&&.Mui-disabled": {"color": "#fff6"}, "@media (max-width: 600px)": _NARROW}
_IN_HEADER: dict[str, Any] = {"variant": "text", "size": "medium", "align": "center", "sx": BUTTON | _WHITE}


def _header_button(label: str, action: Callable[[], None], icon: str) -> Any:
    return button(label, action, icon=icon, **_IN_HEADER)


class Page:
    def __init__(self, served: DataSource, arguments: Mapping[str, Sequence[str]], lessons: Path | None = None) -> None:
        """`arguments` are those of the visitor's link. `lessons` is the folder of a lecturer's own."""
        opening = link.opening(arguments, served, [*TABS, _PRESENT])
        session = self.session = Session(opening.source, opening.settings)
        session.learning = dataclasses.replace(opening.place, folder=lessons)
        self._address = Address(session, opening, served)
        self.tabs, self._notices = Tabs(session, TABS), Notices(session)
        self._heartbeat = Heartbeat(self._frame)
        self._browser, self._changed = Browser(self._on_key, self._on_phone, self._on_word), Changed()
        sidebar, exports, share = Sidebar(session), ExportDialog(session), ShareDialog(session, self._query)
        self._around_tabs = sidebar, exports
        self._presentation: Presentation | None = None
        self._failure, self._is_phone = "", False
        self._when_warm: Callable[[], object] | None = None
        tagline = html("<div class='tagline'>Clusters that keep their distance</div>", align="center")
        self._present = TwoWayButton((_PRESENT, "slideshow"), ("Leave", "close"), self._set_presenting, **_IN_HEADER)
        buttons = _header_button("Share", share.open, "link"), _header_button("Export", exports.open, "download")
        history = self._history = SettingsHistory(session)
        self._undo_and_redo = row(gap=6, sizing_mode=None, align="center")
        bridges = [pn.pane.Bokeh(part.view, margin=0) for part in (self._heartbeat, self._browser)]
        dialogs = [on_first_use(dialog, "open") for dialog in (sidebar.dialog, exports.view, share.view)]
        hidden = column(*dialogs, *bridges, height=0)
        self._slides = column(visible=False, styles={"min-height": "0"}, **FULL)
        stage = column(self.tabs.view, self._slides, self._notices.view, hidden, kind="stage", **FULL)
        self.view = Shell(row(tagline, self._undo_and_redo, self._present.view, *buttons, gap=6), sidebar.view, stage)
        self._keeper = Keeper(session, history, self.view)
        if opening.tab == _PRESENT:
            self._set_presenting(True, opening.place.step)
        elif opening.tab:
            self.tabs.open(opening.tab)
        self._draw()

    def attach(self, document: Any, when_warm: Callable[[], object] | None = None) -> None:
        """Start the frames, and free everything when the visitor has gone."""
        self._when_warm = when_warm
        self._heartbeat.start(document)
        # The model is prepared once the page has been sent, while the browser is busy loading it.
        document.add_next_tick_callback(self.session.prepare)
        self.session.is_watched = self._heartbeat.is_watched
        document.on_session_destroyed(lambda _, close=self._close: close())

    def _close(self) -> None:
        self._keeper.close()
        self.session.close()
        if self._presentation:
            self._presentation.close()

    def _query(self) -> str:
        if self._presentation:
            return f"{self._address.query(_PRESENT)}&step={self._presentation.step}"
        return self._address.query(self.tabs.active)

    def _set_presenting(self, is_wanted: bool, step: int = 1) -> None:
        if is_wanted == bool(self._presentation):
            return
        if self._presentation:
            self._presentation.close()
        now = Presentation(self.session, lambda: self._set_presenting(False), step) if is_wanted else None
        self._presentation = now
        self._slides.param.update(objects=[now.view] if now else [], visible=bool(now))
        self.tabs.view.visible, self.view.sidebar_open = not now, not (now or self._is_phone)
        self._present.show(is_wanted)

    def _on_phone(self) -> None:
        """There the sidebar covers the page, so it stays shut until it is asked for."""
        self._is_phone, self.view.sidebar_open = True, False

    def _on_key(self, key: str) -> None:
        if self._presentation and key in self._presentation.keys:
            self._presentation.keys[key]()

    def _on_word(self, word: str, text: str) -> None:
        if word == "work" and self._keeper.take_up(text):
            self._address.forget_link()
        elif word == "tab":
            self._set_presenting(text == _PRESENT)
            if text in TABS:
                self.tabs.open(text)
        elif word in ("undo", "redo"):
            self._history.undo() if word == "undo" else self._history.redo()

    def _instruct_browser(self) -> None:
        """Call this only in a frame: the browser does not act on what is set before the page has loaded."""
        if self._changed("address", query := self._query(), self._keeper.token):
            self._browser.set_address(query, self._keeper.token)
        if self._changed("keys", keys := list(self._presentation.keys) if self._presentation else []):
            self._browser.listen_for(keys)
        if (file := self.session.downloads.take()) is not None:
            self.session.tell(file.error or "") if file.result is None else self._browser.save(file.key, file.result)

    def _offer_undo(self) -> None:
        """The buttons are not there until a setting has changed, so that the first screen stays simple."""
        past, future = bool(self._history.past), bool(self._history.future)
        if self._changed("undo", past, future):
            actions = {"Undo": self._history.undo, "Redo": self._history.redo} if past or future else {}
            buttons = self._undo_and_redo.objects or [_header_button(it, actions[it], it.lower()) for it in actions]
            for each, is_possible in zip(buttons, (past, future), strict=False):
                each.param.update(visible=past or future, disabled=not is_possible)
            self._undo_and_redo.objects = buttons

    def _frame(self) -> bool:
        """Returns whether new settings reached the chains just now, too late to be drawn."""
        earlier = self.session.plan
        self._draw(tick=True)
        if self._when_warm and self.session.snapshot and not self.session.is_compiling:
            call, self._when_warm = self._when_warm, None
            call()
        return self.session.plan is not earlier

    def _draw(self, tick: bool = False) -> None:
        try:
            if tick:
                self.session.tick()
                self._address.follow()
                self._keeper.keep()
                self._instruct_browser()
                self._offer_undo()
            for part in self._around_tabs:
                part.draw()
            if self._presentation:
                self._presentation.is_on_phone = self._is_phone
            (self._presentation or self.tabs).draw(DARK if self.view.dark_theme else LIGHT)
        except Exception as error:
            # The same failure would otherwise be reported on every frame.
            if repr(error) != self._failure:
                self._failure = repr(error)
                self.session.tell(explain(error))
        # A link that lacks its file may be a reload, whose work is about to come back.
        if self._keeper.token or not self._address.lacks_file:
            self._notices.draw(*[self._presentation.twin] if self._presentation else [])


def new_page(
    source: DataSource | None = None, when_warm: Callable[[], object] | None = None, lessons: Path | None = None
) -> Any:
    """For the visitor whose request Panel is now serving. `when_warm` is called once the page has its first answer."""
    given = pn.state.session_args.items()
    arguments = {name: [value.decode(errors="replace") for value in values] for name, values in given}
    page = Page(source or DataSource.named(None), arguments, lessons)
    page.attach(pn.state.curdoc, when_warm)
    return page.view
