"""The tabs. To add one, write a class like `Tab` in a file of its own and add a line to `TABS`."""

from collections.abc import Callable, Mapping
from typing import Any, Protocol

import panel_material_ui as mui

from repmix.dashboard.state.session import Session
from repmix.dashboard.tabs.clusters.tab import ClustersTab
from repmix.dashboard.tabs.compare.tab import CompareTab
from repmix.dashboard.tabs.fit import FitTab
from repmix.dashboard.tabs.learn.tab import LearnTab
from repmix.dashboard.tabs.prior.tab import PriorTab
from repmix.dashboard.tabs.sensitivity.tab import SensitivityTab
from repmix.dashboard.widgets.layout import FULL, column
from repmix.plots.style import Theme


class Tab(Protocol):
    """It is built when it is first opened."""

    view: Any

    def draw(self, theme: Theme) -> None:
        """Called on every frame while the tab is visible, and never otherwise. It must return quickly."""


TABS: dict[str, Callable[[Session], Tab]] = {
    "Fit": FitTab,
    "Clusters": ClustersTab,
    "Prior": PriorTab,
    "Sensitivity": SensitivityTab,
    "Compare": CompareTab,
    "Learn": LearnTab,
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
        sx = {"& .MuiTabs-root": bar, "& .MuiTab-root": {"minHeight": 36, "py": 0}}
        self.view = mui.Tabs(*self._slots.items(), sx=sx, **FULL)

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
