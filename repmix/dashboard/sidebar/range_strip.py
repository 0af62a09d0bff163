"""Under the δ slider: the likeliest number of clusters along its range, as the atlas gives it."""

import itertools

import numpy as np

from repmix.dashboard.state import scales
from repmix.dashboard.state.changes import Changed
from repmix.dashboard.state.derived.page_atlas import PageAtlas
from repmix.dashboard.state.session import Session
from repmix.dashboard.widgets.layout import html
from repmix.posterior.summaries.headline import clusters_in_words
from repmix.studies.atlas.survey import Survey

#: The slider's stops that one letter of a label needs.
_STOPS_A_LETTER = 3


class RangeStrip:
    def __init__(self, session: Session) -> None:
        self._session, self._atlas, self._changed = session, PageAtlas.of(session), Changed()
        # It takes up the gaps between the sliders.
        self.view = html(margin=(-10, 0, -6, 0))

    def draw(self) -> None:
        session, atlas = self._session, self._atlas
        atlas.follow()
        survey = atlas.latest_survey
        if not self._changed("strip", survey, atlas.is_building, atlas.can_exist):
            return
        strip, sentence = "<span style='flex:1'></span>", "Trying other values of δ…" if atlas.is_building else ""
        if survey is not None and session.problem is not None:
            stops = scales.SCALES[session.settings.range_field].stops(session.problem)
            strip, sentence = _strip(survey, stops), f"{survey.how_far_it_holds}."
        self.view.object = f"<div class='strip'>{strip}</div><div class='help holds'>{sentence}</div>"
        self.view.visible = atlas.can_exist or session.problem is None


def _strip(survey: Survey, stops: list[float]) -> str:
    """Each stop takes the answer at the nearest δ of the survey. Beyond the survey the strip is empty."""
    ranges = np.array(list(survey.along_range))

    def look(stop: float) -> tuple[str, str]:
        if not ranges[0] <= stop <= ranges[-1]:
            return "", ""
        found = survey.along_range[ranges[np.abs(ranges - stop).argmin()]]
        return ("same" if survey.has_same_answer(found) else "other", found.count) if found.precise else ("unsure", "?")

    parts = []
    for (kind, label), alike in itertools.groupby(stops, look):
        run = list(alike)
        found = {"": "Not tried", "unsure": "No sure answer"}.get(kind) or clusters_in_words(label)
        about = f"{found} for δ from {scales.shown(run[0])} to {scales.shown(run[-1])}"
        text = label if len(run) >= _STOPS_A_LETTER * len(label) else ""
        parts.append(f"<span class='{kind}' style='flex:{len(run)}' title='{about}'>{text}</span>")
    return "".join(parts)
