"""Loops over short vectors, written so that LLVM turns them into SIMD instructions."""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from repmix.arrays import Floats
from repmix.compiled.jit import compiled, vectorised

_LOG_2 = math.log(2.0)
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


@intrinsic
def _same_bits(_: Any, value: Any) -> Any:
    """An int64 as the float64 with the same bits, and the reverse."""
    result = types.int64 if value == types.float64 else types.float64

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(result))

    return result(value), generate


def _polynomial(coefficients: list[float]) -> Any:
    """Horner's rule as straight-line code, highest power first. An inner loop would not vectorise."""

    @intrinsic
    def evaluate(_: Any, x: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            result, *rest = (context.get_constant(types.float64, value) for value in coefficients)
            for coefficient in rest:
                result = builder.fadd(builder.fmul(result, arguments[0]), coefficient)
            return result

        return types.float64(types.float64), generate

    return evaluate


_exp_series = _polynomial([1.0 / math.factorial(power) for power in range(12, -1, -1)])
_atanh_series = _polynomial([2.0 / power for power in range(19, 0, -2)])


@vectorised
def exponentiate(values: Floats) -> None:
    """`exp` in place, to 13 digits, clamped to ±700. The C library's version does not vectorise."""
    for i in range(len(values)):
        x = values[i] if values[i] > -700.0 else -700.0
        x = x if x < 700.0 else 700.0
        power = np.floor(x * (1.0 / _LOG_2) + 0.5)
        rest = x - power * _LOG_2
        values[i] = _exp_series(rest) * _same_bits((np.int64(np.int32(power)) + 1023) << 52)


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
def scale_and_sum(logs: Floats) -> float:
    """Replace logarithms by numbers in the same proportions, and return the log of their true sum."""
    top = -math.inf
    for i in range(len(logs)):
        top = logs[i] if logs[i] > top else top
    for i in range(len(logs)):
        logs[i] -= top
    exponentiate(logs)
    return top + math.log(total(logs))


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
def log_sum_exp(values: Floats) -> float:
    top = -math.inf
    for i in range(len(values)):
        top = max(top, values[i])
    result = 0.0
    for i in range(len(values)):
        result += math.exp(values[i] - top)
    return top + math.log(result)


@compiled
def log1p_exp(x: float) -> float:
    return max(x, 0.0) + math.log1p(math.exp(-abs(x)))


@compiled
def squared_distance(a: Floats, b: Floats) -> float:
    result = 0.0
    for j in range(len(a)):
        result += (a[j] - b[j]) * (a[j] - b[j])
    return result
