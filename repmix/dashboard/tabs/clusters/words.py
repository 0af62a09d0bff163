"""The tab's tables and sentences, as HTML. These are slow: call them off the page's thread."""

from collections.abc import Sequence

import pandas as pd

from repmix.dashboard.state.page_words import for_the_page
from repmix.dashboard.tabs.clusters.markup import aside, chip, prose, small, table
from repmix.dashboard.widgets.layout import bullets, cell
from repmix.data.wording import count, quote
from repmix.errors import InputError
from repmix.plots.distances import in_units, units
from repmix.plots.histogram import percent
from repmix.plots.pictures import reach
from repmix.plots.style import Theme, escape, shortened
from repmix.posterior.result import Fit
from repmix.posterior.summaries import describing
from repmix.posterior.summaries.clustering import Clustering
from repmix.posterior.summaries.groups import known_groups
from repmix.terms import explained

_MOST_ROWS, _MOST_COLUMNS, _MOST_GROUPS = 10, 40, 12
_MOVES = {
    "birth": "add an empty component",
    "death": "remove an empty component",
    "split": "cut a cluster in two",
    "merge": "join two clusters",
    "centre": "redraw a centre",
    "nudge": "shift a centre a little",
    "sprout": "open a tiny cluster",
    "dissolve": "close a tiny cluster",
    "intensity": "change λ",
}


def _names(columns: Sequence[object]) -> list[str]:
    return [escape(shortened(str(name), 28)) for name in columns]


def _figure(value: float) -> str:
    return describing.rounded(value, value / 10)


def _place(number: int, clustering: Clustering, theme: Theme) -> str:
    return chip(number, theme) if number < clustering.n_clusters else f"<span class='chip'>{clustering.unplaced}</span>"


def sizes(clustering: Clustering, theme: Theme) -> str:
    rows = [
        (
            chip(number, theme),
            f"{row['size']:,}",
            f"{percent(row['weight'])} {small(percent(row['low']) + ' to ' + percent(row['high']))}",
            percent(row["certainty"]),
            f"{row['stability']:.2f} {small(row['firmness'])}",
        )
        for number, row in enumerate(describing.cluster_table(clustering).to_dict("records"))
    ]
    if outlying := int(clustering.outlying.sum()):
        rows.append((f"<span class='chip'>{clustering.unplaced}</span>", f"{outlying:,}", "", "", ""))
    return explained(table(("Cluster", "Rows", f"Weight {small('95% interval')}", "Certainty", "Stability"), rows))


def agreement(fit: Fit, clustering: Clustering, label: str | None, theme: Theme) -> str:
    if label is None:
        return aside("If a column of the table holds known groups, choose it to see how well they were found.")
    try:
        groups, index = known_groups(fit.data, label), clustering.adjusted_rand(label)
    except InputError as error:
        return bullets([str(error)], "doubt")
    sentence = prose(
        f"Adjusted Rand index <b class='rand'>{index:.2f}</b>, where 1 is a perfect match and 0 is chance."
    )
    if (distinct := groups.nunique()) > _MOST_GROUPS:
        return sentence + aside(escape(f"{quote(label)} has {distinct:,} different values, too many to list."))
    counts = pd.crosstab(describing.cluster_numbers(clustering), groups.to_numpy())
    rows = [
        (_place(number, clustering, theme), *(f"{n:,}" if n else "·" for n in ns))
        for number, *ns in counts.itertuples()
    ]
    return sentence + table(("Cluster", *_names(list(counts.columns))), rows)


def centres(fit: Fit, clustering: Clustering, theme: Theme) -> str:
    texts, columns = describing.centre_texts(clustering, fit.data).map(escape), fit.data.columns
    by_cluster = texts.to_numpy().reshape(clustering.n_clusters, len(columns), -1)[:, :_MOST_COLUMNS]
    rows = [
        (chip(number, theme), name, f"<b>{centre}</b>", f"{low} to {high}", mean)
        for number, figures in enumerate(by_cluster)
        for name, (centre, low, high, mean) in zip(_names(columns), figures, strict=False)
    ]
    rest = aside(f"These are the first {_MOST_COLUMNS} columns.") if len(columns) > _MOST_COLUMNS else ""
    return table(("Cluster", "Column", "Centre", "95% interval", "Rows' mean"), rows) + rest


def distances(fit: Fit, clustering: Clustering, theme: Theme) -> str:
    problem = fit.samples.problem
    pairs, delta = describing.cluster_distances(clustering), in_units(problem, reach(problem))
    pairs["distance"] = in_units(problem, pairs["distance"])
    if pairs.empty:
        return aside("With one cluster there are no distances.")
    rows = [
        (f"{chip(first, theme)} {chip(second, theme)}", _figure(distance), *([f"{ratio:.2f} δ"] if delta else []))
        for first, second, distance, ratio in pairs.head(_MOST_ROWS).itertuples(index=False)
    ]
    return table(("Clusters", "Distance", *(["Against δ"] if delta else [])), rows) + aside(
        f"Distances are in {units(problem)}.",
        f"Centres repel within δ = {_figure(delta)}, so a pair near 1 δ may be held apart by the prior."
        if delta
        else "",
        f"These are the closest {_MOST_ROWS} of {len(pairs):,} pairs." if len(pairs) > _MOST_ROWS else "",
    )


def profiles(clustering: Clustering, theme: Theme) -> str:
    parts = []
    for portrait in clustering.profiles.portraits:
        rows = [
            (
                _names([trait.variable.name])[0] + ("" if trait.variable.fitted else small(" not fitted")),
                f"<i class='importance' style='--share:{trait.importance:.0%}'></i>{trait.importance:.2f}",
                *(f"{escape(typical)} {small(escape(span))}" for typical, span in trait.texts),
            )
            for trait in portrait.traits[:_MOST_ROWS]
        ]
        description = f"<bdi>{escape(portrait.description)}</bdi>"
        line = f"{chip(portrait.number, theme)} &ensp;{portrait.share_and_firmness}: {description}."
        parts.append(prose(line) + table(("Column", "Importance", "This cluster", "The others"), rows, "ranked"))
    return "".join(parts)


def predictions(rows: pd.DataFrame, added: pd.DataFrame, clustering: Clustering, theme: Theme) -> str:
    """`rows` are the user's new rows, and `added` says where they belong."""
    shown, lines = rows.iloc[: 5 * _MOST_ROWS, :_MOST_COLUMNS], []
    for it, cells in zip(added.itertuples(), shown.itertuples(index=False), strict=False):
        place = _place(it.cluster, clustering, theme), percent(it.certainty), cell(it.why)
        lines.append((*(("<span class='chip'>fits none</span>", "", "") if it.fits_none else place), *map(cell, cells)))
    rest = f"; the first {len(shown)} are shown" if len(shown) < len(rows) else ""
    unlike = f" No cluster fits {unfit:,} of them." if (unfit := int(added["fits_none"].sum())) else ""
    header = "Cluster", "Certainty", "Why", *_names(list(shown.columns))
    return prose(f"{count(len(rows), 'new row')}{rest}.{unlike}") + table(header, lines)


def convergence(fit: Fit) -> str:
    texts = describing.diagnostics_texts(fit.samples)
    # A note says why there is no R-hat, and the card has no room for a further column.
    notes = texts.pop("")
    texts["R-hat"] = notes.where(notes != "", texts["R-hat"])
    return (
        prose(escape(fit.verdict.agreement_text))
        + bullets([*map(for_the_page, fit.verdict.caveats)], "doubt")
        + explained(table(("", *texts.columns), texts.itertuples()))
        + aside(
            "R-hat is near 1 when chains from different starts have found the same answer.",
            "ESS is the number of independent draws that the run is worth; a few hundred will do.",
            "The Monte Carlo (MC) error is how far another run's mean would typically be.",
        )
    )


def acceptance(fit: Fit) -> str:
    rows = [
        (f"{move} {small(_MOVES.get(move, ''))}", f"{proposed:,}", f"{100 * rate:.3g}%")
        for move, proposed, _, rate in fit.acceptance().itertuples()
    ]
    if not rows:
        return aside("This sampler draws every step exactly, so it has nothing to refuse.")
    return table(("Move", "Proposed", "Accepted"), rows)
