"""Which settings an atlas samples, and for how long."""

import bisect
import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from repmix.engine.chain import Chain
from repmix.engine.cost import seconds_to_run
from repmix.engine.rates import CLIMBING_SWEEPS
from repmix.engine.scheme import Scheme, regroups
from repmix.engine.starts import DISPERSED_STARTS
from repmix.model.normaliser import NormaliserTable
from repmix.posterior.run.policy import REGROUPING, Budget
from repmix.posterior.run.rounds import Oversight, Run
from repmix.studies.atlas.family import PriorFamily, PriorSetting
from repmix.studies.atlas.pool import DrawPool
from repmix.studies.batch import Stop

#: The least and the greatest δ, as multiples of the middle one, and how many values are sampled.
NARROWEST, WIDEST, _RANGES = 0.25, 3.0, 11
#: The most by which one sampled n* exceeds the one before, and the least n*.
STRENGTH_STEP, _WEAKEST = 4.0, 1.0
#: M_max may be this many times the atlas's own before the draws say too little about it.
_M_MAX_FACTORS = (0.25, 2.5)
#: The budget of all the runs together, and the limits of each chain's draws.
_SECONDS, _FEWEST_DRAWS, _MOST_DRAWS = 6.0, 200, 3000
#: Under weak repulsion, the number of clusters changes most often for its time at this effort.
_SPLITTING = 2
_LONGER = 4


@dataclass(frozen=True)
class AtlasLayout:
    ranges: tuple[float, ...]
    #: Rising values of n*, from above 0 to the hard core.
    strengths: tuple[float, ...]
    m_max: float
    budget: Budget
    scheme: Scheme

    @classmethod
    def of(cls, family: PriorFamily, draws: int | None = None, warmup: int | None = None) -> Self:
        (delta, log_alpha, m_max), problem = family.middle, family.problem
        strength = max(-log_alpha, STRENGTH_STEP * _WEAKEST)
        steps = math.ceil(math.log(strength / _WEAKEST, STRENGTH_STEP) - 1e-9)
        strengths = (*np.geomspace(_WEAKEST, strength, steps + 1).tolist(), STRENGTH_STEP * strength, math.inf)
        scheme = Scheme(effort=REGROUPING if problem.kernel.has_latents else _SPLITTING).filled(problem)
        # The first sweeps of step R are not exact.
        warmup = CLIMBING_SWEEPS if warmup is None else max(warmup, CLIMBING_SWEEPS if regroups(scheme) else 0)
        ranges = tuple((delta * np.geomspace(NARROWEST, WIDEST, _RANGES)).tolist())
        lengths = [draws] if draws else range(_FEWEST_DRAWS, _MOST_DRAWS + 1, 100)
        layouts = [cls(ranges, strengths, m_max, Budget(length, warmup), scheme) for length in lengths]
        return layouts[max(bisect.bisect(layouts, _SECONDS, key=lambda it: it.seconds(family)) - 1, 0)]

    def seconds(self, family: PriorFamily) -> float:
        """By estimate, of sampling every setting. Weak repulsion adds some components to the pilot's."""
        components, sweeps = (family.problem.model.pilot_groups or 3) + 2, (self.budget.warmup or 0) + self.budget.draws
        return seconds_to_run(family.problem, components, self.scheme, 2 * len(self.settings), sweeps)

    def ranges_at(self, strength: float) -> tuple[float, ...]:
        """The weakest repulsion changes slowly with δ, and the strongest mostly repeats the middle one."""
        return self.ranges if strength in self.strengths[1:-2] else self.ranges[::2]

    @property
    def settings(self) -> list[PriorSetting]:
        """The first has no repulsion."""
        grid = [(delta, -strength) for strength in self.strengths for delta in self.ranges_at(strength)]
        return [PriorSetting(*pair, self.m_max) for pair in [(0.0, 0.0), *grid]]

    def around(self, setting: PriorSetting) -> list[PriorSetting] | None:
        """The sampled settings between which this one lies, or None if it lies beyond them."""
        low, high = (factor * self.m_max for factor in _M_MAX_FACTORS)
        if not low <= setting.m_max <= high or (setting.repels and setting.delta > self.ranges[-1] * (1 + 1e-9)):
            return None
        return [
            PriorSetting(delta, -strength, self.m_max) if delta and strength else PriorSetting(0.0, 0.0, self.m_max)
            for strength in _either_side((0.0, *self.strengths), -setting.log_alpha if setting.repels else 0.0)
            for delta in (_either_side((0.0, *self.ranges_at(strength)), setting.delta) if strength else (0.0,))
        ]

    def sample(
        self, family: PriorFamily, setting: PriorSetting, table: NormaliserTable, seed: int, place: int, stop: Stop
    ) -> DrawPool:
        """One half starts as a fit's first chain does, and the other from each of the starts that lie far from it."""
        problem = family.problem.with_prior(family.prior_at(setting), table)
        seed = int(np.random.SeedSequence([seed, place]).generate_state(1)[0])
        far = 1 + place % (len(DISPERSED_STARTS) - (problem.pilot is None))
        starts = [Chain.begin(problem, self.scheme, seed, index).draw for index in (0, far)]
        # Without repulsion the count varies most. And a setting beyond the layout is one where the usual length failed.
        times = _LONGER if not 0 < place < len(self.settings) else 1
        run = Run(starts, Budget(times * self.budget.draws, self.budget.warmup))
        return DrawPool.of(setting, run.finish(Oversight(stop=stop, threads=1)), times)


def _either_side(values: tuple[float, ...], wanted: float) -> tuple[float, ...]:
    """Of rising values. It is one of them alone if that is the one wanted."""
    equal = tuple(value for value in values if math.isclose(value, wanted, rel_tol=1e-6))
    above = bisect.bisect(values, wanted)
    return equal or values[above - 1 : above + 1]
