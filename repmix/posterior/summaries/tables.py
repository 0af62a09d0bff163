"""A run's draws and diagnostics as DataFrames."""

import numpy as np
import pandas as pd

from repmix.engine.history import SCALARS
from repmix.engine.state import Move
from repmix.posterior.samples import Samples
from repmix.posterior.summaries.diagnostics import autocorrelation, ess_bulk, mcse_mean, rhat

_AUTOCORRELATED = ("k", "m", "intensity", "log_likelihood")


def draws_table(samples: Samples) -> pd.DataFrame:
    """One row per draw. Gaps in `sweep` show any thinning."""
    chains, draws = samples.k.shape
    sweeps = np.concatenate([history.sweep for history in samples.histories])
    scalars = {name: getattr(samples, name).ravel() for name in SCALARS}
    return pd.DataFrame({"chain": np.repeat(np.arange(chains), draws), "sweep": sweeps, **scalars})


def diagnostics_table(samples: Samples) -> pd.DataFrame:
    return pd.DataFrame.from_dict({name: _diagnose(getattr(samples, name)) for name in SCALARS}, orient="index")


def _diagnose(x: np.ndarray) -> dict[str, float | str]:
    if not np.ptp(x):
        # The limits of a quantity that barely varies. The note keeps them from being read as convergence.
        figures, note = (float(x[0, 0]), 0.0, 0.0, float(x.size), 1.0), "never changed"
    else:
        figures = (float(x.mean()), float(x.std(ddof=1)), mcse_mean(x), ess_bulk(x), rhat(x))
        note = "too few draws" if np.isnan(figures[2]) else "R-hat needs two chains" if len(x) == 1 else ""
    return {**dict(zip(("mean", "sd", "mcse_mean", "ess_bulk", "r_hat"), figures, strict=True)), "note": note}


def autocorrelation_table(samples: Samples, lags: int) -> pd.DataFrame:
    means = {name: autocorrelation(getattr(samples, name), lags).mean(axis=0) for name in _AUTOCORRELATED}
    return pd.DataFrame(means).rename_axis("lag")


def acceptance_table(samples: Samples) -> pd.DataFrame:
    tally = np.sum([history.tally for history in samples.histories], axis=0)
    moves = [move for move in Move if move <= Move.INTENSITY and tally[move].any()]
    proposed, accepted = tally[moves].sum(axis=1), tally[moves, 1]
    names = pd.Index([move.name.lower() for move in moves], name="move")
    return pd.DataFrame({"proposed": proposed, "accepted": accepted, "rate": accepted / proposed}, index=names)
