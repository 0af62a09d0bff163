"""Limits which settings of the page a browser may change.

By default Panel accepts any. One is `logo`, the path of a file, which the server then sends to that browser.
"""

import functools

import panel as pn
import panel_material_ui as mui
from bokeh.document import Document

from repmix.errors import InputError


class GuardedPage(mui.Page):
    """A page on which a browser can switch the theme and open or close the sidebar, and nothing else."""

    @property
    def _linked_properties(self) -> tuple[str, ...]:
        return ("dark_theme", "sidebar_open")


@functools.cache
def check_guard(kind: type[mui.Page] = GuardedPage) -> None:
    """Raise unless the guard works with the installed Panel. It changes a trial page's model as a browser would."""
    page = kind(title="ours", sidebar_open=True, busy_indicator=None)
    settings = getattr(page.get_root(Document(), preprocess=False), "data", None)
    if settings is not None:
        settings.update(title="theirs", sidebar_open=False)
    # If the change that is allowed did not arrive either, the trial has shown nothing.
    if page.title != "ours" or page.sidebar_open:
        raise InputError(
            f"With Panel {pn.__version__} and panel-material-ui {mui.__version__}, repmix cannot stop a browser from "
            "asking for this computer's files, so it serves no page. Install repmix again, to get "
            "versions that work together."
        )
