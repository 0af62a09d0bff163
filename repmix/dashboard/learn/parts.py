"""What the three parts of the tab share."""

from repmix.dashboard.cards import card, title
from repmix.dashboard.fit_tab import FitTab
from repmix.dashboard.session import Session
from repmix.dashboard.widgets import FULL, column, html, row
from repmix.plots.style import Theme, escape


def paragraphs(text: str) -> str:
    """Plain text, in which a blank line ends a paragraph."""
    return "".join(f"<p>{escape(part)}</p>" for part in text.split("\n\n") if part.strip())


class SmallFit(FitTab):
    """The Fit tab's live plots in less room, with one trace."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.top = row(self._headline, self._status, kind="top")
        self.histogram = card(html(title("How many clusters?")), self._panes["histogram"], self._k_legend, kind="half")
        self._lower = row(self.histogram, gap=10, kind="lower", **FULL)
        picture = card(self._clusters, self._panes["picture"], self._legend, kind="tall-card")
        self.view = column(self.top, picture, self._lower, gap=8, kind="stack", **FULL)

    def _build_figures(self, theme: Theme) -> None:
        super()._build_figures(theme)
        # Room for the label of a full bar.
        self._histogram.figure.y_range.end = 1.2
        for trace in self._traces.values():
            # A lesson may be about the other chains, which the Fit tab keeps faint.
            trace.figure.renderers[0].glyph.line_alpha = 0.7

    def show_trace(self, name: str) -> None:
        self._headline.css_classes = ["small-headline"]
        self._lower.objects = [self.histogram, self._trace_cards[name]]
