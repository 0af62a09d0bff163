"""The report's figures and tables."""

import dataclasses
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from repmix.data import EXAMPLES
from repmix.data.wording import plain
from repmix.model.priors.base import PointProcess
from repmix.plots import summary
from repmix.plots.distances import DEVIATIONS, in_units, plain_units, units
from repmix.plots.offline import offline_page
from repmix.plots.pictures import reach
from repmix.plots.report.plain_words import finding, trust
from repmix.plots.sensitivity import MapPlot, Steps
from repmix.plots.style import LIGHT, Theme, swatch
from repmix.plots.summary.clusters import DOUBTFUL
from repmix.plots.summary.words import ABOUT_PROFILES, about_shares, partition_doubts
from repmix.posterior.io.script import is_example
from repmix.posterior.result import Fit
from repmix.posterior.summaries import describing
from repmix.posterior.summaries.clustering import Clustering
from repmix.posterior.summaries.groups import known_groups
from repmix.posterior.using.methods import citation
from repmix.studies.grid.axes import nearest
from repmix.studies.parameters import PARAMETERS, current_value, describe, parameters_of

_MOST_ROWS, _MOST_GROUPS = 8, 12
#: The characters that the columns of the doubtful rows may take, at this many or more each.
_WIDTH, _NARROWEST = 72, 10


def render(
    fit: Fit,
    loss: str,
    sensitivity: pd.DataFrame | None,
    theme: Theme | None,
    names: Mapping[int, str] | None,
    has_rows: bool,
) -> str:
    clustering = fit.clustering(loss)
    theme = theme or dataclasses.replace(LIGHT, names=tuple(clustering.listed_names(names)))
    picture, checks = summary.clusters_over_data(fit, loss, theme), summary.predictive_checks(fit)
    profiles, shares = summary.profile_plots(fit, loss, theme, has_room=True), summary.level_shares(fit, loss, theme)
    figures = {
        **{f"profiles {number}": profile for number, profile in enumerate(profiles)},
        **({"clusters": picture.figure, "similarity": summary.similarity_matrix(fit, loss, theme)} if has_rows else {}),
        "k": summary.k_histogram(fit),
        **{f"shares {number}": bars for number, bars in enumerate(shares)},
        **{f"check {number}": check for number, check in enumerate(checks)},
        **{f"trace {name}": summary.trace(fit, name) for name in describing.TRACED},
        **{f"lags {name}": summary.autocorrelations(fit, name) for name in describing.TRACED},
    }
    about_map = None
    if sensitivity is not None:
        figures["map"], about_map = _map(fit, sensitivity)
    return offline_page(
        "report.html",
        figures,
        fit=fit,
        theme=theme,
        finding=finding(fit, clustering),
        trust=trust(fit, clustering, sensitivity),
        portraits=clustering.profiles.portraits,
        row_names=clustering.profiles.full_names,
        about_profiles=ABOUT_PROFILES,
        repels=isinstance(fit.model.prior, PointProcess) and not fit.model.prior.is_poisson(),
        swatch=partial(swatch, theme),
        credit=EXAMPLES[fit.data.name].source if is_example(fit.data) else "",
        checks=len(checks),
        profiles=len(profiles),
        has_rows=has_rows,
        methods=fit.methods(),
        citation=citation(),
        shares=len(shares),
        about_shares=about_shares(fit),
        marks=[kind for kind, _ in picture.legend],
        map=about_map,
        picture_notes=picture.notes,
        binary=fit.samples.problem.kernel.binary,
        delta=in_units(fit.samples.problem, reach(fit.samples.problem)),
        in_units=partial(in_units, fit.samples.problem),
        units=units(fit.samples.problem),
        quantities=describing.TRACED,
        settings=describing.settings(fit.samples),
        diagnostics=describing.diagnostics_texts(fit.samples),
        **_about_clusters(fit, clustering),
    )


def _map(fit: Fit, table: pd.DataFrame) -> tuple[Any, dict[str, Any]]:
    """Over the two parameters with the most values. Any others are held nearest to the fit's."""
    names = [name for name in table if name in PARAMETERS]
    drawn = sorted(sorted(names, key=lambda name: -table[name].nunique())[:2], key=names.index)
    own = {name: current_value(fit.model, name) for name in names if name in parameters_of(fit.model)}
    held = {}
    for name in (name for name in names if name not in drawn):
        held[name] = nearest(sorted(table[name].tolist()), own.get(name, 0.0))
        table = table[table[name] == held[name]]
    labels = {"separation": f"δ, in {DEVIATIONS}", "delta": f"δ, in {plain_units(fit.samples.problem)}"}
    plot = MapPlot([Steps.of(name, table[name].tolist(), labels.get(name, "")) for name in drawn], LIGHT)
    plot.show(table)
    framed = own.keys() >= set(drawn) and plot.show_current(own)
    return plot.figure, {"finding": table.attrs["finding"], "held": describe(held), "framed": framed}


def _about_clusters(fit: Fit, clustering: Clustering) -> dict[str, Any]:
    data = fit.data
    doubtful = np.argsort(clustering.certainty, kind="stable")[:_MOST_ROWS]
    widths = np.cumsum([max(len(name), _NARROWEST) for name in data.columns])
    columns = list(data.columns[: max(1, int((widths <= _WIDTH).sum()))])
    return {
        "clustering": clustering,
        "loss_name": describing.LOSS_NAMES[clustering.loss],
        "clusters": list(describing.cluster_table(clustering).itertuples()),
        "centres": describing.centre_texts(clustering, data),
        "distances": list(describing.cluster_distances(clustering).head(_MOST_ROWS).itertuples()),
        "partition_doubts": partition_doubts(fit, clustering),
        "threshold": DOUBTFUL,
        "doubtful_count": int((clustering.certainty < DOUBTFUL).sum()),
        "doubtful_columns": columns,
        "naming_column": next(iter(clustering.profiles.naming_columns), "Row"),
        "doubtful": [
            (
                clustering.profiles.row_names(np.array([i]))[0],
                clustering.labels[i],
                clustering.certainty[i],
                _cells(data.table[columns].iloc[data.rows[i]]),
            )
            for i in doubtful[clustering.certainty[doubtful] < 0.995]
        ],
        "groups": _groups(fit, clustering),
    }


def _cells(cells: pd.Series) -> list[str]:
    return ["" if pd.isna(cell) else plain(cell) if isinstance(cell, float) else str(cell) for cell in cells]


def _groups(fit: Fit, clustering: Clustering) -> pd.DataFrame | None:
    """The known groups against the clusters, if they fit in a table."""
    if fit.data.label_column is None:
        return None
    groups = known_groups(fit.data)
    return (
        pd.crosstab(describing.cluster_numbers(clustering), groups.to_numpy())
        if groups.nunique() <= _MOST_GROUPS
        else None
    )
