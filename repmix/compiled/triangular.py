"""Cholesky factors of small matrices. Only lower triangles are read or written."""

import math

from repmix.arrays import Floats
from repmix.compiled.jit import compiled, vectorised


@vectorised
def cholesky(matrix: Floats) -> None:
    """Replace a positive definite matrix by its lower factor."""
    for i in range(len(matrix)):
        for j in range(i + 1):
            rest = matrix[i, j]
            for c in range(j):
                rest -= matrix[i, c] * matrix[j, c]
            if j < i:
                matrix[i, j] = rest / matrix[j, j]
            else:
                # A far outlier can cancel every digit of a pivot.
                matrix[i, i] = math.sqrt(max(rest, 1e-15 * matrix[i, i]))


@compiled
def add_outer_product(factor: Floats, vector: Floats) -> None:
    """Turn the factor of A into that of A + v vᵀ. Overwrites `vector`."""
    for j in range(len(vector)):
        pivot = math.sqrt(factor[j, j] * factor[j, j] + vector[j] * vector[j])
        cosine, sine = factor[j, j] / pivot, vector[j] / pivot
        factor[j, j] = pivot
        for i in range(j + 1, len(vector)):
            old = factor[i, j]
            factor[i, j] = cosine * old + sine * vector[i]
            vector[i] = cosine * vector[i] - sine * old


@compiled
def half_log_determinant(factor: Floats) -> float:
    result = 0.0
    for j in range(len(factor)):
        result += math.log(factor[j, j])
    return result


@vectorised
def mahalanobis(factor: Floats, centre: Floats, point: Floats, work: Floats) -> float:
    """|L⁻¹(point − centre)|², leaving the vector in `work`."""
    result = 0.0
    for j in range(len(centre)):
        rest = point[j] - centre[j]
        for c in range(j):
            rest -= factor[j, c] * work[c]
        work[j] = rest / factor[j, j]
        result += work[j] * work[j]
    return result


@vectorised
def mahalanobis_block(factor: Floats, centre: Floats, block: Floats, work: Floats, out: Floats) -> None:
    """`mahalanobis` of the first len(out) points of `block`, which holds one point per column."""
    size = len(out)
    for i in range(size):
        out[i] = 0.0
    for j in range(len(centre)):
        middle, inverse = centre[j], 1.0 / factor[j, j]
        for i in range(size):
            work[j, i] = block[j, i] - middle
        for c in range(j):
            slope = factor[j, c]
            for i in range(size):
                work[j, i] -= slope * work[c, i]
        for i in range(size):
            work[j, i] *= inverse
            out[i] += work[j, i] * work[j, i]
