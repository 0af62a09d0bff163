"""A second look at the pilot fit, for two things that its groups of one typical width cannot describe.

One is a background of rows that are scattered over the whole range. The other is a tight group inside a wide one. The
pilot covers both with heavy tails and further groups. So Gaussians of any widths, with and without an even background,
are fitted from its groups, and take its place if their BIC is clearly better.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy  # its submodules load on first use

from repmix.arrays import Floats
from repmix.model.defaults.pilot.em import Grouping
from repmix.model.defaults.pilot.tails import LIGHT_TAILS, log_t_constant

#: Beyond the first number of columns, all groups have one shape and differ only in size.
_MOST_COLUMNS_FOR_OWN, _MOST_COLUMNS, _MOST_GROUPS, _FEWEST_ROWS = 6, 40, 16, 100
_STEPS, _TRIAL_STEPS = 25, 6
#: In log-likelihood, after BIC's penalty.
_CLEARLY = 10.0
#: Fewer scattered rows are simply outlying.
_LEAST_BACKGROUND, _MOST_BACKGROUND, _FEWEST_SCATTERED = 0.02, 0.6, 15
#: A tight group is this many times as narrow as the one around it, and has at most this share of its volume.
_NARROWER, _VOLUME = 1.7, 0.1
_PROBES = 400


class FreeFit(NamedTuple):
    #: With a background, its row comes last.
    memberships: Floats
    centres: Floats
    covariances: Floats
    #: The log-likelihood, less BIC's penalty.
    score: float

    @property
    def background(self) -> float:
        return float(self.memberships[len(self.centres) :].sum() / self.memberships.shape[1])

    @property
    def log_widths(self) -> Floats:
        return np.linalg.slogdet(self.covariances)[1] / (2 * self.centres.shape[1])

    @property
    def is_nested(self) -> bool:
        """Whether a tight group's centre lies among the inner half of a wide group's rows."""
        q, offsets = self.centres.shape[1], self.centres[None] - self.centres[:, None]
        squares = np.einsum("wti,wij,wtj->wt", offsets, np.linalg.inv(self.covariances), offsets)
        is_tighter = np.subtract.outer(self.log_widths, self.log_widths) > max(
            math.log(_NARROWER), -math.log(_VOLUME) / q
        )
        return bool((is_tighter & (squares < scipy.special.chdtri(q, 0.5))).any())


def second_look(rows: Floats, pilot: Grouping) -> FreeFit | None:
    """A fit with a background or with nested groups, or None if the pilot's own will do. The rows have no blanks."""
    n, q = rows.shape
    if n < max(_FEWEST_ROWS, 10 * q) or q > _MOST_COLUMNS or pilot.groups > _MOST_GROUPS:
        return None
    own, found = _fitted(rows, pilot.memberships, steps=_TRIAL_STEPS, tail_df=pilot.tail_df), []
    is_uneven = pilot.tail_df < LIGHT_TAILS or np.ptp(own.log_widths) > math.log(_NARROWER)
    if is_uneven or pilot.groups == 1:
        plain = _pruned(rows, max(_nested_starts(rows, own), key=lambda fit: fit.score))
        found += [plain] if plain.is_nested else []
    if is_uneven and (evenly_spread := _share_spread_evenly(rows)) >= _LEAST_BACKGROUND:
        start = np.vstack([0.9 * pilot.memberships, np.full(n, 0.1)])
        scattered = _pruned(rows, _fitted(rows, start, with_background=True))
        # A wide group could pass for a background, but it leaves the corners of the range empty.
        is_even = (
            max(_LEAST_BACKGROUND, _FEWEST_SCATTERED / n)
            <= scattered.background
            <= min(_MOST_BACKGROUND, 2.5 * evenly_spread)
        )
        found += [scattered] if is_even and scattered.score > plain.score + _CLEARLY / 2 else []
    if not found:
        return None
    best = max(found, key=lambda fit: fit.score)
    return best if best.score > _pruned(rows, own, pilot.tail_df).score + _CLEARLY else None


def _nested_starts(rows: Floats, own: FreeFit) -> list[FreeFit]:
    """From the pilot's groups, and from those with the inner rows of the largest as a further group."""
    h = int(own.memberships.sum(axis=1).argmax())
    squares = _squares(rows, own.centres[h : h + 1], own.covariances[h : h + 1])[0]
    inner = own.memberships[h] * (squares < np.median(squares[own.memberships[h] >= own.memberships[h].max() / 2]))
    cut = np.vstack([np.delete(own.memberships, h, axis=0), inner, own.memberships[h] - inner])
    return [_fitted(rows, start) for start in (own.memberships, cut)]


def _pruned(rows: Floats, fit: FreeFit, tail_df: float = LIGHT_TAILS) -> FreeFit:
    """Drop the widest or the smallest group, for as long as that raises the score."""
    with_background = len(fit.memberships) > len(fit.centres)
    fit = _fitted(rows, fit.memberships, tail_df=tail_df, with_background=with_background)
    while (groups := len(fit.centres)) > 1:
        trials = []
        for h in {int(fit.log_widths.argmax()), int(fit.memberships[:groups].sum(axis=1).argmin())}:
            rest = np.delete(fit.memberships, h, axis=0) + 1e-100
            trials.append(_fitted(rows, rest / rest.sum(axis=0), tail_df=tail_df, with_background=with_background))
        if (best := max(trials, key=lambda trial: trial.score)).score <= fit.score:
            break
        fit = best
    return fit


def _fitted(
    rows: Floats,
    memberships: Floats,
    *,
    steps: int = _STEPS,
    tail_df: float = LIGHT_TAILS,
    with_background: bool = False,
) -> FreeFit:
    """By EM. Tails of `LIGHT_TAILS` are Gaussian."""
    (n, q), groups, weights, score = rows.shape, len(memberships) - with_background, 1.0, -math.inf
    log_even, has_own_shapes = -np.log(np.ptp(rows, axis=0)).sum(), q <= _MOST_COLUMNS_FOR_OWN
    for _ in range(steps):
        sizes, said = memberships.sum(axis=1) + 1e-9, memberships[:groups] * weights + 1e-300
        centres = said @ rows / said.sum(axis=1, keepdims=True)
        offsets = rows - centres[:, None]
        scatters = (offsets * said[..., None]).swapaxes(1, 2) @ offsets
        pooled = scatters.sum(axis=0) / sizes[:groups].sum() + 1e-9 * np.eye(q)
        if not has_own_shapes:
            scatters = np.einsum("hij,ij->h", scatters, np.linalg.inv(pooled))[:, None, None] / q * pooled
        # A little of the typical covariance keeps a group from shrinking onto a few rows.
        covariances = (scatters + 0.1 * pooled) / (sizes[:groups, None, None] + 0.1)
        squares = _squares(rows, centres, covariances)
        if tail_df < LIGHT_TAILS:
            logs = log_t_constant(tail_df, q) - (tail_df + q) / 2 * np.log1p(squares / tail_df)
            weights = (tail_df + q) / (tail_df + squares)
        else:
            logs = -(q * math.log(2 * math.pi) + squares) / 2
        logs = logs - np.linalg.slogdet(covariances)[1][:, None] / 2
        logs = np.vstack([logs, np.full((int(with_background), n), log_even)]) + np.log(sizes / n)[:, None]
        memberships = np.exp((logs - (tops := logs.max(axis=0))).clip(min=-200))
        earlier, score = score, float((tops + np.log(memberships.sum(axis=0))).sum())
        memberships /= memberships.sum(axis=0)
        if abs(score - earlier) < 0.3:
            break
    parameters = groups * (q + 1 + (q * (q + 1) / 2 if has_own_shapes else 1)) + with_background
    return FreeFit(memberships, centres, covariances, score - parameters / 2 * math.log(n))


def _squares(rows: Floats, centres: Floats, covariances: Floats) -> Floats:
    whiteners = np.linalg.inv(np.linalg.cholesky(covariances)).swapaxes(1, 2)
    return (((rows - centres[:, None]) @ whiteners) ** 2).sum(axis=2)


def _share_spread_evenly(rows: Floats) -> float:
    """The share of the rows that, spread evenly over their range, would leave holes as large as the larger ones."""
    (n, q), unit = rows.shape, (rows - rows.min(axis=0)) / np.ptp(rows, axis=0)
    probes = np.random.default_rng(0).random((_PROBES, 1, q))
    # In cubes, which are cut off at the edges of the range.
    reach = scipy.spatial.distance.cdist(probes[:, 0], unit, "chebyshev").min(axis=1)[:, None, None]
    holes = ((probes + reach).clip(max=1) - (probes - reach).clip(min=0)).prod(axis=2)
    return float(math.log(20) / (n * np.quantile(holes, 0.95)))
