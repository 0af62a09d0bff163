"""Which prior the data favour: the log evidence along δ and along n*, and a sentence on it."""

import panel as pn

from repmix.dashboard.state.changes import Changed
from repmix.dashboard.widgets.cards import card, title
from repmix.dashboard.widgets.layout import FULL, bullets, html, row
from repmix.plots.evidence import EvidencePlot
from repmix.plots.sensitivity import Steps
from repmix.plots.style import Theme
from repmix.studies.atlas.survey import USES_THE_DATA_TWICE, Survey


class EvidenceCard:
    def __init__(self, share: float = 1) -> None:
        self._changed, self._words = Changed(), html()
        self._panes = [pn.pane.Bokeh(**FULL) for _ in range(2)]
        heading = html(title("Which prior do the data favour?", "0 is no repulsion"))
        self.view = card(heading, row(*self._panes, gap=4, **FULL), self._words, share=share)

    def draw(self, survey: Survey | None, theme: Theme) -> None:
        if not self._changed("survey", survey, theme):
            return
        for pane in self._panes:
            pane.styles = {"opacity": "0" if survey is None else "1"}
        if survey is None:
            self._words.object = bullets(["The evidence comes with the atlas, which takes a few seconds."])
            return
        along_strength = {0.0 - strength: found for strength, found in survey.along_strength.items()}
        lines = {survey.atlas.family.range_name: survey.along_range, "log_alpha": along_strength}
        axes = [Steps.of(name, list(line)) for name, line in lines.items()]
        if self._changed("figures", axes, theme):
            self._plots = [EvidencePlot(steps, theme) for steps in axes]
            for pane, plot in zip(self._panes, self._plots, strict=True):
                pane.object = plot.figure
        values = survey.own_range, survey.here.setting.log_alpha
        for plot, line, value in zip(self._plots, lines.values(), values, strict=True):
            plot.show(line, value, survey.here)
        self._words.object = bullets([survey.what_the_data_favour]) + bullets([USES_THE_DATA_TWICE], "doubt")
