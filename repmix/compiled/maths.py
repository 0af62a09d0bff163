"""Loops over short vectors, written so that LLVM turns them into SIMD instructions."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.polynomial import Chebyshev, Polynomial

from repmix.arrays import Floats, Ints
from repmix.compiled.jit import compiled, inlined, vectorised

_LOG_2 = math.log(2.0)
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


@intrinsic
def _same_bits(_: Any, value: Any) -> Any:
    """An int64 as the float64 with the same bits, and the reverse."""
    result = types.int64 if value == types.float64 else types.float64

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(result))

    return result(value), generate


def _polynomial(coefficients: Iterable[Any]) -> Any:
    """Estrin's scheme as straight-line code, lowest power first. An inner loop would not vectorise."""

    @intrinsic
    def evaluate(_: Any, x: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            terms, power = [context.get_constant(types.float64, value) for value in coefficients], arguments[0]
            while len(terms) > 1:
                pairs, odd = zip(terms[::2], terms[1::2], strict=False), terms[len(terms) // 2 * 2 :]
                terms = [builder.fadd(builder.fmul(high, power), low) for low, high in pairs] + odd
                power = builder.fmul(power, power)
            return terms[0]

        return types.float64(types.float64), generate

    return evaluate


# Interpolation at Chebyshev's points needs three terms fewer than Taylor's series.
_two_to_the = _polynomial(Polynomial.cast(Chebyshev.interpolate(np.exp2, 9, (-0.5, 0.5))).coef.tolist())
_atanh_series = _polynomial([2.0 / power for power in range(1, 20, 2)])


@inlined
def quick_exp(x: float) -> float:
    """`exp` to 13 digits, with x clamped to ±700. The C library's version does not vectorise."""
    x = x if x > -700.0 else -700.0
    x = (x if x < 700.0 else 700.0) * (1.0 / _LOG_2)
    power = np.rint(x)
    return _two_to_the(x - power) * _same_bits(_same_bits(power + (2.0**52 + 1023)) << 52)


@vectorised
def exponentiate(values: Floats) -> None:
    for i in range(len(values)):
        values[i] = quick_exp(values[i])


@vectorised
def take_logs(values: Floats) -> None:
    """`log` in place, to 15 digits, for positive normal numbers."""
    for i in range(len(values)):
        bits = _same_bits(values[i])
        power = (bits - _SQRT_HALF_BITS) >> 52
        mantissa = _same_bits(bits - (power << 52))
        ratio = (mantissa - 1.0) / (mantissa + 1.0)
        values[i] = _atanh_series(ratio * ratio) * ratio + np.int32(power) * _LOG_2


@vectorised
def dot(a: Floats, b: Floats) -> float:
    result = 0.0
    for i in range(len(a)):
        result += a[i] * b[i]
    return result


@vectorised
def total(values: Floats) -> float:
    result = 0.0
    for i in range(len(values)):
        result += values[i]
    return result


@vectorised
def count(labels: Ints, label: int) -> int:
    result, wanted = np.int32(0), np.int32(label)
    for i in range(len(labels)):
        result = np.int32(result + (labels[i] == wanted))
    return int(result)


@compiled
def largest(values: Floats) -> float:
    top = -math.inf
    for i in range(len(values)):
        top = values[i] if values[i] > top else top
    return top


@vectorised
def log_sum_exp(logs: Floats) -> float:
    top, result = largest(logs), 0.0
    for i in range(len(logs)):
        result += quick_exp(logs[i] - top)
    return top + math.log(result)


@compiled
def copy(source: Any, into: Any) -> None:
    """Slice assignment would allocate, in case the two overlap."""
    for i in range(len(source)):
        into[i] = source[i]


@compiled
def fill(values: Any, value: float) -> None:
    for i in range(len(values)):
        values[i] = value


@compiled
def log1p_exp(x: float) -> float:
    return max(x, 0.0) + math.log1p(math.exp(-abs(x)))


@compiled
def squared_distance(a: Floats, b: Floats) -> float:
    result = 0.0
    for j in range(len(a)):
        result += (a[j] - b[j]) * (a[j] - b[j])
    return result
