"""One HTML file with a fit's finding, figures, settings and caveats."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from repmix.errors import InputError
from repmix.posterior.io.writing import PathLike, write_whole
from repmix.posterior.result import Fit
from repmix.studies.parameters import PARAMETERS
from repmix.studies.runs import CLUSTER_FIGURES, FIGURES


def report(
    fit: Fit,
    path: PathLike,
    *,
    loss: str = "binder",
    sensitivity: pd.DataFrame | None = None,
    names: Mapping[int, str] | None = None,
    rows: bool = True,
) -> None:
    """Write one HTML file with a fit's finding, figures and settings. It opens offline.

    Parameters
    ----------
    fit : Fit
        The run to describe.
    path : str or path
        The file to write.
    loss : "binder" or "vi", default "binder"
        How to measure the difference between two partitions: by Binder's loss or the variation of information.
    sensitivity : DataFrame, optional
        A result of `repmix.sensitivity` for the same data, whose map and finding are then included.
    names : dict, optional
        Names for some of the clusters, by their numbers.
    rows : bool, default True
        By default the report plots every row, and names some by the table's ids and names. With False it has only
        figures of whole clusters.

    Examples
    --------
    >>> import repmix
    >>> fit = repmix.fit(repmix.example("faithful"), draws=200, warmup=200, seed=1)
    >>> repmix.report(fit, "report.html")
    """
    if not isinstance(fit, Fit):
        raise InputError(f"report needs the result of repmix.fit or repmix.load, not a {type(fit).__name__}.")
    if sensitivity is not None and not (isinstance(sensitivity, pd.DataFrame) and _is_whole(sensitivity)):
        raise InputError("sensitivity must be a table from repmix.sensitivity, with all its columns and some rows.")
    write_whole(path, report_bytes(fit, loss, sensitivity, names=names, rows=rows))


def _is_whole(table: pd.DataFrame) -> bool:
    has_columns = {*FIGURES, *CLUSTER_FIGURES, "error"} <= set(table) and table.columns[0] in PARAMETERS
    return has_columns and "finding" in table.attrs and not table.empty


def report_bytes(
    fit: Fit,
    loss: str = "binder",
    sensitivity: pd.DataFrame | None = None,
    theme: Any = None,
    names: Mapping[int, str] | None = None,
    rows: bool = True,
) -> bytes:
    """`theme` is the page's, with its colours and names for the partition. Without it, `names` are used."""
    from repmix.plots.report.document import render  # late, so that `import repmix` does not load Bokeh

    return render(fit, loss, sensitivity, theme, names, bool(rows)).encode(errors="replace")
