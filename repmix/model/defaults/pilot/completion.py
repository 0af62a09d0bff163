"""The part of EM's E step that deals with blanks: their mean and covariance given the rest of the row."""

from typing import NamedTuple

import numpy as np

from repmix.arrays import Floats
from repmix.compiled.entry import entry
from repmix.compiled.maths import dot, fill
from repmix.model.blanks import Blanks, factor_part, solve_backwards, solve_forwards


class Completion(NamedTuple):
    """Each array has the groups as its first axis."""

    #: Shape (groups, columns, rows), with each blank at its conditional mean.
    columns: Floats
    #: Per row, log |Λ_bb| as in `repmix.model.blanks`.
    log_determinants: Floats
    #: For each row in turn, the conditional covariance of each pair of its blanks.
    covariances: Floats

    def of_groups(self, kept: np.ndarray) -> "Completion":
        return Completion(*(part[kept] for part in self))


class RowsWithBlanks:
    def __init__(self, values: Floats) -> None:
        self._values, self._blanks = np.ascontiguousarray(np.nan_to_num(values)), Blanks.of(values)
        q, each = values.shape[1], np.split(self._blanks.columns, self._blanks.starts[1:-1])
        self._seen = ~np.isnan(values)
        #: How many cells each row has.
        self.cells = self._seen.sum(axis=1)
        self._pair_rows = np.repeat(np.arange(len(values)), (q - self.cells) ** 2)
        self._pair_places = np.concatenate([np.add.outer(q * columns, columns).ravel() for columns in each])
        #: Roughly the nanoseconds that `complete` takes for each group.
        self.work = float((30 + (q - self.cells) * (20 + q) + (q - self.cells) ** 2 * (20 + q - self.cells)).sum())

    def guess(self, weights: Floats) -> Completion:
        """Before there is a covariance: each blank at its group's mean, with the variance within the groups."""
        seen = self._seen
        means = weights @ self._values / (weights @ seen + 1e-3)
        offsets = (self._values.T - means[:, :, None]) * seen.T
        variances = ((offsets**2 * weights[:, None]).sum(axis=(0, 2)) + 1e-3) / (weights.sum(axis=0) @ seen + 1e-3)
        covariances = np.diag(variances).ravel()[self._pair_places]
        groups = len(weights)
        return Completion(offsets + means[:, :, None], np.zeros(weights.shape), np.tile(covariances, (groups, 1)))

    def complete(self, centres: Floats, whiteners: Floats) -> Completion:
        (groups, q), n = centres.shape, len(self._values)
        precisions = np.broadcast_to(whiteners.swapaxes(1, 2) @ whiteners, (groups, q, q)).copy()
        columns = np.broadcast_to(self._values.T, (groups, q, n)).copy()
        result = Completion(columns, np.zeros((groups, n)), np.empty((groups, len(self._pair_rows))))
        _complete(self._values, self._blanks, centres.copy(), precisions, result, np.empty((q + 2, q)))
        return result

    def scatters(self, completion: Completion, memberships: Floats) -> Floats:
        """What the blanks' uncertainty adds to each group's scatter."""
        q, weighted = self._values.shape[1], completion.covariances * memberships[:, self._pair_rows]
        return np.array([np.bincount(self._pair_places, row, q * q) for row in weighted], float).reshape(-1, q, q)


@entry
def _complete(
    values: Floats, blanks: Blanks, centres: Floats, precisions: Floats, out: Completion, scratch: Floats
) -> None:
    factor, offsets = scratch[2:], scratch[0]
    for g in range(len(centres)):
        centre, precision, pair = centres[g], precisions[g], 0
        for i in range(len(values)):
            columns = blanks.columns[blanks.starts[i] : blanks.starts[i + 1]]
            if len(columns) == 0:
                continue
            vector = scratch[1, : len(columns)]
            for j in range(len(centre)):
                offsets[j] = values[i, j] - centre[j]
            for j in columns:
                offsets[j] = 0.0
            log_determinant = np.log(factor_part(precision, columns, factor))
            for a in range(len(columns)):
                vector[a] = dot(precision[columns[a]], offsets)
                log_determinant += np.log(precision[columns[a], columns[a]])
            out.log_determinants[g, i] = log_determinant
            solve_forwards(factor, vector)
            solve_backwards(factor, vector)
            for a in range(len(columns)):
                out.columns[g, columns[a], i] = centre[columns[a]] - vector[a]
            for a in range(len(columns)):
                unit = out.covariances[g, pair : pair + len(columns)]
                fill(unit, 0.0)
                unit[a] = 1.0
                solve_forwards(factor, unit)
                solve_backwards(factor, unit)
                pair += len(columns)
