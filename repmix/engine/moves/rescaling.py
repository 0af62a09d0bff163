"""A change of u that goes with a change in the number of components.

Given u, the masses add up to about n/u, but their prior wants a sum in proportion to their number m. Under a high
concentration, that clash alone would refuse many good moves. So when steps T and R add a component, they also multiply
all masses by (m + 1)/m and divide u by it. That keeps every s·u, so the odds gain only the ratio of the masses' prior.
"""

import math

from repmix.arrays import Floats
from repmix.compiled.jit import compiled
from repmix.engine.state import State, Target


@compiled
def log_growth(m: int) -> float:
    """The log of the factor on the masses, from m components to m + 1."""
    return math.log((m + 1) / m)


@compiled
def log_odds_of_rescaling(target: Target, log_masses: Floats, log_factor: float) -> float:
    result = 0.0
    for log_mass in log_masses:
        result += target.weights.log_prior(log_mass + log_factor) - target.weights.log_prior(log_mass)
    return result


@compiled
def rescale(state: State, log_factor: float) -> None:
    state.now.log_u -= log_factor
    for h in range(state.now.m):
        state.log_masses[h] += log_factor
