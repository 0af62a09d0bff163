"""Small pieces that several figures are built from."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from bokeh.models import AdaptiveTicker, ColumnDataSource

from repmix.arrays import Floats

_ANGLES = np.append(np.linspace(0, 2 * np.pi, 65), np.nan)
_CIRCLE = np.stack([np.cos(_ANGLES), np.sin(_ANGLES)])


def empty_source(*columns: str, name: str | None = None) -> ColumnDataSource:
    return ColumnDataSource({column: [] for column in columns}, name=name)


def fill_rows(source: ColumnDataSource, rows: Sequence[Sequence[Any]]) -> None:
    """Each row has an entry for each of the source's columns, in their order."""
    source.data = {name: [row[at] for row in rows] for at, name in enumerate(source.data)}


def whole_numbers(count: int) -> AdaptiveTicker:
    return AdaptiveTicker(min_interval=1, desired_num_ticks=count, num_minor_ticks=0)


def ellipses(centres: Floats, matrices: Floats, colours: list[str]) -> dict[str, list[Any]]:
    """Outlines for `multi_line`. Those of one colour form one line with gaps, since each array is sent separately."""
    variances, directions = np.linalg.eigh(matrices)
    outlines = centres[:, :, None] + (directions * np.sqrt(variances.clip(0))[:, None, :]) @ _CIRCLE
    used = list(dict.fromkeys(colours))
    groups = [outlines[np.array(colours) == colour] for colour in used]
    return {
        "xs": [group[:, 0].ravel() for group in groups],
        "ys": [group[:, 1].ravel() for group in groups],
        "colour": used,
    }
