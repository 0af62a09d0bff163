"""The tabs. To add one, write a class like `Tab` in a file of its own and add a line to `TABS`."""

import importlib
from collections.abc import Callable, Mapping
from typing import Any, Protocol

import panel_material_ui as mui

from repmix.dashboard.state.changes import Changed
from repmix.dashboard.state.session import Session
from repmix.dashboard.widgets.layout import FULL, column
from repmix.plots.style import Theme

#: After a moment, so that a tab whose frame comes promptly does not flicker.
_WITHHELD = {"opacity": "0", "transition": "opacity 0.1s 0.2s"}
#: The browser keeps a style until it is given another value.
_SHOWN = {"opacity": "1", "transition": "none"}


class Tab(Protocol):
    """A tab is built when it is first opened."""

    view: Any

    def draw(self, theme: Theme) -> None:
        """Called on every frame while the tab is visible, and never otherwise. It must return quickly."""


def imported(module: str, name: str) -> Callable[[Session], Tab]:
    """The class `name` of a module in `dashboard.tabs`. It is imported when its tab is first opened."""
    return lambda session: getattr(importlib.import_module(f"repmix.dashboard.tabs.{module}"), name)(session)


TABS: dict[str, Callable[[Session], Tab]] = {
    "Fit": imported("fit", "FitTab"),
    "Clusters": imported("clusters.tab", "ClustersTab"),
    "Explore": imported("explore.tab", "ExploreTab"),
    "Prior": imported("prior.tab", "PriorTab"),
    "Sensitivity": imported("sensitivity.tab", "SensitivityTab"),
    "Compare": imported("compare.tab", "CompareTab"),
    "Learn": imported("learn.tab", "LearnTab"),
}


class Tabs:
    def __init__(self, session: Session, tabs: Mapping[str, Callable[[Session], Tab]]) -> None:
        self._session, self._makers = session, tabs
        self._built: dict[str, Tab] = {}
        self._slots = {title: column(**FULL) for title in tabs}
        bar = {
            "minHeight": 36,
            "mb": "6px",
            "mt": "-8px",
            "flex": "none",
            "display": "flex" if len(tabs) > 1 else "none",
        }
        # On a phone all tabs stay in sight, or a student would not find the last.
        narrow = {"@media (max-width: 700px)": {"flex": "auto", "minWidth": 0, "px": "4px", "fontSize": 11.5}}
        sx = {"& .MuiTabs-root": bar, "& .MuiTab-root": {"minHeight": 36, "py": 0, **narrow}}
        self.view = mui.Tabs(*self._slots.items(), sx=sx, **FULL)
        self._changed = Changed()
        self._withhold_old_results()
        session.subscribe(self._withhold_old_results)

    def _withhold_old_results(self) -> None:
        """Until each tab's next frame. The sidebar changes sooner, and the browser switches tabs by itself."""
        source = self._session.source
        has_other_data = self._changed("data", source)
        if self._changed("settings", source, self._session.settings):
            for title in self._built:
                if title != self.active or has_other_data:
                    self._slots[title].styles = _WITHHELD

    @property
    def active(self) -> str:
        return list(self._slots)[self.view.active]

    def open(self, title: str) -> None:
        self.view.active = list(self._slots).index(title)

    def draw(self, theme: Theme) -> None:
        title = self.active
        if title not in self._built:
            self._built[title] = self._makers[title](self._session)
        self._built[title].draw(theme)
        if not self._slots[title].objects:
            self._slots[title].objects = [self._built[title].view]
        if self._slots[title].styles == _WITHHELD:
            self._slots[title].styles = _SHOWN
