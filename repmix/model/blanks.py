"""Where a block of numbers has blanks, and the small systems of equations that sum them out.

Let Λ be the precision matrix of a Gaussian, b a row's blank columns, and r the row's offset from the mean with 0 in
those columns. With LLᵀ = Λ_bb and y = L⁻¹(Λr)_b, the row's other cells have the squared distance rᵀΛr − yᵀy and the
determinant |Σ| |Λ_bb|. Given them, the blanks have the offset −L⁻ᵀy and the precision Λ_bb.
"""

from typing import NamedTuple, Self

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.compiled.jit import compiled


class Blanks(NamedTuple):
    """Row i is blank in the columns[starts[i] : starts[i + 1]]."""

    starts: Ints
    columns: Ints

    @classmethod
    def of(cls, values: Floats) -> Self:
        blank = np.isnan(values)
        return cls(np.r_[0, blank.sum(axis=1).cumsum()].astype(np.int64), np.nonzero(blank)[1].astype(np.int64))


@compiled
def factor_part(precision: Floats, columns: Ints, factor: Floats) -> float:
    """Write L, with the reciprocals of its diagonal in place of that. Returns |Λ_bb| over its diagonal's product."""
    ratio = 1.0
    for a in range(len(columns)):
        row = precision[columns[a]]
        whole = rest = row[columns[a]]
        for b in range(a):
            entry = row[columns[b]]
            for c in range(b):
                entry -= factor[a, c] * factor[b, c]
            factor[a, b] = entry = entry * factor[b, b]
            rest -= entry * entry
        # Nearly collinear columns can cancel every digit of a pivot.
        rest = max(rest, 1e-15 * whole)
        factor[a, a] = 1.0 / np.sqrt(rest)
        ratio *= rest / whole
    return max(ratio, 1e-300)


@compiled
def solve_forwards(factor: Floats, vector: Floats) -> float:
    """Multiply the vector by L⁻¹, and return its squared length."""
    result = 0.0
    for a in range(len(vector)):
        rest = vector[a]
        for b in range(a):
            rest -= factor[a, b] * vector[b]
        vector[a] = rest = rest * factor[a, a]
        result += rest * rest
    return result


@compiled
def solve_backwards(factor: Floats, vector: Floats) -> None:
    """Multiply the vector by L⁻ᵀ."""
    for a in range(len(vector) - 1, -1, -1):
        rest = vector[a]
        for b in range(a + 1, len(vector)):
            rest -= factor[b, a] * vector[b]
        vector[a] = rest * factor[a, a]
