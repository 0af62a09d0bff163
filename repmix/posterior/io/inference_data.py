"""A run in ArviZ's layout, for the chain file and for `Fit.to_arviz`."""

from typing import Any

import numpy as np

from repmix.posterior.samples import Samples
from repmix.version import __version__


def arviz_attributes(samples: Samples) -> dict[str, Any]:
    return {"inference_library": "repmix", "inference_library_version": __version__, "thinning": samples.thinning}


def arviz_groups(samples: Samples) -> dict[str, dict[str, tuple[tuple[str, ...], np.ndarray]]]:
    """Per group and variable, the names of its dimensions and its values."""
    (chains, draws), both = samples.k.shape, ("chain", "draw")
    axes = {"chain": (("chain",), np.arange(chains)), "draw": (("draw",), np.arange(draws))}
    # HDF5's text ends at a NUL. The exact names are kept elsewhere.
    names = [name.replace("\0", " ").encode(errors="replace").decode() for name in samples.data.columns]
    return {
        "posterior": {
            **axes,
            "k": (both, samples.k),
            "m": (both, samples.m),
            "intensity": (both, samples.intensity),
            "n_clusters": (both, samples.n_clusters),
        },
        "sample_stats": {
            **axes,
            "sweep": (both, np.stack([history.sweep for history in samples.histories])),
            # ArviZ would take a plain "log_likelihood" for the pointwise one.
            "total_log_likelihood": (both, samples.log_likelihood),
        },
        "observed_data": {
            "row": (("row",), samples.data.rows),
            "column": (("column",), np.array(names, dtype=object)),
            "y": (("row", "column"), samples.data.values),
        },
    }


def to_arviz(samples: Samples) -> Any:
    try:
        import arviz
        import xarray
    except ImportError as error:
        raise ImportError("to_arviz needs ArviZ; install it with `pip install arviz`.") from error
    attributes = arviz_attributes(samples)
    groups = {
        name: xarray.Dataset(variables, attrs=attributes).copy(deep=True)
        for name, variables in arviz_groups(samples).items()
    }
    return arviz.InferenceData(**groups) if arviz.__version__.startswith("0.") else xarray.DataTree.from_dict(groups)
