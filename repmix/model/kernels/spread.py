"""What the kernels for measurements share: the settings of the prior of a cluster's spread."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from repmix.arrays import Floats
from repmix.errors import InputError
from repmix.model import checks
from repmix.model.checks import Matrix
from repmix.model.defaults.evidence import Evidence
from repmix.model.kernels.base import Kernel

FRALEY_RAFTERY = "fraley-raftery"
#: The default prior of Σ counts for at least this many rows. With fewer, a handful of rows makes a cluster.
LEAST_PRIOR_ROWS = 8
LOG_PI = math.log(math.pi)
LOG_2_PI = math.log(2 * math.pi)


@dataclass(frozen=True)
class SpreadKernel(Kernel):
    df: float | None = None
    scale: Any = None

    def __post_init__(self) -> None:
        df = None if self.df is None else checks.number("df", self.df, above=0, most=1e9)
        self._set(df=df, scale=_check_scale(self.scale))

    def stated_scale(self, evidence: Evidence) -> Any:
        """None if the pilot fit is to set it."""
        return FRALEY_RAFTERY if self.scale is None and not evidence.has_pilot else self.scale

    def expected_spread(self, evidence: Evidence) -> Floats:
        """The Σ that the pilot fit suggests."""
        return evidence.suggested.gaussian_covariance


def _check_scale(scale: Any) -> str | float | tuple[float, ...] | Matrix | None:
    if scale is None:
        return None
    if isinstance(scale, str):
        return checks.choice("A scale given by name", scale, [FRALEY_RAFTERY])
    array = checks.finite_array("scale", scale)
    if array.ndim > 1:
        return checks.positive_definite("scale", array)
    if (array <= 0).any():
        raise InputError(f"scale must be positive, not {array.min():g}.")
    return tuple(array.tolist()) if array.ndim else float(array)


def scale_matrix(scale: Any, columns: int) -> Floats:
    array = np.array(scale)
    if array.ndim == 0:
        return array * np.eye(columns)
    checks.one_per_column("scale", len(array), columns)
    return np.diag(array) if array.ndim == 1 else array
