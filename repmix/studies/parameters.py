"""A model's numerical settings by name: which it has, how to change them, and how to write them."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from repmix.errors import InputError
from repmix.model import checks
from repmix.model.model import Model
from repmix.model.priors.base import PointProcess
from repmix.model.priors.independent import DirichletProcess
from repmix.model.priors.strauss import Strauss

_OF_POINT_PROCESSES = ("delta", "separation", "alpha", "log_alpha", "m_max", "intensity", "s", "beta", "truncation")
_OF_PRIOR = (*_OF_POINT_PROCESSES, "components", "mass", "shrinkage")
_OF_KERNEL = ("df", "scale", "tail_df")
#: "scale_factor" multiplies the scale that the model has as it stands.
PARAMETERS = (*_OF_PRIOR, "concentration", *_OF_KERNEL, "scale_factor", "clusters")
#: Giving the first setting of a prior clears the second.
_OVERRIDES = {"alpha": "log_alpha", "m_max": "intensity", "delta": "separation", "separation": "delta"}

_SYMBOLS = {
    "delta": "δ",
    "separation": "δ",
    "alpha": "α",
    "log_alpha": "n*",
    "m_max": "M_max",
    "intensity": "λ",
    "beta": "β",
    "tail_df": "tail df",
    "scale_factor": "scale factor",
}


def parameters_of(filled: Model) -> list[str]:
    """Those that a model with its defaults filled in has."""
    names = [name for name in _OF_PRIOR if getattr(filled.prior, name, None) is not None]
    if getattr(filled.prior, "within", None) is not None:
        names.insert(names.index("delta") + 1, "separation")
    if isinstance(filled.prior, PointProcess) and filled.prior.intensity is None:
        names.append("intensity")
    if (filled.kernel is None or filled.kernel.binary) and "shrinkage" in names:
        names.remove("shrinkage")
    if not isinstance(filled.prior, DirichletProcess):
        names += ["concentration", "clusters"]
    if filled.clusters:
        names = [name for name in names if name not in ("m_max", "intensity", "components")]
    names += [name for name in _OF_KERNEL if hasattr(filled.kernel, name)]
    return [*names, "scale_factor"] if "scale" in names else names


def changed(part: Any, settings: Mapping[str, Any]) -> Any:
    """A prior or kernel with these settings, and without those that they override."""
    cleared = {other: None for name, other in _OVERRIDES.items() if name in settings and hasattr(part, other)}
    return dataclasses.replace(part, **cleared | dict(settings))


def with_settings(model: Model, filled: Model, settings: Mapping[str, Any]) -> Model:
    """What `model` leaves out stays out, so that it is elicited as in a separate fit. Raises for a bad value."""
    of_prior = {name: value for name, value in settings.items() if name in _OF_PRIOR}
    of_kernel = {name: value for name, value in settings.items() if name in _OF_KERNEL}
    kernel: Any = filled.kernel
    if "scale" in settings or "scale_factor" in settings:
        # Stating the scale would change these defaults too.
        model = dataclasses.replace(model, concentration=filled.concentration)
        of_kernel = ({"tail_df": kernel.tail_df} if hasattr(kernel, "tail_df") else {}) | of_kernel
    if "scale_factor" in settings:
        factor = checks.number("scale_factor", settings["scale_factor"], above=0)
        # The default df depends on how the scale is given, so it would change too.
        of_kernel = {"df": kernel.df, "scale": factor * np.array(kernel.scale)} | of_kernel
    return dataclasses.replace(
        model,
        prior=changed(model.prior, of_prior),
        kernel=dataclasses.replace(model.kernel or type(kernel)(), **of_kernel) if kernel else None,
        kinds=filled.kinds,
        concentration=settings.get("concentration", model.concentration),
        clusters=settings.get("clusters", model.clusters),
    )


def check_compatible(names: Mapping[str, Any]) -> None:
    for first, second in (*_OVERRIDES.items(), ("scale", "scale_factor")):
        if first in names and second in names:
            raise InputError(f"Vary {first} or {second}, not both: one overrides the other.")


def without_repulsion(model: Model) -> Model:
    """The Poisson process with the same prior of λ. A model that does not repel stays as it is."""
    prior = model.prior
    if not isinstance(prior, PointProcess):
        return model
    reach = {name: getattr(prior, name, None) for name in ("delta", "separation", "within")}
    poisson = Strauss(**reach, alpha=1.0, m_max=prior.m_max, intensity=prior.intensity)
    return dataclasses.replace(model, prior=poisson)


def symbol(name: str) -> str:
    return _SYMBOLS.get(name, name)


def shown(name: str, value: float) -> float:
    """The value that goes with the symbol: log α is shown as n* = −log α."""
    return 0.0 - value if name == "log_alpha" else value


def written(value: float) -> str:
    return "∞" if value == np.inf else f"{value:,.0f}" if 100 <= value < 1e9 else f"{value:.3g}"


def describe(settings: Mapping[str, float]) -> str:
    """Such as "δ = 1.2 and n* = 5"."""
    return " and ".join(f"{symbol(name)} = {written(shown(name, value))}" for name, value in settings.items())


def current_value(filled: Model, name: str) -> float:
    """Where the model lies on an axis. A random λ counts as its mean, and a matrix as its typical diagonal entry."""
    if name == "scale_factor":
        return 1.0
    if name == "clusters":
        return filled.clusters or filled.pilot_groups or 1
    if name == "separation":
        return float(f"{current_value(filled, 'delta') / filled.prior.metric.deviation:.12g}")
    if name == "intensity":
        return sum(filled.prior.intensity_range()) / 2
    value = next(getattr(part, name) for part in (filled.prior, filled.kernel, filled) if hasattr(part, name))
    return float(np.median(np.diag(value) if np.ndim(value) == 2 else value)) if name == "scale" else value
