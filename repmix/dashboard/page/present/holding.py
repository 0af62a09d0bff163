"""The last step: how far the answer holds when repulsion reaches less far, or farther."""

import numpy as np

from repmix.dashboard.page.present.sides import finding_html
from repmix.dashboard.state.derived.page_atlas import PageAtlas
from repmix.dashboard.state.derived.with_and_without import repels
from repmix.dashboard.state.session import Session
from repmix.dashboard.widgets.layout import FULL, column, html
from repmix.posterior.summaries.headline import clusters_in_words
from repmix.studies.atlas.survey import Survey

_BOXES = 8


def holding(survey: Survey) -> tuple[str, str]:
    """`Survey.how_far_it_holds` without symbols, as a headline and a line."""
    if (stretch := survey.stretch) is None:
        return "No sure answer at the chosen distance", "So there is nothing to compare the others with"
    answer, others = clusters_in_words(survey.here.count), survey.along_range.values()
    if all(map(survey.has_same_answer, others)):
        return f"{answer} at every distance tried", "The answer does not hang on how far repulsion reaches"
    changes = any(other.precise and not survey.has_same_answer(other) for other in others)
    beyond = "Beyond that, the answer changes" if changes else "Beyond that, there is no sure answer"
    if stretch[0] == stretch[1]:
        return f"{answer} only near the chosen distance", beyond
    low, high = (value / survey.own_range for value in stretch)
    return f"{answer}, from {low:.0%} to {high:.0%} of the chosen distance", beyond


def _boxes(survey: Survey) -> str:
    ranges, own = list(survey.along_range), survey.own_range
    shown = [ranges[at] for at in np.linspace(0, len(ranges) - 1, _BOXES).round().astype(int)]
    shown.remove(min(shown, key=lambda value: abs(value - own)))
    boxes = ""
    for value in sorted([*shown, own]):
        found = survey.here if value == own else survey.along_range[value]
        number, words = clusters_in_words(found.count).rsplit(" ", 1) if found.precise else ("?", "not sure")
        kinds = {"same": survey.has_same_answer(found), "own": value == own, "tied": len(number) > 2}
        kind = " ".join(name for name, holds in kinds.items() if holds)
        label = "chosen" if value == own else f"{value / own:.0%}"
        boxes += f"<div><div class='box {kind}'><b>{number}</b>{words}</div>{label}</div>"
    return f"<div class='stretch'>{boxes}</div><p class='along'>How far repulsion reaches →</p>"


class HoldingSlide:
    def __init__(self, session: Session) -> None:
        self._session, self._atlas, self._words = session, PageAtlas.of(session), html(**FULL)
        self.views = [column(self._words, kind="card slide", **FULL)]

    def draw(self) -> None:
        self._atlas.follow(is_asked_for=True)
        self._words.object = f"<div class='holding' aria-live='polite'>{self._content()}</div>"

    def _content(self) -> str:
        session, atlas = self._session, self._atlas
        if session.problem and not (atlas.can_exist and repels(session.settings)):
            return finding_html("", "This model has no distance to vary", "The Sensitivity tab varies its settings")
        if atlas.error:
            return finding_html("", "The other distances could not be fitted", atlas.error)
        if (survey := atlas.survey) is None:
            return finding_html("", "Trying other distances…", "This takes a few seconds")
        if not survey.own_range:
            return finding_html("", "Repulsion reaches nowhere", "Go back two steps, and give it a distance")
        return finding_html("", *holding(survey)) + _boxes(survey)
