"""The page's header, sidebar and main area, in its colours."""

from typing import Any

import panel as pn
from panel_material_ui.base import BASE_TEMPLATE

from repmix.dashboard.patches.guard import GuardedPage, check_guard
from repmix.dashboard.widgets.layout import STYLES
from repmix.plots.style import DARK, FONT, LIGHT, Theme
from repmix.resources import ASSETS
from repmix.terms import TERMS_SCRIPT

_BAR = "#1f2d4d"
_LAYOUT = {
    "& .header": {"bgcolor": _BAR, "backgroundImage": "none", "boxShadow": "none", "color": "#fff"},
    "& .MuiToolbar-root": {"minHeight": "46px !important"},
    "& .header .title": {"fontSize": 20, "fontWeight": 650},
    "& .header .logo": {"height": "26px !important", "mr": "-6px"},
    "& .header .MuiLinearProgress-root": {"visibility": "hidden"},
    "& .main": {"bgcolor": "background.default"},
    # On a phone the name makes room for the buttons.
    "@media (max-width: 600px)": {"& .header .title": {"display": "none"}},
}
_PATCHES = (ASSETS / "patches.js").read_text(encoding="utf-8")
_TEMPLATE = BASE_TEMPLATE.environment.from_string(
    "{% extends material %}{% block js_resources %}{{ super() }}<script>{{ scripts }}</script>{% endblock %}",
    {"material": BASE_TEMPLATE, "scripts": f"{_PATCHES};{TERMS_SCRIPT}"},
)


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


class Shell(GuardedPage):
    def __init__(self, header: Any, sidebar: Any, main: Any) -> None:
        check_guard()
        super().__init__(
            title="repmix",
            site_url="",
            logo=ASSETS / "icon.svg",
            favicon=ASSETS / "icon.svg",
            header=[header],
            sidebar=[sidebar],
            main=[main],
            sidebar_width=316,
            sidebar_resizable=False,
            busy_indicator=None,
            theme_config={"light": _palette(LIGHT, "#f1f4f8"), "dark": _palette(DARK, "#11151c")},
            raw_css=STYLES,
            sx=_LAYOUT,
            template=_TEMPLATE,
        )
        # Panel's busy flag is shared by all visitors, and each flip of it redraws the whole page.
        with pn.util.edit_readonly(self):
            self.busy = False
