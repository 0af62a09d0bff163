"""One visitor's page, and the loop that draws its frames."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import panel as pn
import panel_material_ui as mui
from bokeh.models import CustomJS
from panel.io.state import set_curdoc

from repmix.dashboard import link
from repmix.dashboard.address import Address
from repmix.dashboard.background import explain
from repmix.dashboard.browser import Browser
from repmix.dashboard.exports import ExportDialog
from repmix.dashboard.heartbeat import Heartbeat
from repmix.dashboard.notices import Notices
from repmix.dashboard.present import Presentation
from repmix.dashboard.session import Session
from repmix.dashboard.share import ShareDialog
from repmix.dashboard.sidebar import Sidebar
from repmix.dashboard.source import Source
from repmix.dashboard.tabs import TABS, Tabs
from repmix.dashboard.widgets import BUTTON, FULL, STYLES, Changed, button, column, html, row
from repmix.plots.style import DARK, FONT, LIGHT, Theme
from repmix.resources import ASSETS

FRAME_MILLISECONDS = 70
_PRESENT = "Present"
_BAR = "#1f2d4d"
_LAYOUT = {
    "& .header": {"bgcolor": _BAR, "backgroundImage": "none", "boxShadow": "none", "color": "#fff"},
    "& .MuiToolbar-root": {"minHeight": "46px !important"},
    "& .header .title": {"fontSize": 20, "fontWeight": 650},
    "& .header .logo": {"height": "26px !important", "mr": "-6px"},
    "& .header .MuiLinearProgress-root": {"visibility": "hidden"},
    "& .main": {"bgcolor": "background.default"},
}


def _palette(theme: Theme, background: str) -> dict[str, Any]:
    return {
        "palette": {
            "primary": {"main": theme.accent},
            "background": {"default": background, "paper": theme.paper},
            "text": {"primary": theme.ink, "secondary": theme.muted},
        },
        "typography": {"fontFamily": FONT, "fontSize": 13, "button": {"textTransform": "none", "fontWeight": 600}},
        "components": {"MuiPaper": {"styleOverrides": {"root": {"backgroundImage": "none"}}}},
        "chart_style": "standard",
        "shape": {"borderRadius": 6},
    }


def _header_button(label: str, action: Callable[[], None], icon: str) -> Any:
    # On a phone there is room for the icon only.
    narrow = {"&&": {"fontSize": 0, "minWidth": 34, "px": 0}, "& .MuiButton-icon": {"m": 0}}
    sx = {**BUTTON, "@media (max-width: 600px)": narrow}
    return button(label, action, icon=icon, variant="text", size="medium", align="center", sx=sx)


class Page:
    def __init__(self, served: Source, arguments: Mapping[str, Sequence[str]]) -> None:
        """`arguments` are those of the visitor's link."""
        opening = link.opening(arguments, served, [*TABS, _PRESENT])
        session = self.session = Session(opening.source, opening.settings)
        self._address = Address(session, opening, served)
        self.tabs, self._heartbeat, self._notices = Tabs(session, TABS), Heartbeat(), Notices(session)
        self._browser, self._changed = Browser(self._on_key), Changed()
        sidebar, exports, share = Sidebar(session), ExportDialog(session), ShareDialog(session, self._query)
        self._around_tabs = sidebar, exports
        self._presentation: Presentation | None = None
        self._failure = ""
        tagline = html("<div class='tagline'>Clusters that keep their distance</div>", align="center")
        self._present = _header_button(_PRESENT, self._toggle_presenting, "slideshow")
        buttons = _header_button("Share", share.open, "link"), _header_button("Export", exports.open, "download")
        bridges = [pn.pane.Bokeh(part.view, margin=0) for part in (self._heartbeat, self._browser)]
        hidden = column(sidebar.dialog, exports.view, share.view, *bridges, height=0)
        self._slides = column(visible=False, styles={"min-height": "0"}, **FULL)
        self.view = mui.Page(
            title="repmix",
            site_url="",
            logo=ASSETS / "icon.svg",
            favicon=ASSETS / "icon.svg",
            header=[row(tagline, self._present, *buttons, gap=6)],
            sidebar=[sidebar.view],
            main=[column(self.tabs.view, self._slides, self._notices.view, hidden, kind="stage", **FULL)],
            sidebar_width=316,
            sidebar_resizable=False,
            busy_indicator=None,
            theme_config={"light": _palette(LIGHT, "#f1f4f8"), "dark": _palette(DARK, "#11151c")},
            raw_css=STYLES,
            sx=_LAYOUT,
        )
        # Panel's busy flag is shared by all visitors, and each flip of it redraws the whole page.
        with pn.util.edit_readonly(self.view):
            self.view.busy = False
        if opening.tab == _PRESENT:
            self._toggle_presenting()
        elif opening.tab:
            self.tabs.open(opening.tab)
        self._draw()

    def attach(self, document: Any) -> None:
        """Start the frames, and free everything when the visitor has gone."""
        document.add_periodic_callback(lambda: self._frame(document), FRAME_MILLISECONDS)
        document.on_session_destroyed(lambda _, close=self._close: close())
        for event, lost in (("connection_lost", True), ("client_reconnected", False)):
            toggle = CustomJS(args={"lost": lost}, code="document.body.classList.toggle('disconnected', lost)")
            document.js_on_event(event, toggle)

    def _close(self) -> None:
        self.session.close()
        if self._presentation:
            self._presentation.close()

    def _query(self) -> str:
        return self._address.query(_PRESENT if self._presentation else self.tabs.active)

    def _toggle_presenting(self) -> None:
        if self._presentation:
            self._presentation.close()
        now = self._presentation = None if self._presentation else Presentation(self.session, self._toggle_presenting)
        self._slides.param.update(objects=[now.view] if now else [], visible=bool(now))
        self.tabs.view.visible = self.view.sidebar_open = not now
        self._present.param.update(label="Leave" if now else _PRESENT, icon="close" if now else "slideshow")

    def _on_key(self, key: str) -> None:
        if self._presentation and key in self._presentation.keys:
            self._presentation.keys[key]()

    def _instruct_browser(self) -> None:
        """Only once it answers, since what is set before the page has loaded sets off nothing."""
        if self._changed("address", query := self._query()):
            self._browser.set_address(query)
        if self._changed("keys", keys := list(self._presentation.keys) if self._presentation else []):
            self._browser.listen_for(keys)
        if (file := self.session.outbox.take()) is not None:
            self.session.tell(file.error or "") if file.result is None else self._browser.save(file.key, file.result)

    def _frame(self, document: Any) -> None:
        with set_curdoc(document), pn.io.hold(document):
            if self._heartbeat.beat():
                self._draw(tick=True)

    def _draw(self, tick: bool = False) -> None:
        try:
            if tick:
                self.session.tick()
                self._address.follow()
                self._instruct_browser()
            for part in self._around_tabs:
                part.draw()
            (self._presentation or self.tabs).draw(DARK if self.view.dark_theme else LIGHT)
        except Exception as error:
            # The same failure would otherwise be reported on every frame.
            if repr(error) != self._failure:
                self._failure = repr(error)
                self.session.tell(explain(error))
        self._notices.draw()


def new_page(source: Source | None = None) -> Any:
    """For the visitor whose request Panel is now serving."""
    given = pn.state.session_args.items()
    arguments = {name: [value.decode(errors="replace") for value in values] for name, values in given}
    page = Page(source or Source.named(None), arguments)
    page.attach(pn.state.curdoc)
    return page.view
