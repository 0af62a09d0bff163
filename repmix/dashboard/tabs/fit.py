"""The Fit tab: the picture, the number of clusters, and the traces, all live."""

from repmix.dashboard.live.answer_switch import AnswerSwitch
from repmix.dashboard.live.fit_view import LiveFit
from repmix.dashboard.live.rival_button import RivalButton
from repmix.dashboard.state.session import Session
from repmix.dashboard.widgets.cards import card, title
from repmix.dashboard.widgets.layout import FULL, column, html, row
from repmix.plots.style import Theme


class FitTab(LiveFit):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._rival, self._answers = RivalButton(session), AnswerSwitch(session)
        picture_title = row(self.clusters, *(box.view for box in self.selects), gap=8, kind="picture-title")
        k_title = html(title("How many clusters?", "share of all draws"))
        beside = column(
            card(k_title, self.panes["histogram"], self.k_legend, share=2),
            card(self.notes, share=1),
            gap=10,
            kind="beside",
            **FULL,
        )
        picture = column(picture_title, self.panes["picture"], self.legend, gap=2, kind="card picture", **FULL)
        self.view = column(
            row(self.headline, self._answers.view, self._rival.view, self.status, kind="top"),
            row(picture, beside, gap=10, kind="upper", **FULL),
            row(*self.trace_cards.values(), gap=10, kind="lower", **FULL),
            gap=10,
            kind="fit",
            **FULL,
        )

    def draw(self, theme: Theme) -> None:
        super().draw(theme)
        self._rival.draw()
        self._answers.draw()
