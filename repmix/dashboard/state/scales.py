"""The numerical settings: their words, their sliders' stops, and how they are typed and shown."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation

import numpy as np

from repmix.dashboard.state.settings import PageSettings
from repmix.errors import InputError
from repmix.model.kernels.student import StudentT
from repmix.model.metric import Metric
from repmix.model.problem import Problem
from repmix.plots.distances import DEVIATIONS, plain_units


def shown(value: float) -> str:
    return f"{float(f'{value:.4g}'):.8g}"


def _without_thousands(text: str) -> str:
    """The page writes a thousand as 1,000. Any other comma, as in 0,5 or 2,25, is a decimal mark."""
    return text.replace(",", "") if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?", text) else text


def parse(symbol: str, text: str) -> Decimal:
    """A decimal, since α can be far below the smallest float."""
    try:
        number = Decimal(_without_thousands(text.strip()).replace("−", "-").replace(",", ".").replace("∞", "inf"))
    except InvalidOperation:
        number = Decimal("nan")
    if number.is_nan():
        raise InputError(f"{symbol} must be a number, not {text!r}.")
    return number


def shown_alpha(log_alpha: float) -> str:
    if log_alpha > -7 or log_alpha == -math.inf:
        return f"{math.exp(log_alpha):.3g}"
    exponent, fraction = divmod(log_alpha / math.log(10), 1)
    return f"{min(10**fraction, 9.9):.1f}e{exponent:.0f}"


def parse_log_alpha(text: str) -> float:
    alpha = parse("α", text)
    if not 0 <= alpha <= 1:
        raise InputError(f"α must be between 0 (hard core) and 1 (no repulsion), not {text.strip()}.")
    return float(alpha.ln())


def parse_strength(text: str) -> float:
    """log α, from n*."""
    strength = float(parse("n*", text))
    if strength < 0:
        raise InputError(f"n* must be 0 (no repulsion) or more, not {text.strip()}.")
    return 0.0 - strength


def _rounded(*pieces: np.ndarray | list[float], digits: int = 2) -> list[float]:
    return sorted({float(f"{value:.{digits}g}") for piece in pieces for value in piece})


def _geometric(low: float, high: float) -> Callable[[Problem], list[float]]:
    return lambda _: _rounded(np.geomspace(low, high, 80))


def _widest(problem: Problem, metric: Metric) -> float:
    """A δ at which any two centres among the rows repel, with room to spare."""
    if problem.kernel.binary:
        return math.sqrt(problem.evidence.columns)
    return 1.5 * problem.evidence.distance_density(metric).distances[-1] / metric.deviation


def _delta_stops(problem: Problem) -> list[float]:
    """Even steps up to the suggestion, then growing ones."""
    delta = problem.evidence.suggested.delta
    far = max(3 * delta, _widest(problem, Metric()))
    return _rounded(np.linspace(0, delta, 41)[:-1], np.geomspace(delta, far, 61)[1:], digits=3)


def _separation_stops(problem: Problem) -> list[float]:
    """Tenths up to 5, which are the same on any table, then growing steps."""
    far = max(12.0, _widest(problem, Metric(problem.evidence.suggested.within)))
    return _rounded(np.arange(50) / 10, np.geomspace(5, far, 51))


def _strength_stops(problem: Problem) -> list[float]:
    strength = -problem.evidence.suggested.log_alpha
    stops = _rounded([0, math.inf], np.geomspace(min(0.1, strength / 10), 50 * strength, 80))
    return [0.0 - stop for stop in stops]


def _count_stops(low: float) -> Callable[[Problem], list[float]]:
    return lambda _: _rounded(np.geomspace(low, 200, 90).round())


@dataclass(frozen=True)
class Scale:
    name: str
    symbol: str
    #: For δ, it has a place for the units.
    help: str
    #: From the slider's left to its right.
    stops: Callable[[Problem], list[float]]
    ends: tuple[str, str] = ("", "")


SCALES = {
    "separation": Scale("Range", "δ", "Centres closer than this repel. In {units}.", _separation_stops),
    "delta": Scale("Range", "δ", "Centres closer than this repel. In {units}.", _delta_stops),
    "log_alpha": Scale(
        "Strength", "n*", "Rows a cluster needs to sit within δ of another.", _strength_stops, ("off", "hard core")
    ),
    "m_max": Scale("Room for components", "Mₘₐₓ", "The most to expect if nothing repelled.", _count_stops(2)),
    "intensity": Scale("Intensity", "λ", "The components to expect if nothing repelled.", _count_stops(1)),
    "s": Scale(
        "Strength", "s", "Nearer 1 spreads the centres more evenly.", lambda _: _rounded(np.arange(5, 100) / 100)
    ),
    "beta": Scale("Sharpness", "β", "Larger values make the repulsion more abrupt.", _geometric(1, 50)),
    "components": Scale("Expected components", "E m", "How many the prior expects.", _geometric(1.1, 40)),
    "mass": Scale("Mass", "M", "Larger values open new clusters more readily.", _geometric(0.02, 50)),
    "tail_df": Scale("Tails", "ν", "Degrees of freedom: fewer allow more outliers.", _geometric(1, 40)),
    "concentration": Scale("Concentration", "c", "Larger values favour equal weights.", _geometric(0.05, 100)),
}
#: The names on the page of the settings that are chosen from a list.
CHOICE_LABELS = {
    "defaults": "Suggestions come from",
    "prior": "Prior on the centres",
    "region": "Where centres may lie",
    "kernel": "Shape of a cluster",
    "weights": "Law of the weights",
    "scheme": "Sampler",
    "normaliser": "Normalising constant",
}


def suggested(field: str, problem: Problem) -> float | None:
    """What the data suggest, or else the default."""
    if field == "tail_df":
        return StudentT().filled(problem.evidence).tail_df
    if field == "concentration":
        return problem.evidence.suggested.concentration if problem.pilot else 1.0
    from_data = field in ("delta", "separation", "log_alpha")
    return getattr(problem.evidence.suggested if from_data else PageSettings, field)


def units(field: str, problem: Problem) -> str:
    """Of the setting that holds δ."""
    return DEVIATIONS if field == "separation" else plain_units(problem)


def in_deviations(delta: float, problem: Problem) -> float:
    """The separation whose reach has about the volume of a round one."""
    return float(f"{delta / Metric(problem.evidence.suggested.within).deviation:.2g}")


def look_at_data(settings: PageSettings, problem: Problem) -> None:
    """Work out, and keep, all that the sliders need from the data. It is too slow for the thread that draws pages."""
    SCALES[settings.range_field].stops(problem)
    problem.evidence.distance_density(problem.model.prior.metric)


def value_of(field: str, settings: PageSettings, problem: Problem) -> float:
    value = getattr(settings, field)
    return suggested(field, problem) if value is None else value  # type: ignore[return-value]


def worded(field: str, value: float) -> str:
    """The value as a visitor would type it. So log α is shown as n*."""
    return shown(abs(value)).replace("inf", "∞") if field == "log_alpha" else shown(value)
