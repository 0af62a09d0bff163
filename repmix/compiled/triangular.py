"""Cholesky factors of small matrices. Only lower triangles are read or written."""

import math

from repmix.arrays import Floats
from repmix.compiled.jit import compiled, vectorised
from repmix.compiled.maths import dot, fill


@vectorised
def cholesky(matrix: Floats) -> None:
    """Replace a positive definite matrix by its lower factor."""
    # Column by column: the entries of a column do not wait for each other.
    for j in range(len(matrix)):
        pivot_row, inverse = matrix[j], 0.0
        for i in range(j, len(matrix)):
            row = matrix[i]
            rest = row[j]
            for c in range(j):
                rest -= row[c] * pivot_row[c]
            if i > j:
                row[j] = rest * inverse
            else:
                # A far outlier can cancel every digit of a pivot.
                row[j] = math.sqrt(max(rest, 1e-15 * row[j]))
                inverse = 1.0 / row[j]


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
    size, done = len(out), 2 if len(centre) >= 2 else 0
    if done:
        _first_two_columns(factor, centre, block, work, out)
    else:
        fill(out, 0.0)
    while 2 <= done < min(len(centre), 5):
        _early_column(factor, centre, block, work, out, done)
        done += 1
    for j in range(done, len(centre)):
        middle, inverse = centre[j], 1.0 / factor[j, j]
        for i in range(size):
            work[j, i] = block[j, i] - middle
        # Four columns at a time, because memory traffic limits this loop.
        for c in range(0, j - 3, 4):
            s0, s1, s2, s3 = factor[j, c], factor[j, c + 1], factor[j, c + 2], factor[j, c + 3]
            row, w0, w1, w2, w3 = work[j], work[c], work[c + 1], work[c + 2], work[c + 3]
            for i in range(size):
                row[i] -= s0 * w0[i] + s1 * w1[i] + s2 * w2[i] + s3 * w3[i]
        for c in range(j - j % 4, j):
            slope = factor[j, c]
            for i in range(size):
                work[j, i] -= slope * work[c, i]
        for i in range(size):
            work[j, i] *= inverse
            out[i] += work[j, i] * work[j, i]


@vectorised
def _first_two_columns(factor: Floats, centre: Floats, block: Floats, work: Floats, out: Floats) -> None:
    """In one pass over the points, where the general loop takes six."""
    middle_0, middle_1, slope = centre[0], centre[1], factor[1, 0]
    inverse_0, inverse_1 = 1.0 / factor[0, 0], 1.0 / factor[1, 1]
    for i in range(len(out)):
        first = (block[0, i] - middle_0) * inverse_0
        second = (block[1, i] - middle_1 - slope * first) * inverse_1
        work[0, i], work[1, i], out[i] = first, second, first * first + second * second


@vectorised
def _early_column(factor: Floats, centre: Floats, block: Floats, work: Floats, out: Floats, j: int) -> None:
    """Column 2, 3 or 4 in one pass. Where it has fewer than four columns before it, the missing slopes are zero."""
    middle, inverse = centre[j], 1.0 / factor[j, j]
    s0, s1, s2, s3 = factor[j, 0], factor[j, 1], factor[j, 2] if j > 2 else 0.0, factor[j, 3] if j > 3 else 0.0
    given, row, w0, w1, w2, w3 = block[j], work[j], work[0], work[1], work[min(2, j - 1)], work[min(3, j - 1)]
    for i in range(len(out)):
        row[i] = solved = (given[i] - middle - s0 * w0[i] - s1 * w1[i] - s2 * w2[i] - s3 * w3[i]) * inverse
        out[i] += solved * solved


@vectorised
def add_scatter(block: Floats, size: int, out: Floats) -> None:
    """Add the outer products of the first `size` columns of `block`, four entries at a time."""
    for j in range(len(block)):
        row = block[j, :size]
        for c in range(0, j - 2, 4):
            b0, b1, b2, b3 = block[c], block[c + 1], block[c + 2], block[c + 3]
            s0 = s1 = s2 = s3 = 0.0
            for i in range(size):
                s0, s1, s2, s3 = s0 + row[i] * b0[i], s1 + row[i] * b1[i], s2 + row[i] * b2[i], s3 + row[i] * b3[i]
            out[j, c] += s0
            out[j, c + 1] += s1
            out[j, c + 2] += s2
            out[j, c + 3] += s3
        for c in range(j + 1 - (j + 1) % 4, j + 1):
            out[j, c] += dot(row, block[c])
