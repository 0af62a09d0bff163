"""The log evidence along one setting of the prior, with its Monte Carlo error."""

from collections.abc import Mapping

from bokeh.models import Span

from repmix.plots.parts import empty_source, fill_rows
from repmix.plots.sensitivity import Steps, figure_along
from repmix.plots.style import Theme
from repmix.studies.atlas.survey import LARGEST_ERROR
from repmix.studies.atlas.weighing import Reweighted

#: Settings that fall further than this below the best are out of the question, and would flatten the rest.
_DEPTH = 15.0


class EvidencePlot:
    """It is 0 without repulsion. The band is two standard errors to either side, and has gaps where those are large."""

    def __init__(self, steps: Steps, theme: Theme) -> None:
        self._steps = steps
        self._curve = empty_source("x", "evidence", "low", "high", name=f"evidence along {steps.name}")
        self._here = empty_source("x", "evidence")
        plot = self.figure = figure_along(steps, theme, y_label="log evidence")
        plot.yaxis.ticker.desired_num_ticks = 4
        plot.add_layout(Span(location=0, dimension="width", line_color=theme.muted, line_dash="dashed"))
        plot.vbar("x", 1, "high", "low", source=self._curve, fill_color=theme.accent, fill_alpha=0.2, line_color=None)
        plot.line("x", "evidence", source=self._curve, color=theme.accent, line_width=2)
        plot.scatter("x", "evidence", source=self._here, size=9, color=theme.ink)

    def show(self, along: Mapping[float, Reweighted], value: float, here: Reweighted) -> None:
        """The keys of `along` are the values of the steps, and `here` is the reading at `value`."""
        known = {at: it for at, it in along.items() if it.log_evidence_error <= LARGEST_ERROR}
        floor = min(max((it.log_evidence for it in known.values()), default=0.0) - _DEPTH, 0.0)
        rows = []
        for x, step in enumerate(self._steps.values):
            it = known.get(step)
            middle = it.log_evidence if it and it.log_evidence >= floor else float("nan")
            margin = 2 * it.log_evidence_error if it else 0.0
            rows.append((x, middle, middle - margin, middle + margin))
        fill_rows(self._curve, rows)
        place = self._steps.position(value)
        is_drawn = place is not None and here.log_evidence_error <= LARGEST_ERROR and here.log_evidence >= floor
        fill_rows(self._here, [(place, here.log_evidence)] if is_drawn else [])
