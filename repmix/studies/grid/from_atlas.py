"""The cells of a grid as readings of an atlas, where the grid varies only what an atlas can reweight."""

import math
from collections.abc import Mapping
from typing import Any

from repmix.model.model import Model
from repmix.model.problem import Problem
from repmix.posterior.result import Fit
from repmix.posterior.samples import likeliest
from repmix.studies.atlas.atlas import Atlas
from repmix.studies.atlas.family import PriorSetting, can_reweight
from repmix.studies.atlas.layout import NARROWEST, WIDEST
from repmix.studies.atlas.reading import Reading
from repmix.studies.grid.axes import Axes
from repmix.studies.parameters import current_value, with_settings

REWEIGHTED = {"delta", "separation", "alpha", "log_alpha", "m_max"}
#: Up to so many cells, a fit of each takes no longer than an atlas.
_FEW_CELLS = 12


def problem_spanning(axes: Axes, model: Model, baseline: Problem) -> Problem | None:
    """The problem whose atlas covers the grid, or None if separate fits are needed or quicker."""
    if not axes.keys() <= REWEIGHTED or math.prod(map(len, axes.values())) <= _FEW_CELLS or not can_reweight(baseline):
        return None
    middle = {"m_max": axes["m_max"][-1]} if "m_max" in axes else {}
    for name in {"delta", "separation"} & axes.keys():
        ranges = [value for value in axes[name] if value > 0]
        least, most = ranges[-1] / WIDEST, ranges[0] / NARROWEST
        if least > most:
            return None
        middle[name] = min(max(current_value(baseline.model, name), least), most)
    return Problem.of(baseline.data, with_settings(model, baseline.model, middle), like=baseline)


def setting_of(atlas: Atlas, own: Problem, settings: Mapping[str, float]) -> PriorSetting:
    """What the cell does not vary is as in `own`."""
    prior: Any = own.model.prior
    given = {"log_alpha": None if "alpha" in settings else prior.log_alpha}
    given |= {} if {"delta", "separation"} & settings.keys() else {"delta": prior.delta}
    return atlas.setting(**given | dict(settings))._replace(m_max=settings.get("m_max", prior.m_max))


def cell_of(atlas: Atlas, reading: Reading) -> dict[str, Any]:
    """The fields of a Cell."""
    (p_k, mean_k_error), verdict = reading.components_with_rows(), reading.verdict
    assert reading.shown.whole is not None
    waic, mode = Fit(reading.shown.whole).waic(), likeliest(p_k)
    figures = {
        "mean_k": sum(k * p for k, p in p_k.items()),
        "mean_k_se": mean_k_error,
        "mode_k": mode,
        "p_mode": p_k[mode],
        "elpd_waic": waic.elpd,
        "elpd_se": waic.se,
        "chains_agree": reading.precise,
        "mean_clusters": sum(number * p for number, p in reading.p_clusters.items()),
        "mode_clusters": verdict.n_clusters,
        "p_mode_clusters": reading.p_clusters.get(verdict.n_clusters, 0.0),
    }
    run = {"effort": atlas.layout.scheme.effort, "draws": atlas.layout.budget.draws}
    shares = {"p_k": p_k, "p_clusters": reading.p_clusters}
    return {**shares, **run, "partition": reading.partition(), "verdict": verdict, "figures": figures}
