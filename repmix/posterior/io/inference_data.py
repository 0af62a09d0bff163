"""A run in ArviZ's layout, for the chain file and for `Fit.to_arviz`."""

import dataclasses
from typing import Any

import numpy as np

from repmix.engine.history import SCALARS, evenly
from repmix.errors import InputError, install_command
from repmix.posterior.samples import Samples
from repmix.posterior.summaries.predictive import pointwise_log_likelihood
from repmix.version import __version__

#: The most numbers in a pointwise log-likelihood, which is 800 MB.
_MOST_POINTWISE = 10**8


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
            **({} if samples.data.frequencies is None else {"frequency": (("row",), samples.data.frequencies)}),
        },
    }


def to_arviz(samples: Samples, log_likelihood: bool) -> Any:
    try:
        import arviz
        import xarray
    except ImportError as error:
        raise ImportError(f"to_arviz needs ArviZ. Run: {install_command('arviz')}") from error
    if log_likelihood:
        samples = _with_components_of_every_draw(samples)
    attributes = arviz_attributes(samples)
    groups = {
        name: xarray.Dataset(variables, attrs=attributes).copy(deep=True)
        for name, variables in arviz_groups(samples).items()
    }
    if log_likelihood:
        logs = pointwise_log_likelihood(samples.problem, samples.mixtures).reshape(*samples.k.shape, -1)
        places = {**groups["posterior"].coords, "row": samples.data.rows}
        groups["log_likelihood"] = xarray.Dataset({"y": (("chain", "draw", "row"), logs)}, places, attributes)
    return arviz.InferenceData(**groups) if arviz.__version__.startswith("0.") else xarray.DataTree.from_dict(groups)


def _with_components_of_every_draw(samples: Samples) -> Samples:
    """Only the draws whose components were kept, so that all of ArviZ's groups hold the same draws."""
    kept = [np.intersect1d(history.sweep, history.mixtures.sweep) for history in samples.histories]
    draws = min(*map(len, kept), max(1, _MOST_POINTWISE // (len(kept) * len(samples.data))))
    if not draws:
        raise InputError("This run is too short to have kept the components of any draw; run it longer.")
    histories = []
    for history, sweeps in zip(samples.histories, kept, strict=True):
        sweeps = sweeps[evenly(len(sweeps), draws)]
        scalars = {name: getattr(history, name)[np.isin(history.sweep, sweeps)] for name in ("sweep", *SCALARS)}
        mixtures = history.mixtures.select(np.isin(history.mixtures.sweep, sweeps))
        histories.append(dataclasses.replace(history, **scalars, mixtures=mixtures))
    return dataclasses.replace(samples, histories=tuple(histories))
