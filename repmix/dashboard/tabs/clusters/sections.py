"""The parts of the tab that describe the fitted data and the run."""

from functools import partial
from typing import Any

import numpy as np

from repmix.dashboard.state.changes import Changed
from repmix.dashboard.tabs.clusters import words
from repmix.dashboard.tabs.clusters.markup import aside, key, prose
from repmix.dashboard.tabs.clusters.section import Content, Section, Subject, card, side_by_side
from repmix.dashboard.widgets.controls import COMPACT, select
from repmix.dashboard.widgets.layout import column, html
from repmix.model.problem import Problem
from repmix.plots import summary
from repmix.plots.summary.predictive import checked_columns
from repmix.plots.summary.words import ABOUT_PROFILES, about_shares, partition_doubts
from repmix.posterior.summaries.describing import TRACED

_NO_LABEL = -1


class Overview(Section):
    def layout(self) -> Any:
        self._changed, self._label = Changed(), _NO_LABEL
        self._labels = select("Known groups", partial(setattr, self, "_label"), sx=COMPACT, margin=(8, 0, 0, 0))
        self._groups = card("", self._labels.view, self.text("agreement"))
        return column(
            side_by_side(card("", self.text("sizes"), self.text("ball"), share=1.45), self._groups),
            side_by_side(card("What sets each cluster apart", html(aside(ABOUT_PROFILES)), self.text("profiles"))),
            gap=10,
        )

    def choices(self, problem: Problem) -> tuple[Any, ...]:
        data = problem.data
        if self._changed("data", data):
            labels = {name: at for at, name in enumerate(data.table) if name not in data.columns}
            self._label, self._groups.visible = labels.get(data.label_column, _NO_LABEL), bool(labels)
            self._labels.show(self._label, options={"(none)": _NO_LABEL, **labels})
        return (None if self._label == _NO_LABEL else data.table.columns[self._label],)

    @staticmethod
    def content(subject: Subject, label: str | None) -> Content:
        fit, clustering, theme = subject.fit, subject.clustering, subject.theme
        return {
            "profiles": words.profiles(clustering, theme),
            "sizes": words.sizes(clustering, theme),
            "ball": prose(partition_doubts(fit, clustering)),
            "agreement": words.agreement(fit, clustering, label, theme),
        }


class Centres(Section):
    def layout(self) -> Any:
        caption = aside("Each line is a cluster. Marks are its centres or shares, and bars their 95% intervals.")
        self._intervals = side_by_side(
            card("Where the centres are", self.figure("intervals", "middling"), self.text("key"), html(caption))
        )
        self._shares = side_by_side(
            card(
                "Scores and categories, by cluster", self.text("about"), self.gallery("shares"), self.text("shares key")
            )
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
            **dict.fromkeys(("key", "shares key"), key(subject.clustering.n_clusters, subject.theme)),
            "intervals": summary.profile_plots(subject.fit, subject.loss, subject.theme)[0],
            "shares": summary.level_shares(subject.fit, subject.loss, subject.theme),
            "about": aside(about_shares(subject.fit)),
            "centres": words.centres(*about),
            "distances": words.distances(*about),
        }

    def show(self, content: Content) -> None:
        super().show(content)
        self._shares.visible = bool(content["shares"])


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
