import math

import numpy as np
import pytest

from repmix.compiled.random import new_stream
from repmix.engine.perfect import DOMINATING, UPPER, new_past
from repmix.engine.prior_draws import draw_pattern
from repmix.model.priors.strauss import CompiledStrauss
from repmix.model.regions import CompiledBox


@pytest.mark.parametrize("seed", range(30))
def test_every_start_in_the_past_ends_in_the_perfect_draw(seed):
    """A long run would pass any test of the distribution. This is what makes the draw exact."""
    delta, log_alpha, past = 0.3, math.log(0.1), new_past(2, 12, 10**5, 64)
    past.event_marks[:] = np.nan
    square = CompiledBox(np.zeros(2), np.ones(2), 0.0)
    size, _ = draw_pattern(
        CompiledStrauss(delta**2, log_alpha, np.zeros((0, 0))), square, new_stream(seed), past, 12.0, 12.0
    )
    events = np.flatnonzero(~np.isnan(past.event_marks))[::-1]
    oldest = past.indices[DOMINATING, : past.sizes[DOMINATING]]

    for alive in (set(), set(oldest), set(oldest[::2])):
        for point, mark in zip(past.event_points[events], past.event_marks[events], strict=True):
            close = (np.linalg.norm(past.points[list(alive)] - past.points[point], axis=1) <= delta).sum()
            if mark > 0:
                alive.discard(point)
            elif mark < close * log_alpha:
                alive.add(point)
        assert alive == set(past.indices[UPPER, :size])
