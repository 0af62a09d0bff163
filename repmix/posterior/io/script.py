"""A short Python script that fits a run's data and settings afresh. Users' text enters it only through `ascii`."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from repmix.data import EXAMPLES, Dataset, example
from repmix.data.kinds.request import CHOICES
from repmix.engine.scheme import Scheme
from repmix.model.settings import Settings
from repmix.posterior.samples import Samples

_FUNCTIONS = ("phi", "log_h")


def script(
    samples: Samples, path: str | None, options: Mapping[str, Any], *, saved: bool = False, content: bytes = b""
) -> str:
    """`saved` says that `path` is a chain file, even if its name does not. A table's `content` takes a path's place."""
    chains, sweeps = len(samples.k), samples.histories[0].sweep
    # A run that had to be thinned was long by accident, and the defaults serve better than its length.
    length = f", draws={len(sweeps)}, warmup={sweeps[0] - 1}" if samples.thinning == 1 else ""
    usual_scheme = samples.scheme == Scheme().filled(samples.problem)
    scheme = "" if usual_scheme else f", scheme={_source(samples.scheme)}"
    model = samples.model
    if samples.problem.has_usual_region:
        model = dataclasses.replace(model, region=None)
    separation = samples.problem.separation
    # Only where the δ that comes of it is the same to the last digit, so that the script repeats the run.
    if separation is not None and separation * model.prior.metric.deviation == getattr(model.prior, "delta", None):
        in_deviations: dict[str, Any] = {"delta": None, "separation": separation}
        model = dataclasses.replace(model, prior=dataclasses.replace(model.prior, **in_deviations))
    own = [name for name in _FUNCTIONS if not isinstance(getattr(model.prior, name, ""), str)]
    return "\n".join(
        [
            *(["import io", ""] if content else []),
            "import repmix",
            "",
            *(f"{name} = ...  # your function, which a run does not keep as source" for name in own),
            f"data = {_data(samples.data, path, options, saved, content)}",
            "model = repmix.Model(",
            *(f"    {argument}," for argument in _arguments(model)),
            ")",
            f"fit = repmix.fit(data, model, chains={chains}{length}, seed={samples.seed}{scheme}, progress=True)",
            "",
            "print(fit.verdict.headline, *fit.verdict.caveats, sep='\\n')",
            "print(fit.clustering().summary())",
            "",
        ]
    )


def is_example(data: Dataset) -> bool:
    return data.name in EXAMPLES and example(data.name).table.equals(data.table)


def _data(data: Dataset, path: str | None, options: Mapping[str, Any], saved: bool, content: bytes) -> str:
    columns = ascii(list(data.columns))
    # Where no row has a blank, keeping blanks makes no difference.
    needless = ("blanks", "keep") if not np.isnan(data.values).any() else None
    choices = {name: value for name, value in data.choices.items() if (name, value) != needless and name in CHOICES}
    if path is None and is_example(data):
        usual = example(data.name)
        if usual.columns == data.columns and all(usual.choices.get(name) == choices[name] for name in choices):
            return f"repmix.example({data.name!a})"
        return f"repmix.read(repmix.example({data.name!a}).table, columns={columns}{_keywords(choices)})"
    if saved or (path or "").lower().endswith(".nc"):
        return f"repmix.load({path!a}).data"
    given = _keywords({**data.read_options, **choices, **options})
    if content:
        return f"repmix.read(io.BytesIO({content!a}), columns={columns}{given})"
    remark = "  # the path of your table" if path is None else ""
    return f"repmix.read({path or data.name!a}, columns={columns}{given}){remark}"


def _keywords(options: Mapping[str, Any]) -> str:
    return "".join(f", {name}={value!a}" for name, value in options.items() if value is not None)


def _arguments(settings: Settings) -> list[str]:
    """Those that differ from their defaults."""
    values = {field: getattr(settings, field.name) for field in dataclasses.fields(settings)}
    return [
        f"{field.name}={field.name if field.name in _FUNCTIONS and not isinstance(value, str) else _source(value)}"
        for field, value in values.items()
        if field.name in _FUNCTIONS or (value is not None and value != field.default)
    ]


def _source(value: Any) -> str:
    if isinstance(value, Settings):
        scale = np.array(getattr(value, "scale", 0))
        if scale.ndim == 2 and (scale == np.diag(scale.diagonal())).all():
            value = dataclasses.replace(value, scale=scale.diagonal())
        return f"repmix.{type(value).__name__}({', '.join(_arguments(value))})"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_source, value))}]"
    return "float('-inf')" if value == -math.inf else ascii(value)
