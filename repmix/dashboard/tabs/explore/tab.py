"""Linked views of draws that are held still. A selection in any of them shows in all."""

import dataclasses
from functools import partial
from typing import Any

import numpy as np
import panel as pn
from bokeh.events import SelectionGeometry, Tap

from repmix.dashboard.live import fit_words
from repmix.dashboard.state.changes import Changed
from repmix.dashboard.state.derived.held_draws import HeldDraws
from repmix.dashboard.state.downloads import file_name
from repmix.dashboard.state.session import Session
from repmix.dashboard.tabs.explore import drawing, words
from repmix.dashboard.tabs.explore.cluster_list import ClusterList
from repmix.dashboard.tabs.explore.drawing import DrawnViews, ViewChoices, ViewDrawer
from repmix.dashboard.tabs.explore.selection import BY_TOGETHER, Listing, RowSelection, selected_table
from repmix.dashboard.threads.background import Background
from repmix.dashboard.widgets.cards import card, mark, title
from repmix.dashboard.widgets.clicks import Clicks
from repmix.dashboard.widgets.controls import COMPACT, button, select, typed
from repmix.dashboard.widgets.layout import FULL, bullets, column, html, row
from repmix.data import csv_bytes
from repmix.data.wording import count
from repmix.plots.explore.selecting import LinkedView
from repmix.plots.style import Theme

_LISTS = {"across": "Across", "up": "Up", "colour": "Colour by", "column": "Column by cluster"}
_ABOUT_SIMILARITY = "Rows run along both sides. The darker the grey, the more often two rows share a cluster."
_DISAGREE = "The chains disagree, so these clusters may change."


class ExploreTab:
    def __init__(self, session: Session) -> None:
        self._session, self._changed = session, Changed()
        self._held, self._drawer = HeldDraws(session), ViewDrawer()
        self._working: Background[DrawnViews] = session.background()
        self.choices, self.selection, self._listing = ViewChoices(), RowSelection(), Listing()
        self.drawn: DrawnViews | None = None
        self._clicks = Clicks(self.on_click)
        self._clusters = ClusterList(self._clicks, self._rename)
        self._lists = {
            field: select(label, partial(self._choose, field), sx=COMPACT, styles={"min-width": "0", "flex": "1 1 0"})
            for field, label in _LISTS.items()
        }
        self._panes = {name: pn.pane.Bokeh(**FULL) for name in ("scatter", "column", "similarity")}
        self._search = typed("Search", self.search, placeholder="then Enter", width=115, max_length=200)
        self._clear = button("Clear", self._clear_selection, variant="text", width=52)
        self._export = button("Export rows", self._send, icon="download", width=134)
        self._headline, self._status = html(align="center"), html(sizing_mode=None, align="center")
        self._legend, self._count, self._table = html(), html(align="center"), html(**FULL)
        self._waiting, self._doubts = html(), html(bullets([_DISAGREE], "doubt"), visible=False)
        self._body = self._layout()
        top = row(self._headline, self._status, kind="top")
        self.view = column(top, self._waiting, self._body, self._clicks.view, gap=4, kind="fit", **FULL)

    def _layout(self) -> Any:
        across, up, colour, by_cluster = (box.view for box in self._lists.values())
        axes, margin = row(across, up, colour, gap=8, margin=(4, 0, 0, 0)), (4, 0, 2, 0)
        tools = row(self._count, self._clear, self._search.view, self._export, gap=6, kind="wraps", margin=margin)
        about = f"<div title='{_ABOUT_SIMILARITY}'>{title('Who goes together')}</div>"
        upper = (
            card(axes, self._panes["scatter"], self._legend, share=1.4, kind="roomy"),
            card(
                html(title("The clusters", "click one to select it")), self._doubts, self._clusters.view, kind="roomy"
            ),
        )
        lower = (
            card(tools, self._table, share=2.75, kind="roomy"),
            card(row(by_cluster, margin=margin), self._panes["column"], share=1.6, kind="roomy"),
            card(html(about), self._panes["similarity"], share=1, kind="roomy"),
        )
        bands = [
            row(*cards, gap=10, kind="band", styles={"flex": f"{share} 1 0"}, **FULL)
            for cards, share in ((upper, 1.65), (lower, 1))
        ]
        return column(*bands, gap=10, kind="band", visible=False, **FULL)

    def draw(self, theme: Theme) -> None:
        session, job = self._session, self._working.job
        self._headline.object, self._status.object = fit_words.headline(session), fit_words.status(session)
        if self._changed("data", session.data):
            self.drawn, self.choices, self._body.visible = None, ViewChoices(), False
            self._clear_selection()
        if (held := self._held.current(is_in_use=job is not None and not job.done)) is not None:
            choices, chosen = self.choices, self.selection.chosen
            work = partial(self._drawer.draw, held, session.loss, session.looks, theme, choices, chosen)
            job = self._working.request((held, session.loss, session.names, theme, choices, chosen), lambda _: work())
            if job.result is not None and job.result is not self.drawn:
                self._show(job.result)
        mark(self._body, "stale", self.drawn is not None and self._held.is_outdated(self.drawn.held))
        self._doubts.visible = fit_words.chains_disagree(session)
        if error := job.error if held and job else None:
            self._waiting.object = f"<div role='alert'>{bullets([error], 'error')}</div>"
        elif self.drawn is None:
            wait = "Drawing the rows…" if held else "The rows appear once the chains have warmed up."
            bar = f"<progress aria-label='{wait}'></progress>" if held is not None or not session.runner.paused else ""
            self._waiting.object = f"<div class='help basis'>{bar}{wait}</div>"
        self._waiting.visible = bool(error) or self.drawn is None

    def _show(self, drawn: DrawnViews) -> None:
        self.drawn, rows = drawn, drawn.rows
        for name, view in drawn.views.items():
            if self._panes[name].object is not view.figure:
                view.figure.on_event(SelectionGeometry, partial(self._on_outline, name))
                view.figure.on_event(Tap, partial(self._on_tap, name))
                self._panes[name].object = view.figure
        axes, colours = drawing.axis_options(rows), drawing.colour_options(rows, drawn.together is not None)
        for (field, box), options in zip(
            self._lists.items(), (axes, axes, colours, drawing.column_options(rows)), strict=True
        ):
            box.show(getattr(drawn.choices, field), options=options)
        self._clusters.show(rows, drawn.theme)
        self._legend.object = words.legend(rows, drawn.colouring)
        self._body.visible = True
        self._show_selection()

    def _show_selection(self) -> None:
        if (drawn := self.drawn) is None:
            return
        rows, selected, chosen = drawn.rows, self.selection.selected, self.selection.chosen
        listed = self._listing.rows(rows, selected, drawn.together)
        with pn.io.hold():
            for view in drawn.views.values():
                view.show(selected, chosen)
            self._table.object = words.row_table(
                rows, listed, self._listing, chosen, drawn.together, drawn.theme, self._clicks
            )
            size = f"All {count(len(rows), 'row')}" if selected is None else f"{len(listed):,} selected"
            self._count.object = f"<div class='title'><h2 class='selected' role='status'>{size}</h2></div>"
            self._export.disabled = not len(listed)
            self._clear.visible = selected is not None or chosen is not None

    def select(self, selected: np.ndarray | None) -> None:
        self.selection = dataclasses.replace(self.selection, selected=selected)
        self._listing = dataclasses.replace(self._listing, page=0)
        self._show_selection()

    def search(self, text: str) -> None:
        if self.drawn is not None:
            rows, wanted = self.drawn.rows, text.strip().casefold()
            named = [number for number, name in self.drawn.theme.given_names.items() if wanted in name.casefold()]
            self.select(rows.found(text) | np.isin(rows.labels, named) if wanted else None)

    def on_click(self, kind: str, number: int) -> None:
        """On the list of clusters or the table. They may be of other data by now, so a number can be out of range."""
        if self.drawn is None:
            return
        rows, listing = self.drawn.rows, self._listing
        if kind == "cluster":
            members = rows.labels == number
            self._search.show("")
            self.select(None if np.array_equal(members, self.selection.selected) else members)  # type: ignore[arg-type]
        elif kind == "row" and 0 <= number < len(rows):
            self._choose_row(None if number == self.selection.chosen else number)
        elif kind == "sort" and number < len(rows.variables):
            self._listing = Listing(number, number == listing.by and not listing.falling)
            self._show_selection()
        elif kind == "page":
            self._listing = dataclasses.replace(listing, page=max(0, number))
            self._show_selection()

    def _view(self, name: str) -> LinkedView | None:
        return self.drawn.views[name] if self.drawn else None

    def _on_outline(self, name: str, event: SelectionGeometry) -> None:
        if event.final and event.geometry["type"] in ("rect", "poly") and (view := self._view(name)):
            inside = view.within(event.geometry)
            self._search.show("")
            self.select(inside if inside.any() else None)

    def _on_tap(self, name: str, event: Tap) -> None:
        if (view := self._view(name)) and event.x is not None and event.y is not None:
            row = view.row_at(event.x, event.y)
            self._clear_selection() if row is None else self._choose_row(row)

    def _choose_row(self, chosen: int | None) -> None:
        self.selection = dataclasses.replace(self.selection, chosen=chosen)
        if chosen is not None:
            self._choose("colour", drawing.TOGETHER)
        elif self._listing.by == BY_TOGETHER:
            self._listing = Listing()
        self._show_selection()

    def _clear_selection(self) -> None:
        self._search.show("")
        self.selection, self._listing = RowSelection(), Listing()
        self._show_selection()

    def _choose(self, field: str, value: str) -> None:
        self.choices = dataclasses.replace(self.choices, **{field: value})

    def _rename(self, number: int, name: str) -> None:
        if self.drawn and self.drawn.held.plan.data is self._session.data:
            self._session.name_cluster(self.drawn.rows.clustering, number, name)

    def _send(self) -> None:
        if drawn := self.drawn:
            table = partial(selected_table, drawn.rows, self.selection, drawn.theme)
            self._session.downloads.send(file_name(drawn.rows.data.name, "selection.csv"), lambda: csv_bytes(table()))
