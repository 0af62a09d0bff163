"""One part of the tab. Its layout is built once; its content is worked out in the background."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import panel as pn

from repmix.dashboard.state.session import Session
from repmix.dashboard.widgets.layout import FULL, column, html, row
from repmix.model.problem import Problem
from repmix.plots.style import Theme
from repmix.posterior.result import Fit
from repmix.posterior.summaries.clustering import Clustering
from repmix.terms import explained

#: What each named place of a section shows: HTML, a figure, or a list of figures.
Content = dict[str, Any]
#: Without a height, Panel would stretch every box around a figure. The real height is in the stylesheet.
_STYLED_HEIGHT: dict[str, Any] = {"height": 200}


@dataclass(frozen=True, eq=False)
class Subject:
    """What is summarised. The theme's palette is in the order of the partition's clusters."""

    fit: Fit
    loss: str
    theme: Theme

    @property
    def clustering(self) -> Clustering:
        return self.fit.clustering(self.loss)


def card(title: str, *children: Any, share: float = 1) -> Any:
    heading = [html(explained(f"<div class='title'><h2>{title}</h2></div>"))] if title else []
    return column(*heading, *children, gap=6, kind="sheet", styles={"flex": f"{share} 1 0"})


def side_by_side(*cards: Any) -> Any:
    return row(*cards, gap=10, kind="sheets")


class Section:
    view: Any
    #: Whether it is about the partition, and so depends on the loss.
    has_partition = True

    def __init__(self, session: Session) -> None:
        self.session = session
        self._places: dict[str, Any] = {}
        self.view = self.layout()

    def layout(self) -> Any:
        raise NotImplementedError

    def choices(self, problem: Problem) -> tuple[Any, ...]:
        """What the visitor has chosen here, as the further arguments of `content`. Called on every frame."""
        return ()

    #: Works out the content from a `Subject` and the choices. It runs off the page's thread, so it touches no widget.
    content: Callable[..., Content]

    def show(self, content: Content) -> None:
        for name, place in self._places.items():
            if isinstance(content[name], list):
                across = 2 if len(content[name]) == 4 else min(3, len(content[name]))
                place.styles = {**place.styles, "--across": str(across)}
                place.objects = [pn.pane.Bokeh(figure, **FULL) for figure in content[name]]
            else:
                place.object = content[name]

    def text(self, name: str) -> Any:
        return self._places.setdefault(name, html())

    def figure(self, name: str, size: str) -> Any:
        """`size` is "middling" or "low"."""
        return column(self._places.setdefault(name, pn.pane.Bokeh(**FULL)), kind=f"plot {size}", **_STYLED_HEIGHT)

    def gallery(self, name: str) -> Any:
        return self._places.setdefault(name, row(gap=14, kind="gallery", **_STYLED_HEIGHT))
