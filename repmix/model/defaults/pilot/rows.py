"""The rows that the pilot sees, in a form that does not depend on the order, units or origin of the columns."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.model.defaults.rounding import rounding_of
from repmix.model.scaling import Scaling

MOST_ROWS = 1000
#: A row costs about the cube of its blanks. Where those are many, the pilot sees fewer rows, down to this number.
_FEWEST_ROWS, _MOST_CUBES = 200, 2e6
#: Every value is moved by about this much, so that rounding error never decides a tie between distances.
_TIE_BREAKER = 1e-7


@dataclass(frozen=True, eq=False)
class PilotRows:
    """`values` is (row − shift) @ turn, where `turn` only scales, flips and reorders columns."""

    values: Floats
    #: Which rows of the table these are.
    positions: Ints
    shift: Floats
    turn: Floats

    @classmethod
    def of(cls, values: Floats) -> Self:
        rng, n = np.random.default_rng(0), len(values)
        cube = np.mean(np.isnan(values[:MOST_ROWS]).sum(axis=1) ** 3)
        most = int(np.clip(_MOST_CUBES / (1 + cube), _FEWEST_ROWS, MOST_ROWS))
        positions = np.sort(rng.choice(n, most, replace=False)) if n > most else np.arange(n)
        scaling = Scaling.of(values[positions], standardize=True)
        scores = scaling.apply(values[positions])
        # Any figure of a column's shape would do to fix its sign and its place.
        lean = np.linspace(1, 2, len(scores)) @ np.tanh(np.nan_to_num(scores))
        signs, order = np.where(lean < 0, -1.0, 1.0), np.argsort(np.abs(lean), kind="stable")
        # Not as a product of matrices, which would spread a blank over its row.
        turn, scores = np.diag(signs)[:, order], np.ascontiguousarray((scores * signs)[:, order])
        # A rounded column is spread over its step, or each of its values would be a perfect cluster.
        steps = np.array([rounding_of(column).step for column in scores.T])
        scores += (steps + _TIE_BREAKER) * rng.uniform(-0.5, 0.5, scores.shape)
        return cls(scores, positions, scaling.shift, turn / scaling.scale[:, None])

    def points_back(self, points: Floats) -> Floats:
        return points @ np.linalg.inv(self.turn) + self.shift

    def covariance_back(self, covariance: Floats) -> Floats:
        back = np.linalg.inv(self.turn)
        result = back.T @ covariance @ back
        return (result + result.T) / 2
