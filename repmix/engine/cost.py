"""What sweeps cost, by estimate. No clock is asked, so whatever depends on this is the same on every machine."""

import numpy as np

from repmix.engine.rates import counting_rates, default_rates, favouring_step_r
from repmix.engine.scheme import Scheme, counts_copies
from repmix.model.problem import Problem


def seconds_to_run(problem: Problem, components: float, scheme: Scheme, chains: int, sweeps: float) -> float:
    """For new chains of so many sweeps each, from counts of the work.

    The nanoseconds below were fitted to the sweeps of 70 tables on one processor, and are mostly right within a half.
    """
    (rows, coordinates), columns = problem.values.shape, len(problem.data.columns)
    numbers, has_latents = 0 if problem.kernel.binary else problem.evidence.number_columns, problem.kernel.has_latents
    density = 0.5 * numbers + 0.02 * numbers**2 + (columns - numbers) * (0.3 if problem.kernel.binary else 1.0)
    if problem.is_mixed:
        blanks = np.isnan(problem.values[:1000, :numbers]).sum(axis=1)
        density += 2 + float(np.mean(1.5 * blanks * (20 + numbers) + blanks**2 + blanks**3 / 5))
    component = 500 + 100 * coordinates + 20 * numbers**2
    if counts_copies(problem, scheme):
        passes = counting_rates(distinct := len(problem.distinct.examples), scheme.effort).passes
        return 1e-9 * chains * sweeps * passes * components * (distinct * (100 + 6 * density) + 2 * component)
    all_rows, near_rows = len(problem.distinct.examples) * density, rows * min(1, 2.5 / components)
    rates = default_rates(rows, columns, scheme.effort)
    rates = favouring_step_r(rates) if has_latents and rates.regroups else rates
    early, climbing = min(sweeps, rates.early_sweeps), min(sweeps, rates.climbing_sweeps)
    work = sweeps * ((components + 0.8 * rates.sprouts) * (all_rows + component) + rows * (30 if has_latents else 5))
    splits = early * rates.early_splits + (sweeps - early) * rates.splits
    work += splits * (near_rows * (7 + density / 2) + 2 * component)
    regroups = sweeps * rates.regroups + climbing * max(components - rates.regroups, 0)
    return 1e-9 * chains * rates.passes * (work + regroups * (50 * near_rows * density + 11 * component))
