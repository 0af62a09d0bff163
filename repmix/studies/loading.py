"""`load`: open a chain file or an atlas file."""

from typing import Any

from repmix.posterior.io import chain_file
from repmix.posterior.io.chain_file.container import Stored
from repmix.posterior.io.writing import PathLike
from repmix.posterior.result import Fit
from repmix.studies.atlas import file as atlas_file
from repmix.studies.atlas.atlas import Atlas


def load(path: PathLike) -> Any:
    """Open a run that `Fit.save`, the command line or the dashboard has saved, or an atlas from `Atlas.save`.

    Parameters
    ----------
    path : str or path
        A chain file or an atlas file, of this or any earlier release.

    Returns
    -------
    Fit or Atlas
        `repmix.fit(run.data, start=run.last)` continues a run.

    Examples
    --------
    >>> import repmix
    >>> fit = repmix.fit(repmix.example("faithful"), draws=200, warmup=200, seed=1)
    >>> fit.save("run.nc")
    >>> repmix.load("run.nc").p_clusters == fit.p_clusters
    True
    """
    return chain_file.read(path, _opened)


def _opened(stored: Stored) -> Fit | Atlas:
    is_atlas = stored.attribute(chain_file.ATLAS_MARK) is not None
    return Atlas(atlas_file.decode(stored)) if is_atlas else Fit(chain_file.run_of(stored))
