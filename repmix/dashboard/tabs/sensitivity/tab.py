"""The Sensitivity tab: a map over two settings, the evidence for each, and the view along one of them."""

import re
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import panel as pn

from repmix.arrays import Ints
from repmix.dashboard.live.evidence_card import EvidenceCard
from repmix.dashboard.live.fit_words import legend, waiting
from repmix.dashboard.state import scales
from repmix.dashboard.state.changes import Changed
from repmix.dashboard.state.cluster_looks import repeated
from repmix.dashboard.state.derived.page_atlas import PageAtlas
from repmix.dashboard.state.derived.study import StudyInputs, WorkWhileShown
from repmix.dashboard.state.session import Session
from repmix.dashboard.tabs.sensitivity.atlas_map import AtlasMap
from repmix.dashboard.tabs.sensitivity.map_study import MapStudy, mappable
from repmix.dashboard.threads.background import Background
from repmix.dashboard.widgets.cards import card, finding, mark, progress, title
from repmix.dashboard.widgets.controls import COMPACT, button, select
from repmix.dashboard.widgets.layout import FULL, column, html, row
from repmix.dashboard.widgets.two_way_button import TwoWayButton
from repmix.model.problem import Problem
from repmix.plots.along import AlongPlot, MergePlot
from repmix.plots.distances import short_units
from repmix.plots.sensitivity import MapPlot, Steps
from repmix.plots.small import opening_axes
from repmix.plots.style import Theme
from repmix.studies.grid.sensitivity import SensitivityGrid, flows_between
from repmix.studies.parameters import describe

_NOTHING = ""


def _label(name: str) -> str:
    return f"{scales.SCALES[name].name} {scales.SCALES[name].symbol}"


def _axis_label(name: str, problem: Problem) -> str:
    if name not in ("delta", "separation"):
        return _label(name)
    return f"{_label(name)}, in {short_units(problem, in_deviations=name == 'separation')}"


class SensitivityTab:
    def __init__(self, session: Session) -> None:
        self._session, self._work, self._changed = session, WorkWhileShown(session), Changed()
        self._names = [_NOTHING, _NOTHING]
        self._study: MapStudy | None = None
        self._map: MapPlot | None = None
        session.sensitivity = self._finished_table
        self._selects = [
            select(label, partial(self._choose, at), width=175, sizing_mode=None, sx=COMPACT)
            for at, label in enumerate(("Across", "Up"))
        ]
        self._headline, self._progress = html(align="center"), html(sizing_mode=None, align="center")
        self._cancel = TwoWayButton(("Continue", None), ("Cancel", None), self._work.go_on, width=88, align="center")
        self._recentre = button("Centre here", self._forget, align="center", visible=False)
        self._panes = {name: pn.pane.Bokeh(**FULL) for name in ("map", "along", "merges")}
        self._along_title, self._legend = html(title("Along one setting")), html()
        map_title = html(title("Likeliest number of clusters"), align="center")
        choices = row(map_title, *(box.view for box in self._selects), gap=8, kind="picture-title")
        along_legend = html(legend([("posterior", "wider is likelier"), ("step", "mean")]))
        self._along_card = card(self._along_title, self._panes["along"], along_legend)
        self._atlas, self._evidence = PageAtlas.of(session), EvidenceCard(share=1.7)
        self._mapping: Background[AtlasMap] = session.background()
        self._merges_card = card(html(title("How clusters merge", "best partitions")), self._panes["merges"])
        self._beside = beside = column(gap=10, kind="beside", **FULL)
        self._band = row(
            card(choices, self._panes["map"], self._legend, share=1.25, kind="map"), beside, gap=10, kind="band", **FULL
        )
        lead = row(self._headline, self._progress, self._cancel.view, self._recentre, gap=12, kind="lead")
        self.view = column(lead, self._band, gap=10, kind="fit", **FULL)

    def _current_study(self) -> MapStudy | None:
        study = self._study
        return study if study and study.holds_for(StudyInputs.of(self._session)) else None

    def _finished_table(self) -> pd.DataFrame | None:
        """For the report. The corners are fitted first, so an unfinished map says little about the setting in use."""
        study = self._current_study()
        return study.table if study and study.is_finished else None

    def _choose(self, at: int, name: str) -> None:
        if name == self._names[1 - at]:
            self._names[1 - at] = self._names[at]
        self._names[at] = name
        self._names.sort(key=lambda chosen: chosen == _NOTHING)
        self._forget()

    def _forget(self) -> None:
        self._study = None
        self._work.go_on(True)

    def _adopt(self, event: Any) -> None:
        is_current = self._atlas.latest_survey if self._is_the_usual_map else self._current_study()
        if self._map and is_current and (settings := self._map.settings_at(event.x, event.y)):
            self._session.update(**settings)

    @property
    def _is_the_usual_map(self) -> bool:
        settings = self._session.settings
        return self._names == [settings.range_field, "log_alpha"] and not settings.clusters

    def draw(self, theme: Theme) -> None:
        inputs = StudyInputs.of(self._session)
        self._offer_parameters()
        cards = [self._evidence.view if self._is_the_usual_map else self._along_card, self._merges_card]
        if self._beside.objects != cards:
            self._beside.objects = cards
        self._draw_atlas(inputs, theme) if self._is_the_usual_map else self._draw_study(inputs, theme)

    def _draw_atlas(self, inputs: StudyInputs | None, theme: Theme) -> None:
        atlas, self._study = self._atlas, None
        atlas.follow(is_asked_for=True)
        survey = atlas.latest_survey
        self._cancel.view.visible = self._recentre.visible = False
        self._progress.object = progress(*atlas.builder.progress, "settings") if atlas.builder and not survey else ""
        self._evidence.draw(survey, theme)
        mark(self._band, "stale", survey is None and self._map is not None)
        if inputs is None or survey is None:
            self._clear()
            details = waiting(self._session, "Some forty settings are sampled once, and answer for all between them.")
            waits = finding("Would another prior give another answer?", details, waiting=True)
            self._headline.object = finding("The map could not be made", atlas.error) if atlas.error else waits
            return
        setting = survey.here.setting
        self._headline.object = finding(
            survey.how_far_it_holds, f"That is at {describe({'log_alpha': setting.log_alpha})}."
        )
        names = {self._names[0]: list(survey.along_range), "log_alpha": [0.0 - it for it in survey.along_strength]}
        self._build_figures([Steps.of(name, names[name], _axis_label(name, inputs.like)) for name in names], theme)
        self._frame({name: scales.value_of(name, inputs.settings, inputs.like) for name in names}, "no sure answer")
        key = survey.atlas, survey.atlas.version, setting.log_alpha, setting.m_max
        if (found := self._mapping.request(key, lambda _: AtlasMap.of(survey)).result) is None:
            return
        if self._changed("table", self._map, *key[:2], setting.m_max):
            self._map.show(found.table)  # type: ignore[union-attr]
        if self._changed("line", self._merges, found, self._session.names):
            self._draw_merges(found.partitions, found.flows, survey.own_range, inputs)

    def _clear(self) -> None:
        if self._map and self._changed("table", None):
            self._map.show(None)
            self._changed("line")
            self._along.show([])
            self._merges.show({}, {}, [], np.zeros(0))

    def _draw_study(self, inputs: StudyInputs | None, theme: Theme) -> None:
        if not (self._study and self._study.holds_for(inputs)):
            self._study = MapStudy(inputs, tuple(filter(None, self._names))) if inputs else None
        study = self._study
        job = None
        if study and not self._work.cancelled:
            job = self._work.request(study, study.fill)
        ended = job is not None and job.done
        # The version is read first, so that a table that arrives in between is drawn again, and never skipped.
        version, grid, table = (study.version, study.grid, study.table) if study else (0, None, None)
        mark(self._band, "stale", grid is None and self._map is not None)
        if inputs and grid:
            self._draw_grid(grid, table, version, inputs, theme)
        else:
            self._clear()
        self._cancel.show(not self._work.cancelled)
        self._cancel.view.visible = not ended
        self._recentre.visible = bool(ended and study and inputs != study.inputs)
        self._progress.object = progress(study.done, len(grid), "cells") if study and grid and not ended else ""
        self._headline.object = self._words(table, ended, job.error if job else None)

    def _words(self, table: pd.DataFrame | None, ended: bool, error: str | None) -> str:
        if error:
            return finding("The map could not be made", error)
        if table is not None and (ended or self._work.cancelled):
            main, *rest = re.split(r", (?=with probability)|\. ", table.attrs["finding"], maxsplit=1)
            return finding(main, "".join(part[0].upper() + part[1:] for part in rest))
        if self._work.cancelled:
            return finding("The map is cancelled", waiting=True)
        details = waiting(self._session, "The cells fill in one by one.")
        return finding("Would another prior give another answer?", details, waiting=True)

    def _offer_parameters(self) -> None:
        offered = mappable(self._session.settings)
        if self._changed("offered", offered):
            self._names = [*offered, _NOTHING][:2]
            self._study = None
        if self._changed("names", offered, *self._names):
            across = {_label(name): name for name in offered}
            up = {"(nothing)": _NOTHING, **across}
            self._selects[0].show(self._names[0], options=across)
            self._selects[1].show(self._names[1], options=up, visible=len(offered) > 1)

    def _draw_grid(
        self, grid: SensitivityGrid, table: pd.DataFrame | None, version: int, inputs: StudyInputs, theme: Theme
    ) -> None:
        axes = [Steps.of(name, values, _axis_label(name, inputs.like)) for name, values in grid.axes.items()]
        self._build_figures(axes, theme)
        if fresh := self._changed("table", self._map, grid, version):
            self._map.show(table)  # type: ignore[union-attr]
        here = {name: scales.value_of(name, inputs.settings, inputs.like) for name in grid.axes}
        moved = self._frame(here, "chains disagree")
        if self._changed("cluster names", self._session.names) or fresh or moved:
            self._draw_line(grid, axes, here, inputs)

    def _build_figures(self, axes: list[Steps], theme: Theme) -> None:
        if self._changed("figures", axes, theme) or self._map is None:
            self._map = MapPlot(axes, theme)
            self._along, self._merges = AlongPlot(axes[0], theme), MergePlot(axes[0], theme)
            self._map.figure.styles = {"cursor": "pointer"}
            self._map.figure.on_event("tap", self._adopt)
            plots: list[Any] = [self._map, self._along, self._merges]
            for pane, plot in zip(self._panes.values(), plots, strict=True):
                pane.object = plot.figure

    def _frame(self, here: dict[str, float], hatched: str) -> bool:
        """Marks the current setting, and returns whether it has moved."""
        if self._map is None or not self._changed("here", self._map, here):
            return False
        place = "current setting" if self._map.show_current(here) else "current setting: off the map"
        hint = "Paler is less likely. Click to adopt." if self._is_the_usual_map else "Click a cell to adopt it."
        self._legend.object = legend([("frame", place), ("hatched", hatched), ("none", hint)])
        return True

    def _draw_line(self, grid: SensitivityGrid, axes: list[Steps], here: dict[str, float], inputs: StudyInputs) -> None:
        name, others = axes[0].name, {steps.name: here[steps.name] for steps in axes[1:]}
        cells = [cell for cell in grid.along(name, **others) if cell.partition is not None]
        if not self._changed("line", self._along, cells, here[name], self._session.names):
            return
        held = {other: cells[0].settings[other] for other in others} if cells else {}
        self._along_title.object = title(f"Along {scales.SCALES[name].symbol}", f"at {describe(held)}" if held else "")
        self._along.show(sorted(cells, key=lambda cell: axes[0].values.index(cell.settings[name])))
        partitions: dict[float, Ints] = {cell.settings[name]: np.array(cell.partition) for cell in cells}
        self._draw_merges(partitions, flows_between(list(partitions.items())), here[name], inputs)

    def _draw_merges(self, partitions: dict[float, Ints], flows: pd.DataFrame, own: float, inputs: StudyInputs) -> None:
        session, problem = self._session, inputs.like
        colours = {value: session.colours.of(repeated(session.data, labels)) for value, labels in partitions.items()}
        order = np.nan_to_num(problem.values[problem.own_rows], nan=0.5) @ opening_axes(problem)[0].direction
        self._merges.show(partitions, colours, list(flows.itertuples()), order)
        nearest_first = sorted(partitions, key=lambda value: abs(value - own))
        self._merges.show_names({value: session.names.of(session.data, partitions[value]) for value in nearest_first})
