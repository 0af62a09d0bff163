"""A user's own density, which compiled code calls through a C function pointer."""

import ctypes
import functools
import math
import warnings
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple, Self

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from repmix.arrays import Floats
from repmix.compiled.jit import compiled_methods
from repmix.errors import InputError
from repmix.model.defaults.evidence import Evidence
from repmix.model.priors.base import PointProcess
from repmix.model.regions import CompiledRegion, uniform_points
from repmix.model.scaling import Scaling

LogDensity = Callable[[Floats], float]

_SIGNATURE = types.float64(types.CPointer(types.float64), types.int64, types.int64)
_PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.POINTER(ctypes.c_double), ctypes.c_int64, ctypes.c_int64)


@dataclass(frozen=True)
class CustomPrior(PointProcess):
    """A prior of your own, with the density λ^m h(centres). A chain file keeps its draws but not its function.

    Parameters
    ----------
    log_h : callable
        Maps an (m, q) array of centres, in the data's units, to log h. h must not depend on the order of the
        centres, and adding a centre must never raise it. A function that numba can compile is compiled; any other
        runs in Python, about a hundred times slower.
    m_max : float, default 30
        The intensity λ is uniform from 1 to `m_max`.
    intensity : float, optional
        A fixed λ, in place of that.

    Examples
    --------
    >>> import repmix
    >>> def at_most_three(centres):
    ...     return 0.0 if len(centres) <= 3 else -float("inf")
    >>> model = repmix.Model(repmix.CustomPrior(at_most_three))
    """

    log_h: LogDensity | None
    m_max: float = 30
    _: KW_ONLY
    intensity: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.log_h is not None and not callable(self.log_h):
            raise InputError(f"log_h must be a function of the centres, not {self.log_h!r}.")

    @functools.cached_property
    def _callback(self) -> "_Callback":
        if self.log_h is None:
            raise InputError("A chain file does not keep a CustomPrior's function; give the model again with log_h.")
        return _Callback(self.log_h)

    def filled(self, evidence: Evidence, region: CompiledRegion) -> Self:
        for pattern in np.split(uniform_points(region, 300, evidence.columns), 50):
            self._callback.probe(evidence.scaling.unscaled(pattern))
        return self

    def compile(self, region: CompiledRegion, scaling: Scaling, capacity: int) -> "CompiledCustom":
        work = np.zeros((capacity + 2, len(scaling.scale)))
        return CompiledCustom(self._callback.address, self._callback.log_unit, scaling.shift, scaling.scale, work)

    def insertion_cost(self, points: int, columns: int) -> float:
        # A fraction of the true cost: slow functions get more time, so that their tables are usable.
        return (20.0 + points * points * columns) if self._callback.is_compiled else 500.0

    def raise_failure(self) -> None:
        self._callback.raise_failure()


class _Callback:
    def __init__(self, log_h: LogDensity) -> None:
        self._log_h = log_h
        self._failure: Exception | None = None
        #: log h of a typical single centre, which stands in for that of none.
        self.log_unit = -math.inf
        self._pointer = _compile(log_h)
        self.is_compiled = self._pointer is not None
        if self._pointer is None:
            self._pointer = _PROTOTYPE(self._call)
        self.address = int(
            getattr(self._pointer, "address", 0) or ctypes.cast(self._pointer, ctypes.c_void_p).value or 0
        )

    def _call(self, pointer: Any, m: int, q: int) -> float:
        try:
            return float(self._log_h(np.ctypeslib.as_array(pointer, (m, q)).copy()))
        except Exception as error:
            self._failure = error
            return -math.inf

    def raise_failure(self) -> None:
        if self._failure is not None:
            error, self._failure = self._failure, None
            raise InputError(f"log_h failed with {error!r}; it must map an (m, q) array to a number.") from error

    def probe(self, pattern: Floats) -> None:
        pointer = pattern.ctypes.data_as(ctypes.POINTER(ctypes.c_double))
        values = np.array([self._call(pointer, m, pattern.shape[1]) for m in range(1, len(pattern) + 1)])
        self.raise_failure()
        if not (values < math.inf).all():
            raise InputError("log_h returned NaN or +inf; it must return a number, or -inf for a forbidden pattern.")
        if (values[1:] > values[:-1] + 1e-9).any():
            raise InputError(
                "Adding a centre raised log_h, which it never may: move any such factor into the intensity."
            )
        self.log_unit = max(self.log_unit, values[0])


def _compile(log_h: LogDensity) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            function = numba.njit(getattr(log_h, "py_func", log_h), error_model="numpy")
            return numba.cfunc(_SIGNATURE)(lambda pointer, m, q: function(numba.carray(pointer, (m, q)).copy()))
    except Exception:  # numba has many ways to refuse a function
        return None


@intrinsic
def _call(_: Any, address: Any, points: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[1])(context, builder, arguments[1])
        values = [array.data, *cgutils.unpack_tuple(builder, array.shape)]
        prototype = ir.FunctionType(ir.DoubleType(), [value.type for value in values])
        return builder.call(builder.inttoptr(arguments[0], prototype.as_pointer()), values)

    return types.float64(address, points), generate


@compiled_methods
class CompiledCustom(NamedTuple):
    address: int
    log_unit: float
    shift: Floats
    scale: Floats
    work: Floats

    def log_insertion(self, points: Floats, new: Floats, intensity: float) -> float:
        m = len(points)
        for h in range(m + 1):
            for j in range(len(new)):
                self.work[h, j] = (points[h, j] if h < m else new[j]) * self.scale[j] + self.shift[j]
        after = _call(self.address, self.work[: m + 1])
        if not after > -math.inf:
            return -math.inf
        return math.log(intensity) + after - (_call(self.address, self.work[:m]) if m else self.log_unit)
