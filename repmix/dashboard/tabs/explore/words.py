"""The tab's table of rows, its clusters' lines and its legend, as HTML."""

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.dashboard.tabs.explore.selection import BY_CERTAINTY, BY_CLUSTER, BY_PLACE, BY_TOGETHER, PAGE, Listing
from repmix.dashboard.widgets.clicks import Clicks
from repmix.data.wording import count
from repmix.plots.explore.rows import SHADES, Colouring, ExploredRows
from repmix.plots.histogram import percent
from repmix.plots.style import Theme, escape, shortened, swatch

_MOST_COLUMNS, _MOST_KEYS = 30, 10


def _link(clicks: Clicks, kind: str, number: int, text: str) -> str:
    return f"<button class='link' {clicks.attributes(kind, number)}>{escape(text)}</button>"


def cluster_lines(rows: ExploredRows, number: int, clicks: Clicks) -> str:
    portrait = rows.profiles.portraits[number]
    examples = [
        f"{title}: "
        + ", ".join(
            _link(clicks, "row", row, shortened(name, 18))
            for row, name in zip(found, rows.profiles.row_names(found), strict=True)
        )
        for title, found in (("Typical", portrait.typical[:2]), ("Doubtful", portrait.doubtful[:2]))
        if len(found)
    ]
    line = f"<b>{portrait.share_and_firmness.capitalize()}:</b> {escape(portrait.description)}."
    return (
        f"<div class='portrait' {clicks.attributes('cluster', number)}><p>{line}</p>"
        f"<p class='examples'>{' · '.join(examples)}</p></div>"
    )


def cluster_button(rows: ExploredRows, number: int, theme: Theme, clicks: Clicks) -> str:
    label = f"Select {count(rows.profiles.portraits[number].size, 'row')}"
    return (
        f"<button class='pick' title='{label}' aria-label='Select cluster {number}' "
        f"{clicks.attributes('cluster', number)}>{swatch(theme, number)}{number}</button>"
    )


def legend(rows: ExploredRows, colouring: Colouring) -> str:
    parts = [f"<b>{escape(shortened(colouring.title, 44))}</b>"] if colouring.title else []
    if colouring.ends:
        shades = f"<i class='shades' style='background:linear-gradient(90deg,{','.join(SHADES[::27])})'></i>"
        parts.append(escape(colouring.ends[0]) + shades + escape(colouring.ends[1]))
    parts += [
        f"<i class='mark dot' style='background:{colour}'></i>{escape(shortened(text, 14))}"
        for colour, text in colouring.key[:_MOST_KEYS]
    ]
    if len(colouring.key) > _MOST_KEYS:
        parts.append("and more; colours repeat")
    parts = parts or ["Point at a row, click it, or draw around several."]
    if len(rows.shown) < len(rows):
        parts.append(f"{len(rows.shown):,} rows are drawn; a selection takes in all.")
    return f"<div class='legend'>{''.join(f'<span>{part}</span>' for part in parts)}</div>"


def row_table(
    rows: ExploredRows,
    listed: Ints,
    listing: Listing,
    chosen: int | None,
    together: Floats | None,
    theme: Theme,
    clicks: Clicks,
) -> str:
    if not len(listed):
        return "<p class='sentences aside'>No row matches.</p>"
    page, titles = listed[listing.page * PAGE :][:PAGE], rows.titles(theme)
    naming = rows.profiles.all_row_names(page)
    row_names = [" · ".join(map(shortened, parts)) for parts in zip(*naming.values(), strict=True)]
    columns = {
        BY_PLACE: (" · ".join(naming), [f"<button class='link'>{escape(name)}</button>" for name in row_names]),
        **({} if together is None else {BY_TOGETHER: ("Together", [percent(chance) for chance in together[page]])}),
        BY_CLUSTER: (
            "Cluster",
            [
                swatch(theme, at) + escape(shortened(theme.name(at) or str(at), 14))
                if at < rows.clusters
                else titles[at]
                for at in rows.labels[page]
            ],
        ),
        BY_CERTAINTY: ("Certainty", [percent(chance) for chance in rows.clustering.certainty[page]]),
    }
    for at, variable in enumerate(rows.variables[:_MOST_COLUMNS]):
        cells = ["" if np.isnan(it) else escape(shortened(variable.text(it))) for it in variable.values[page]]
        columns[at] = variable.name, cells
    arrow = {listing.by: " ↓" if listing.falling else " ↑"}
    head = "".join(
        f"<th scope='col'>{_link(clicks, 'sort', by, shortened(name, 24) + arrow.get(by, ''))}</th>"
        for by, (name, _) in columns.items()
    )
    body = "".join(
        f"<tr class='{'chosen' if row == chosen else ''}' {clicks.attributes('row', row)}>"
        f"<td>{'</td><td>'.join(cells)}</td></tr>"
        for row, *cells in zip(page, *(cells for _, cells in columns.values()), strict=True)
    )
    first, last = listing.page * PAGE + 1, listing.page * PAGE + len(page)
    turns = [
        f"{first:,} to {last:,} of {len(listed):,}",
        *([_link(clicks, "page", listing.page - 1, "Previous")] if first > 1 else []),
        *([_link(clicks, "page", listing.page + 1, "Next")] if last < len(listed) else []),
    ]
    return (
        f"<div class='figures listed {'with-chosen' if together is not None else ''}' tabindex='0'>"
        f"<table><thead><tr>{head}</tr></thead>{body}</table>"
        f"<p class='examples'>{' · '.join(turns)}</p></div>"
    )
