"""Whether a model's kernel and region suit the data. Each check raises an error that names the remedy."""

import numpy as np

from repmix.data import Dataset
from repmix.data.wording import quote
from repmix.errors import InputError
from repmix.model.defaults.evidence import Evidence
from repmix.model.kernels.base import Kernel
from repmix.model.kernels.gaussian import Gaussian
from repmix.model.model import Model
from repmix.model.regions import Ellipsoid
from repmix.model.scaling import extent

_LARGEST, _SMALLEST_SPREAD = 1e100, 1e-100


def check_kernel(kernel: Kernel, data: Dataset, model: Model) -> None:
    if kernel.binary:
        if data.mixed:
            raise InputError("Bernoulli needs binary items alone. For other kinds of column, leave the kernel unset.")
        if not data.binary:
            counts = [len(np.unique(column)) for column in data.values.T]
            name = quote(data.columns[int(np.argmax(counts))])
            raise InputError(f"Bernoulli needs binary items, but column {name} holds measurements; use Gaussian.")
        if model.standardize:
            raise InputError("Binary items cannot be standardized; leave standardize unset.")
        return
    for name, low, high in zip(data.columns, *extent(data.values), strict=True):
        if max(-low, high) > _LARGEST or 0 < high - low < _SMALLEST_SPREAD:
            raise InputError(f"Column {quote(name)} is too large or too small to square; rescale it to within 1e±100.")


def check_mixed(model: Model, evidence: Evidence) -> None:
    if not evidence.is_mixed:
        return
    if model.kernel is not None and not evidence.number_columns:
        raise InputError("A kernel is for measurement and log columns, and these data have none; leave it unset.")
    if model.region is not None and not evidence.number_columns:
        raise InputError("A region is for measurement and log columns, and these data have none; leave it unset.")
    cause = "These data have blanks or discrete columns, which"
    if model.kernel is not None and not isinstance(model.kernel, Gaussian):
        raise InputError(f"{cause} {type(model.kernel).__name__} cannot be combined with; use Gaussian or StudentT.")
    if isinstance(model.region, Ellipsoid):
        raise InputError(f"{cause} need a box as their region, not an Ellipsoid.")
