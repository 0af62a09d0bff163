"""Fills in the explorable's template."""

import math
from typing import Any

import jinja2
import numpy as np

from repmix.data.wording import count, names
from repmix.plots.colours import ClusterColours, LooksOf
from repmix.plots.distances import units
from repmix.plots.explorable.scenes import FEWEST_OUTLINED, Scene, scene_of
from repmix.plots.style import DARK, FONT, LIGHT
from repmix.posterior.summaries.headline import clusters_in_words
from repmix.posterior.summaries.verdict import Verdict
from repmix.resources import ASSETS
from repmix.studies.atlas.sliders import Place, SliderGrid
from repmix.studies.parameters import written
from repmix.terms import TERMS_SCRIPT, explained
from repmix.version import __version__

_MOST_BARS = 14


def render(grid: SliderGrid, rows: bool, looks: LooksOf | None) -> str:
    problem, scene = grid.problem, scene_of(grid.problem, rows)
    looks, counts = looks or _unnamed_looks(grid), _bars(grid)
    views = {place: _view(grid, place, scene, looks, counts) for place in grid.places}
    strengths = ["hard core" if value == math.inf else written(value) for value in grid.strengths.values]
    content = {
        "scene": scene.background(),
        "ranges": [written(value) for value in grid.ranges.values],
        "strengths": strengths,
        "own": grid.own,
        "bars": [label for label, _ in counts],
        "without": views[None],
        "with": [[views[i, j] for j in range(len(strengths))] for i in range(len(grid.ranges.values))],
        "colours": len(LIGHT.clusters),
    }
    environment = jinja2.Environment(loader=jinja2.FileSystemLoader(ASSETS / "explorable"), autoescape=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters["explained"] = explained
    return environment.get_template("page.html").render(
        content=content,
        name=problem.data.name,
        size=f"{count(len(problem.values), 'row')} of {count(len(problem.data.columns), 'column')}",
        columns=names(problem.data.columns, 12),
        scene=scene,
        fewest=None if rows else FEWEST_OUTLINED,
        units=units(problem),
        overall=_overall(grid),
        seed=grid.seed,
        themes={"light": LIGHT, "dark": DARK},
        font=FONT,
        terms_script=TERMS_SCRIPT,
        version=__version__,
    )


def _unnamed_looks(grid: SliderGrid) -> LooksOf:
    """Every setting takes its colours from the one that the page opens on."""
    palette = ClusterColours()
    palette.follow(grid.outcomes[grid.own].labels.clip(min=0))
    return lambda labels: (palette.of(labels), [""] * (labels.max() + 1))


def _bars(grid: SliderGrid) -> list[tuple[str, range]]:
    """The histogram's labels, each with its numbers of clusters. They are the same at every setting."""
    seen = [k for outcome in grid.outcomes.values() for k, share in outcome.p_clusters.items() if share >= 0.005]
    low, high = min(1, *seen), max(5, *seen)
    width = math.ceil((high - low + 1) / _MOST_BARS)
    spans = [range(first, first + width) for first in range(low, high + 1, width)]
    return [(f"{span[0]}" if width == 1 else f"{span[0]}–{span[-1]}", span) for span in spans]


def _view(
    grid: SliderGrid, place: Place, scene: Scene, looks: LooksOf, bars: list[tuple[str, range]]
) -> dict[str, Any]:
    outcome = grid.outcomes[place]
    labels = outcome.labels
    own_colours, given = looks(labels.clip(min=0))
    colours = np.where(labels >= 0, own_colours[labels], -1)
    delta = 0.0 if place is None else grid.ranges.values[place[0]] * grid.problem.model.prior.metric.deviation
    sizes = [
        [int(own_colours[label]), size, given[label]]
        for label, size in enumerate(np.bincount(labels[labels >= 0]).tolist())
    ]
    return {
        "headline": outcome.verdict.title,
        "detail": outcome.verdict.detail,
        "agree": outcome.verdict.precise,
        "count": outcome.verdict.n_clusters,
        "likeliest": outcome.verdict.count,
        "comparison": "" if place is None else comparison(grid.outcomes[None].verdict, outcome.verdict),
        "shares": [round(sum(outcome.p_clusters.get(k, 0.0) for k in span), 3) for _, span in bars],
        "sizes": sizes + ([[-1, int((labels < 0).sum())]] if (labels < 0).any() else []),
        "picture": scene.clusters(colours, delta),
    }


def comparison(without: Verdict, repelled: Verdict) -> str:
    if not repelled.precise:
        return "The draws do not settle this setting, so do not rely on its bars."
    if not without.precise:
        return f"With repulsion the model finds {repelled.title}. Without it the draws settle on no answer."
    if without.count == repelled.count:
        return f"Both models favour {clusters_in_words(repelled.count)}."
    return f"An ordinary mixture finds {without.title}. With repulsion it finds {repelled.title}."


def _overall(grid: SliderGrid) -> str:
    own, others = grid.outcomes[grid.own].verdict, [grid.outcomes[place].verdict for place in grid.places if place]
    unsettled = sum(not verdict.precise for verdict in others)
    doubt = f" The draws do not settle {unsettled} of them, which are marked with a question mark." if unsettled else ""
    if not own.precise:
        return f"There are {len(others)} settings.{doubt}"
    same = sum(verdict.precise and verdict.count == own.count for verdict in others)
    return f"The likeliest answer is {clusters_in_words(own.count)} at {same} of the {len(others)} settings.{doubt}"
