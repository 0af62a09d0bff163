"""One HTML file whose sliders move over posteriors that were worked out in advance."""

import os
from typing import Any

from repmix.errors import InputError
from repmix.model.model import Model
from repmix.model.problem import Problem
from repmix.plots.colours import LooksOf
from repmix.posterior.io.writing import PathLike, as_path, write_whole
from repmix.posterior.progress import compile_notice, progress_bar
from repmix.studies.atlas.atlas import AtlasBuilder
from repmix.studies.atlas.sliders import SliderGrid
from repmix.studies.batch import Workers


def explorable(
    data: Any,
    path: PathLike,
    model: Model | None = None,
    *,
    rows: bool = True,
    seed: int | None = None,
    draws: int | None = None,
    warmup: int | None = None,
    progress: bool = False,
) -> None:
    """Write one HTML file with sliders for the range and the strength. It needs no Python, server or network.

    It holds readings of an atlas at 40 settings around the model's own, and one without repulsion.

    Parameters
    ----------
    data : Dataset, DataFrame, array or any other table
        The rows to fit.
    path : str or path
        The file to write.
    model : Model, optional
        Its prior must be `Strauss` or `Pairwise`. By default, everything is chosen from the data.
    rows : bool, default True
        Whether the file shows, and so holds, single rows. Without them it has only each cluster's size and outline.
    seed : int, optional
        The same seed gives the same file. By default it is random.
    draws, warmup : int, optional
        As for `atlas`.
    progress : bool, default False
        Whether to show a progress bar.

    Examples
    --------
    >>> import repmix
    >>> repmix.explorable(repmix.example("faithful"), "faithful.html", draws=100, warmup=50, seed=1)
    """
    folder = as_path(path).parent
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"Cannot write {str(path)!r}: its folder does not exist or cannot be written to.")
    if not isinstance(rows, bool):
        raise InputError(f"rows must be True or False, not a {type(rows).__name__}.")
    grid = read_sliders(AtlasBuilder(Problem.of(data, model), seed, draws, warmup), progress)
    write_whole(path, explorable_bytes(grid, rows=rows))


def read_sliders(builder: AtlasBuilder, progress: bool) -> SliderGrid:
    grid = SliderGrid(builder.family.problem, builder.family)
    with compile_notice(progress), progress_bar(progress, "settings") as show:
        grid.read(builder.finish(Workers(on_progress=show)), Workers(on_progress=show))
    return grid


def explorable_bytes(grid: SliderGrid, *, rows: bool, looks: LooksOf | None = None) -> bytes:
    """`looks` gives the colours and names that the clusters have on the page."""
    from repmix.plots.explorable.document import render  # late, so that `import repmix` does not load Bokeh

    return render(grid, rows, looks).encode(errors="replace")
