"""A run in ArviZ's layout, for the chain file and for `Fit.to_arviz`."""

from typing import TYPE_CHECKING, Any

import numpy as np

from repmix.posterior.tables import thinning
from repmix.version import __version__

if TYPE_CHECKING:
    from repmix.posterior.result import Fit


def arviz_attributes(fit: "Fit") -> dict[str, Any]:
    return {"inference_library": "repmix", "inference_library_version": __version__, "thinning": thinning(fit)}


def arviz_groups(fit: "Fit") -> dict[str, dict[str, tuple[tuple[str, ...], np.ndarray]]]:
    """Per group and variable, the names of its dimensions and its values."""
    (chains, draws), both = fit.k.shape, ("chain", "draw")
    axes = {"chain": (("chain",), np.arange(chains)), "draw": (("draw",), np.arange(draws))}
    # HDF5's text ends at a NUL. The exact names are kept elsewhere.
    names = [name.replace("\0", " ").encode(errors="replace").decode() for name in fit.data.columns]
    return {
        "posterior": {**axes, "k": (both, fit.k), "m": (both, fit.m), "intensity": (both, fit.intensity)},
        "sample_stats": {
            **axes,
            "sweep": (both, np.stack([history.sweep for history in fit._histories])),
            # ArviZ would take a plain "log_likelihood" for the pointwise one.
            "total_log_likelihood": (both, fit.log_likelihood),
        },
        "observed_data": {
            "row": (("row",), fit.data.rows),
            "column": (("column",), np.array(names, dtype=object)),
            "y": (("row", "column"), fit.data.values),
        },
    }


def to_arviz(fit: "Fit") -> Any:
    try:
        import arviz
        import xarray
    except ImportError as error:
        raise ImportError("to_arviz needs ArviZ; install it with `pip install arviz`.") from error
    attributes = arviz_attributes(fit)
    groups = {
        name: xarray.Dataset(variables, attrs=attributes).copy(deep=True)
        for name, variables in arviz_groups(fit).items()
    }
    return arviz.InferenceData(**groups) if arviz.__version__.startswith("0.") else xarray.DataTree.from_dict(groups)
