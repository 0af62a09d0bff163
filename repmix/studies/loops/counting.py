"""Recurrences and draws behind the priors of m and k."""

import math

from repmix.arrays import Floats
from repmix.compiled.entry import entry
from repmix.compiled.random import Stream
from repmix.model.priors.determinantal import CompiledDPP
from repmix.model.weights.base import CompiledWeights

#: Smaller values matter to no probability, and would sink into slow subnormal numbers.
_FLOOR = 1e-200


@entry
def fill_partition_ratios(rows: int, concentration: float, ratios: Floats, growth: Floats) -> None:
    """ratios[k − 1] = B(rows, k − 1) / B(rows, k), where B(n + 1, k) = (n + kc) B(n, k) + B(n, k − 1).

    B itself overflows. There may be no more ratios than rows.
    """
    ratios[0] = 0.0
    for n in range(1, rows):
        known = min(n, len(ratios))
        for j in range(known):
            growth[j] = n + (j + 1) * concentration + ratios[j]
        later, before, after = ratios[1:known], growth[: known - 1], growth[1:known]
        for j in range(known - 1):
            later[j] = later[j] * before[j] / after[j] + _FLOOR
        if known < len(ratios):
            ratios[known] = growth[known - 1]


@entry
def fill_success_counts(chances: Floats, out: Floats) -> None:
    """The distribution of the number of successes in independent trials, from 0 up."""
    for count in range(len(out)):
        out[count] = 0.0 if count else 1.0
    for trial in range(len(chances)):
        chance = chances[trial]
        for count in range(min(trial + 1, len(out) - 1), 0, -1):
            out[count] += chance * (out[count - 1] - out[count]) + _FLOOR
        out[0] = out[0] * (1.0 - chance) + _FLOOR


@entry
def fill_log_masses(law: CompiledWeights, rng: Stream, out: Floats) -> None:
    for h in range(len(out)):
        out[h] = law.draw_log_mass(rng, 0, -math.inf)


@entry
def set_spectrum(prior: CompiledDPP, intensity: float) -> None:
    prior.set_spectrum(intensity)
