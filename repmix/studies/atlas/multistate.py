"""The multistate equations of Shirts and Chodera (2008), which make draws from several densities into one sample."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy  # its submodules load on first use

from repmix.arrays import Floats, Ints

#: The equations are solved when no density's share of the draws is off by more than this many draws.
_TOLERANCE = 0.03
#: Densities whose draws never overlap leave the equations flat in some direction.
_RIDGE = 1e-6


@dataclass(frozen=True, eq=False)
class Multistate:
    #: Each density's log normaliser, less that of the first.
    log_normalisers: Floats
    #: For each draw, the log of the density of all the draws together. A density over this is a draw's weight.
    log_pooled: Floats
    #: Shape (densities, draws): the chance that a draw came from each density.
    origins: Floats
    #: Of the log normalisers, were the draws independent. It is huge where no overlap links a density to the first.
    covariance: Floats

    @classmethod
    def solve(cls, log_densities: Floats, origin: Ints, guess: Floats | None = None) -> Self:
        """`log_densities` has the shape (densities, draws), and draw n came from density `origin[n]`."""
        sizes = np.bincount(origin, minlength=len(log_densities))
        terms, latest = log_densities + np.log(sizes)[:, None], dict[bytes, tuple[Floats, Floats]]()

        def pooled(free: Floats) -> tuple[Floats, Floats]:
            if (key := free.tobytes()) not in latest:
                shares = terms - np.append(0, free)[:, None]
                top = shares.max(axis=0)
                # The floor keeps out denormal numbers, which are very slow.
                totals = np.exp((shares - top).clip(min=-60), out=shares).sum(axis=0)
                latest.clear()
                latest[key] = top + np.log(totals), shares / totals
            return latest[key]

        def objective(free: Floats) -> tuple[float, Floats]:
            log_pooled, origins = pooled(free)
            return log_pooled.sum() + sizes[1:] @ free, (sizes - origins.sum(axis=1))[1:]

        def curvature(free: Floats) -> Floats:
            origins = pooled(free)[1][1:]
            return np.diag(origins.sum(axis=1) + _RIDGE) - origins @ origins.T

        if guess is None:
            gains = log_densities[origin, np.arange(len(origin))] - log_densities[0]
            guess = np.array([np.median(gains[origin == each]) for each in range(len(sizes))])
        options = {"gtol": _TOLERANCE, "initial_trust_radius": 8.0, "max_trust_radius": 1e4, "maxiter": 200}
        free = scipy.optimize.minimize(
            objective, guess[1:], jac=True, hess=curvature, method="trust-exact", options=options
        ).x
        return cls(np.append(0, free), *pooled(free), np.pad(np.linalg.inv(curvature(free)), (1, 0)))
