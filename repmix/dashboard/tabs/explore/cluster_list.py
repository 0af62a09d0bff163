"""Each cluster with its line, and a box for its name."""

from collections.abc import Callable
from functools import partial

from repmix.dashboard.state.cluster_looks import LONGEST_NAME
from repmix.dashboard.tabs.explore import words
from repmix.dashboard.widgets.clicks import Clicks
from repmix.dashboard.widgets.controls import typed
from repmix.dashboard.widgets.layout import column, html, row
from repmix.data.wording import count
from repmix.plots.explore.rows import ExploredRows
from repmix.plots.style import Theme

_MOST_CLUSTERS = 20
_NAME_BOX = {
    "& input": {"py": "3px", "px": "8px", "fontSize": 13.5, "fontWeight": 600},
    # The label stands in the empty box. Otherwise it is only for screen readers.
    "&& label": {"transform": "translate(8px, 3px)", "fontSize": 13.5},
    "&& label[data-shrink=true]": {"opacity": 0, "pointerEvents": "none"},
    "& legend": {"width": 0},
}


class _Entry:
    def __init__(self, number: int, rename: Callable[[int, str], object]) -> None:
        self.button, self.lines = html(sizing_mode=None, width=40, align="center"), html()
        look = {"max_length": LONGEST_NAME, "width": 300, "sx": _NAME_BOX}
        self.name = typed(f"Name cluster {number}", partial(rename, number), **look)
        self.view = column(row(self.button, self.name.view, gap=4), self.lines, gap=2)


class ClusterList:
    def __init__(self, clicks: Clicks, rename: Callable[[int, str], object]) -> None:
        self._clicks, self._rename = clicks, rename
        self._entries: list[_Entry] = []
        self._rest = html()
        self.view = column(gap=8, kind="scrolls", sizing_mode="stretch_both")

    def show(self, rows: ExploredRows, theme: Theme) -> None:
        listed = min(rows.clusters, _MOST_CLUSTERS)
        self._entries += [_Entry(number, self._rename) for number in range(len(self._entries), listed)]
        for number, entry in enumerate(self._entries[:listed]):
            entry.button.object = words.cluster_button(rows, number, theme, self._clicks)
            entry.lines.object = words.cluster_lines(rows, number, self._clicks)
            if entry.name.view.value != theme.name(number):
                entry.name.show(theme.name(number))
        remarks = [f"The report describes the other {rows.clusters - listed}."] if listed < rows.clusters else []
        if outlying := int(rows.clustering.outlying.sum()):
            pick = self._clicks.attributes("cluster", rows.clusters)
            apart = count(outlying, f"{rows.clustering.unplaced} row")
            remarks.append(f"✕ <button class='link' {pick}>{apart}</button>, in no cluster.")
        self._rest.object = f"<p class='examples'>{' '.join(remarks)}</p>"
        if (views := [*(entry.view for entry in self._entries[:listed]), self._rest]) != self.view.objects:
            self.view.objects = views
