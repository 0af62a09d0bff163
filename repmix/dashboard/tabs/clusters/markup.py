"""Pieces of HTML. Their arguments are HTML too, unless they say otherwise."""

from collections.abc import Iterable

from repmix.plots.style import Theme, escape, shortened, swatch
from repmix.terms import explained


def table(header: Iterable[str], rows: Iterable[Iterable[str]], kind: str = "") -> str:
    head = "".join(f"<th scope='col'>{name}</th>" for name in header)
    body = "".join(f"<tr>{''.join(f'<td>{text}</td>' for text in cells)}</tr>" for cells in rows)
    return f"<div class='figures {kind}' tabindex='0'><table><thead><tr>{head}</tr></thead>{body}</table></div>"


def chip(cluster: int, theme: Theme) -> str:
    name = escape(shortened(theme.name(cluster), 24))
    return f"<span class='chip'>{swatch(theme, cluster)}{cluster}{f' · <bdi>{name}</bdi>' if name else ''}</span>"


def key(clusters: int, theme: Theme) -> str:
    return f"<div class='legend'>{''.join(f'<span>{chip(at, theme)}</span>' for at in range(clusters))}</div>"


def prose(*sentences: str) -> str:
    return explained(f"<p class='sentences'>{' '.join(filter(None, sentences))}</p>")


def aside(*sentences: str) -> str:
    return explained(f"<p class='sentences aside'>{' '.join(filter(None, sentences))}</p>")


def small(text: str) -> str:
    return f"<small>{text}</small>"
