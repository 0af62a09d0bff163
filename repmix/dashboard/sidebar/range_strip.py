"""Under the δ slider: the likeliest number of clusters along its range."""

import itertools

from repmix.dashboard.state import scales
from repmix.dashboard.state.changes import Changed
from repmix.dashboard.state.derived.range_scan import RangeCell, RangeScan, how_far_it_holds
from repmix.dashboard.state.session import Session
from repmix.dashboard.widgets.layout import html
from repmix.data.wording import count


class RangeStrip:
    def __init__(self, session: Session) -> None:
        self._session, self._scan, self._changed = session, RangeScan(session), Changed()
        # It takes up the gaps between the sliders.
        self.view = html(margin=(-10, 0, -6, 0))
        session.along_range = self._finding

    def _answer(self) -> int | None:
        snapshot = self._session.snapshot
        return snapshot.verdict.n_clusters if snapshot and snapshot.verdict.agreement == "agree" else None

    def _finding(self) -> str:
        session, cells, answer = self._session, list(self._scan.cells), self._answer()
        if not (answer and session.problem and cells) or any(cell.clusters is None for cell in cells):
            return ""
        value = scales.value_of(session.settings.range_field, session.settings, session.problem)
        return how_far_it_holds(cells, value, answer)

    def draw(self) -> None:
        self._scan.advance()
        session, cells, answer = self._session, list(self._scan.cells), self._answer()
        if not self._changed("strip", cells, answer, answer and session.settings):
            return
        sentence = self._finding() or ("Trying other values of δ…" if answer else "")
        runs = [
            list(run) for _, run in itertools.groupby(cells, lambda cell: cell.clusters if cell.agree else "unsure")
        ]
        strip = "".join(_stretch(run, answer) for run in runs)
        self.view.object = f"<div class='strip'>{strip}</div><div class='help holds'>{sentence}</div>"
        self.view.visible = bool(cells) or session.problem is None


def _stretch(run: list[RangeCell], answer: int | None) -> str:
    first = run[0]
    if first.clusters is None:
        return f"<span style='flex:{len(run)}'></span>"
    kind = "unsure" if not first.agree else "same" if first.clusters == answer else "other"
    found = count(first.clusters, "cluster") if first.agree else "No clear answer from short fits"
    about = f"{found} at δ = {', '.join(scales.shown(cell.value) for cell in run)}"
    return (
        f"<span class='{kind}' style='flex:{len(run)}' title='{about}'>{first.clusters if first.agree else '?'}</span>"
    )
