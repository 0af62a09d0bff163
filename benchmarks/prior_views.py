"""The processor time that the Prior tab takes to follow a slider: python -m benchmarks.prior_views"""

import statistics
import time

import repmix
from repmix.dashboard.state.scales import SCALES
from repmix.dashboard.tabs.prior.views import PriorViews
from repmix.model.problem import Problem
from repmix.plots.prior import CountsPlot, InteractionPlot, PatternPlot
from repmix.plots.style import LIGHT


def seconds_per_stop(like: Problem, field: str) -> list[float]:
    """Computing the views and filling their figures, at every eighth stop of the slider."""
    patterns = [PatternPlot(like, LIGHT, name) for name in "ab"]
    counts, interaction, seconds = CountsPlot(LIGHT), InteractionPlot(like, LIGHT), []
    for value in SCALES[field].stops(like)[::8]:
        began = time.process_time()
        views = PriorViews.of(Problem.of(like.data, repmix.Model(repmix.Strauss(**{field: value})), like=like), seed=1)
        for plot, drawn in zip(patterns, views.patterns, strict=True):
            plot.show(drawn, views.delta, views.metric)
        counts.show(views.p_k, views.p_m, *views.limit)
        interaction.show(views.distances, views.interaction)
        seconds.append(time.process_time() - began)
    return seconds


def main() -> None:
    print("| Example | Slider | Median, s | Slowest, s |\n|---|---|---|---|")
    for name in ("galaxies", "faithful", "votes"):
        like = Problem.of(repmix.example(name))
        PriorViews.of(like, seed=1)  # compiles
        for field in ("separation", "log_alpha", "m_max"):
            seconds = seconds_per_stop(like, field)
            print(f"| {name} | {SCALES[field].symbol} | {statistics.median(seconds):.3f} | {max(seconds):.3f} |")


if __name__ == "__main__":
    main()
