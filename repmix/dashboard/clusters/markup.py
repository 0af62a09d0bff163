"""Pieces of HTML. Their arguments are HTML too, unless they say otherwise."""

from collections.abc import Iterable

import pandas as pd

from repmix.plots.style import Theme, escape


def table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    head = "".join(f"<th scope='col'>{name}</th>" for name in header)
    body = "".join(f"<tr>{''.join(f'<td>{text}</td>' for text in cells)}</tr>" for cells in rows)
    return f"<div class='figures' tabindex='0'><table><thead><tr>{head}</tr></thead>{body}</table></div>"


def cell(value: object) -> str:
    """Of a user's table."""
    if pd.isna(value):
        return ""
    return f"{value:z.7g}" if isinstance(value, float) else escape(str(value)[:80])


def chip(cluster: int, theme: Theme) -> str:
    return f"<span class='chip'><i style='background:{theme.cluster(cluster)}'></i>{cluster}</span>"


def prose(*sentences: str) -> str:
    return f"<p class='sentences'>{' '.join(filter(None, sentences))}</p>"


def aside(*sentences: str) -> str:
    return f"<p class='sentences aside'>{' '.join(filter(None, sentences))}</p>"


def small(text: str) -> str:
    return f"<small>{text}</small>"
