"""One visitor's page, and the loop that draws its frames."""

from typing import Any

import panel as pn
import panel_material_ui as mui
from bokeh.models import CustomJS
from panel.io.state import set_curdoc

from repmix.dashboard.background import explain
from repmix.dashboard.exports import ExportDialog
from repmix.dashboard.heartbeat import Heartbeat
from repmix.dashboard.notices import Notices
from repmix.dashboard.session import Session
from repmix.dashboard.sidebar import Sidebar
from repmix.dashboard.source import Source
from repmix.dashboard.tabs import TABS, Tabs
from repmix.dashboard.widgets import FULL, STYLES, column, html, row
from repmix.plots.style import DARK, FONT, LIGHT, Theme
from repmix.resources import ASSETS

FRAME_MILLISECONDS = 70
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


class Page:
    def __init__(self, source: Source) -> None:
        session = self.session = Session(source)
        self.tabs, self._heartbeat, self._notices = Tabs(session, TABS), Heartbeat(), Notices(session)
        sidebar, exports = Sidebar(session), ExportDialog(session)
        self._around_tabs = sidebar, exports
        self._failure = ""
        tagline = html("<div class='tagline'>Clusters that keep their distance</div>", align="center")
        hidden = column(sidebar.dialog, exports.view, pn.pane.Bokeh(self._heartbeat.view, margin=0), height=0)
        self.view = mui.Page(
            title="repmix",
            site_url="",
            logo=ASSETS / "icon.svg",
            favicon=ASSETS / "icon.svg",
            header=[row(tagline, exports.button)],
            sidebar=[sidebar.view],
            main=[column(self.tabs.view, self._notices.view, hidden, kind="stage", **FULL)],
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
        self._draw()

    def attach(self, document: Any) -> None:
        """Start the frames, and free everything when the visitor has gone."""
        document.add_periodic_callback(lambda: self._frame(document), FRAME_MILLISECONDS)
        document.on_session_destroyed(lambda _, close=self.session.close: close())
        for event, lost in (("connection_lost", True), ("client_reconnected", False)):
            toggle = CustomJS(args={"lost": lost}, code="document.body.classList.toggle('disconnected', lost)")
            document.js_on_event(event, toggle)

    def _frame(self, document: Any) -> None:
        with set_curdoc(document), pn.io.hold(document):
            if self._heartbeat.beat():
                self._draw(tick=True)

    def _draw(self, tick: bool = False) -> None:
        try:
            if tick:
                self.session.tick()
            for part in self._around_tabs:
                part.draw()
            self.tabs.draw(DARK if self.view.dark_theme else LIGHT)
        except Exception as error:
            # The same failure would otherwise be reported on every frame.
            if repr(error) != self._failure:
                self._failure = repr(error)
                self.session.tell(explain(error))
        self._notices.draw()


def new_page(source: Source | None = None) -> Any:
    """For the visitor whose request Panel is now serving."""
    page = Page(source or Source.named(None))
    page.attach(pn.state.curdoc)
    return page.view
