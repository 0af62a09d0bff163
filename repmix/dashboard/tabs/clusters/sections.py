"""The parts of the tab that describe the fitted data and the run."""

from functools import partial
from typing import Any

import numpy as np

from repmix.dashboard.live import fit_words
from repmix.dashboard.state.changes import Changed
from repmix.dashboard.tabs.clusters import words
from repmix.dashboard.tabs.clusters.markup import aside, prose
from repmix.dashboard.tabs.clusters.section import Content, Section, Subject, card, side_by_side
from repmix.dashboard.widgets.controls import COMPACT, select
from repmix.dashboard.widgets.layout import bullets, column, html, row
from repmix.model.problem import Problem
from repmix.plots import summary
from repmix.plots.pictures import reach
from repmix.plots.projection import Axis, axes_of, first_axes
from repmix.plots.summary.clusters import DOUBTFUL
from repmix.plots.summary.predictive import checked_columns
from repmix.plots.summary.words import ABOUT_PROFILES, about_shares, partition_doubts
from repmix.posterior.summaries.describing import TRACED

_NO_LABEL = -1


class Partition(Section):
    def layout(self) -> Any:
        self._changed, self._chosen = Changed(), {"Across": 0, "Up": 0, "Known groups": _NO_LABEL}
        self._axes: list[Axis] = []
        self._lists = {name: select(name, partial(self._chosen.__setitem__, name), sx=COMPACT) for name in self._chosen}
        across, up, label = (box.view for box in self._lists.values())
        self._axis_lists, label.margin = row(across, up, gap=8, margin=(6, 0, 0, 0)), (8, 0, 0, 0)
        self._groups = card("", label, self.text("agreement"))
        return side_by_side(
            card("", self._axis_lists, self.figure("picture", "tall"), self.text("legend"), share=1.45),
            column(
                card("The clusters", self.text("sizes"), self.text("ball")),
                self._groups,
                gap=10,
                kind="pile",
            ),
        )

    def choices(self, problem: Problem) -> tuple[Any, ...]:
        if self._changed("data", problem.data):
            self._offer(problem)
        across, up, label = self._chosen.values()
        axes = tuple(self._axes[at] for at in dict.fromkeys((across, up)))
        return axes, None if label == _NO_LABEL else problem.data.table.columns[label]

    def _offer(self, problem: Problem) -> None:
        data, first, self._axes = problem.data, first_axes(problem), axes_of(problem)
        axes = {axis.label: at for at, axis in enumerate(self._axes)}
        labels = {name: at for at, name in enumerate(data.table) if name not in data.columns}
        chosen = first[0], first[-1], labels.get(data.label_column, _NO_LABEL)
        self._chosen.update(zip(self._lists, chosen, strict=True))
        for (name, box), options in zip(
            self._lists.items(), (axes, axes, {"(none)": _NO_LABEL, **labels}), strict=True
        ):
            box.show(self._chosen[name], options=options)
        self._groups.visible = bool(labels)
        self._axis_lists.visible = len(axes) > 2 and not problem.kernel.binary

    @staticmethod
    def content(subject: Subject, axes: tuple[Axis, ...], label: str | None) -> Content:
        fit, clustering, theme = subject.fit, subject.clustering, subject.theme
        picture = summary.clusters_over_data(fit, subject.loss, theme, axes)
        absent: tuple[str, ...] = ("hollow",) if reach(fit.samples.problem) else ("hollow", "reach")
        absent += ("outlying",) * (not clustering.outlying.any())
        marks = [entry for entry in picture.legend if entry[0] not in absent]
        if len(axes) == 2 and not fit.samples.problem.kernel.binary:
            marks.append(("hollow", f"row under {DOUBTFUL:.0%} certain"))
        return {
            "picture": picture.figure,
            "legend": fit_words.legend(marks) + bullets(picture.notes),
            "sizes": words.sizes(clustering, theme),
            "ball": prose(partition_doubts(fit, clustering)),
            "agreement": words.agreement(fit, clustering, label, theme),
        }


class Centres(Section):
    def layout(self) -> Any:
        caption = aside("Dots are centres, bars their 95% intervals, and dashes the means of the clusters' own rows.")
        self._intervals = side_by_side(
            card("Where the centres are", self.figure("intervals", "middling"), html(caption))
        )
        self._shares = side_by_side(
            card("Scores and categories, by cluster", self.text("about"), self.gallery("shares"))
        )
        return column(
            self._intervals,
            self._shares,
            side_by_side(
                card("In the data's units", self.text("centres"), share=1.45),
                card("How far apart they are", self.text("distances")),
            ),
            gap=10,
        )

    @staticmethod
    def content(subject: Subject) -> Content:
        about = subject.fit, subject.clustering, subject.theme
        return {
            "intervals": summary.centre_intervals(subject.fit, subject.loss, subject.theme),
            "shares": summary.level_shares(subject.fit, subject.loss, subject.theme),
            "about": aside(about_shares(subject.fit)),
            "centres": words.centres(*about),
            "distances": words.distances(*about),
        }

    def show(self, content: Content) -> None:
        super().show(content)
        self._intervals.visible, self._shares.visible = content["intervals"] is not None, bool(content["shares"])


class Ranking(Section):
    def layout(self) -> Any:
        return side_by_side(card("What sets each cluster apart", html(aside(ABOUT_PROFILES)), self.text("profiles")))

    @staticmethod
    def content(subject: Subject) -> Content:
        return {"profiles": words.profiles(subject.clustering, subject.theme)}


class ModelCheck(Section):
    has_partition = False

    def layout(self) -> Any:
        return side_by_side(card("Does the model describe the data?", self.text("caption"), self.gallery("checks")))

    @staticmethod
    def content(subject: Subject) -> Content:
        fit, most = subject.fit, checked_columns(subject.fit)
        cut = len(fit.data.columns) > most and not fit.samples.problem.kernel.binary
        return {
            "checks": summary.predictive_checks(fit, subject.theme),
            "caption": aside(
                "Grey bars are the data. The band holds 90% of the data sets that the fitted model simulates",
                "(a posterior predictive check). If many bars end outside it, the model misses something.",
                "Blanks are left out of both." if fit.data.mixed and np.isnan(fit.data.values).any() else "",
                f"These are the first {most} columns." if cut else "",
            ),
        }


class Diagnostics(Section):
    has_partition = False

    def layout(self) -> Any:
        lags = [column(html(aside(title)), self.figure(name, "low")) for name, title in TRACED.items()]
        caption = aside("The sooner a curve falls to 0, the sooner a chain forgets where it was. Grey is each chain.")
        return column(
            side_by_side(
                card("Can the run be believed?", self.text("convergence"), share=1.45),
                card("How often each move is accepted", self.text("acceptance")),
            ),
            side_by_side(card("Autocorrelation", side_by_side(*lags), html(caption))),
            gap=10,
        )

    @staticmethod
    def content(subject: Subject) -> Content:
        return {
            "convergence": words.convergence(subject.fit),
            "acceptance": words.acceptance(subject.fit),
            **{name: summary.autocorrelations(subject.fit, name, subject.theme) for name in TRACED},
        }
