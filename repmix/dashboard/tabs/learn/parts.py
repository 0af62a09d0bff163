"""What the three parts of the tab share."""

from repmix.dashboard.live.evidence_card import EvidenceCard
from repmix.dashboard.live.fit_view import LiveFit
from repmix.dashboard.state.derived.page_atlas import PageAtlas
from repmix.dashboard.state.session import Session
from repmix.dashboard.widgets.cards import card, mark, title
from repmix.dashboard.widgets.layout import FULL, column, html, row
from repmix.plots.style import Theme, escape


def paragraphs(text: str) -> str:
    """Plain text, in which a blank line ends a paragraph."""
    return "".join(f"<p>{escape(part)}</p>" for part in text.split("\n\n") if part.strip())


class SmallFit(LiveFit):
    """The Fit tab's live plots in less room, with one trace."""

    is_narrow = True

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        # A phone has no room for these.
        self.status.css_classes = self.legend.css_classes = self.k_legend.css_classes = ["brief"]
        self.top = row(self.headline, self.status, kind="top small-top")
        self.histogram_card = card(
            html(title("How many clusters?")), self.panes["histogram"], self.k_legend, kind="half"
        )
        self._lower = row(self.histogram_card, gap=10, kind="lower paired", **FULL)
        picture = card(self.clusters, self.panes["picture"], self.legend, kind="tall-card")
        self.view = column(self.top, picture, self._lower, gap=8, kind="stack", **FULL)

    def build_figures(self, theme: Theme) -> None:
        super().build_figures(theme)
        for trace in self.traces.values():
            # A lesson may be about the other chains, which the Fit tab keeps faint.
            trace.figure.renderers[0].glyph.line_alpha = 0.7

    def show_trace(self, name: str) -> None:
        self.headline.css_classes = ["small-headline"]
        for small in (self.histogram_card, self.trace_cards[name]):
            mark(small, "squat", True)
        self._lower.objects = [self.histogram_card, self.trace_cards[name]]


class FitAndEvidence(LiveFit):
    """The live picture, over the evidence for each prior."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._atlas, self._evidence, self.headline.css_classes = (
            PageAtlas.of(session),
            EvidenceCard(),
            ["small-headline"],
        )
        top = row(self.headline, self.status, kind="top small-top")
        self.view = column(
            top, card(self.clusters, self.panes["picture"]), self._evidence.view, gap=8, kind="stack", **FULL
        )

    def draw(self, theme: Theme) -> None:
        super().draw(theme)
        self._atlas.follow(is_asked_for=True)
        self._evidence.draw(self._atlas.latest_survey, theme)
