"""The frame that the tabs share: cards, their titles, and the line at the top."""

from typing import Any

from repmix.dashboard.widgets.layout import FULL, column
from repmix.plots.style import escape
from repmix.terms import explained

#: A finding with more characters is set in smaller type.
_SHORT_FINDING = 60


def card(*children: Any, share: float = 1, kind: str = "") -> Any:
    return column(*children, gap=2, kind=f"card {kind}", styles={"flex": f"{share} 1 0"}, **FULL)


def title(text: str, remark: str = "") -> str:
    return explained(f"<div class='title'><h2>{escape(text)}</h2><span>{escape(remark)}</span></div>")


def finding(text: str, details: str = "", *, waiting: bool = False) -> str:
    """A tab's main sentence, over a line of details."""
    kind = "waiting" if waiting else "long" if len(text) > _SHORT_FINDING else ""
    return f"<h1 class='conclusion {kind}'>{escape(text)}</h1><p class='details'>{explained(escape(details))}</p>"


def progress(done: int, total: int, unit: str) -> str:
    bar = f"<progress aria-label='{unit} done' value='{done}' max='{total}'></progress>"
    return f"<div class='progress'>{bar}{done} of {total} {unit}</div>"


def mark(box: Any, kind: str, present: bool) -> None:
    """Give a component a class of the stylesheet, or take it away."""
    if (kind in box.css_classes) != present:
        box.css_classes = [name for name in box.css_classes if name != kind] + [kind] * present
