"""Convergence diagnostics of (chain, draw) arrays, after Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).

Each is NaN for fewer than four draws a chain.
"""

import math

import numpy as np
import scipy  # its subpackages load on first use, which keeps `import repmix` quick
from numpy.typing import ArrayLike

from repmix.arrays import Floats

_FEWEST_DRAWS = 4


def rhat(x: ArrayLike) -> float:
    """Rank-normalised split R-hat: the larger of those for location and spread. NaN for one chain or a constant."""
    halves = _halves(x)
    if halves is None or len(halves) < 4:
        return math.nan
    folded = np.abs(halves - np.median(halves))
    return float(np.fmax(_plain_rhat(_normal_scores(halves)), _plain_rhat(_normal_scores(folded))))


def ess_bulk(x: ArrayLike) -> float:
    """The effective sample size of the ranks. For a constant it is the number of draws."""
    halves = _halves(x)
    return math.nan if halves is None else _effective_size(_normal_scores(halves))


def mcse_mean(x: ArrayLike) -> float:
    """The Monte Carlo standard error of the mean."""
    halves = _halves(x)
    return math.nan if halves is None else float(np.asarray(x).std(ddof=1)) / math.sqrt(_effective_size(halves))


def autocorrelation(x: ArrayLike, lags: int) -> Floats:
    """Of each chain, at lags 0 to `lags` as far as it reaches. A chain that never changes has 1 throughout."""
    chains = np.atleast_2d(np.asarray(x, dtype=float))
    covariances = _autocovariance(chains)[:, : lags + 1]
    moves = np.ptp(chains, axis=1, keepdims=True) > 0
    return np.divide(covariances, covariances[:, :1], out=np.ones_like(covariances), where=moves)


def _halves(x: ArrayLike) -> Floats | None:
    """Each chain as two, so that a drift shows as disagreement."""
    chains = np.atleast_2d(np.asarray(x, dtype=float))
    if chains.shape[1] < _FEWEST_DRAWS or not np.isfinite(chains).all():
        return None
    half = chains.shape[1] // 2
    return np.vstack([chains[:, :half], chains[:, -half:]])


def _normal_scores(chains: Floats) -> Floats:
    _, position, ties = np.unique(chains.ravel(), return_inverse=True, return_counts=True)
    ranks = ties.cumsum() - (ties - 1) / 2
    return scipy.special.ndtri((ranks - 3 / 8) / (chains.size + 1 / 4))[position].reshape(chains.shape)


def _plain_rhat(chains: Floats) -> float:
    if not np.ptp(chains, axis=1).any():
        return math.inf if np.ptp(chains) else math.nan
    within, between = chains.var(axis=1, ddof=1).mean(), chains.mean(axis=1).var(ddof=1)
    return math.sqrt(between / within + 1 - 1 / chains.shape[1])


def _autocovariance(chains: Floats) -> Floats:
    draws = chains.shape[1]
    padded = scipy.fft.next_fast_len(2 * draws, real=True)
    spectrum = scipy.fft.rfft(chains - chains.mean(axis=1, keepdims=True), padded)
    return scipy.fft.irfft(spectrum.real**2 + spectrum.imag**2, padded)[:, :draws] / draws


def _effective_size(chains: Floats) -> float:
    if not np.ptp(chains):
        return float(chains.size)
    draws = chains.shape[1]
    covariances = _autocovariance(chains).mean(axis=0)
    within, pooled = covariances[0] * draws / (draws - 1), covariances[0] + chains.mean(axis=1).var(ddof=1)
    correlations = 1 - (within - covariances) / pooled
    correlations[0] = 1
    # Geyer: the sums of neighbouring lags are positive and fall, so stop where noise says otherwise.
    pairs = correlations[: 2 * max(1, (draws - 1) // 2)].reshape(-1, 2).sum(axis=1)
    end = int(np.argmax(pairs <= 0)) if (pairs <= 0).any() else len(pairs) - 1
    remainder = correlations[2 * end] if pairs[end] >= 0 else max(correlations[2 * end], 0.0)
    time = 2 * np.minimum.accumulate(pairs[:end]).sum() + remainder - 1
    return float(chains.size / max(time, 1 / math.log10(chains.size)))
