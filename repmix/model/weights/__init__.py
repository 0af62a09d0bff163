"""Laws of the unnormalised weights s. One file each, listed here by the name that `Model` takes."""

from collections.abc import Callable

from repmix.model.weights.base import CompiledWeights
from repmix.model.weights.gamma import GammaWeights
from repmix.model.weights.inverse_gaussian import InverseGaussianWeights

WEIGHT_LAWS: dict[str, Callable[[float], CompiledWeights]] = {
    "gamma": GammaWeights,
    "inverse-gaussian": InverseGaussianWeights,
}
