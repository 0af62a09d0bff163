"""What the Compare tab's fits show, in words."""

from typing import Any

from repmix.dashboard.state.scales import SCALES
from repmix.dashboard.tabs.compare.fitting import MODELS, FitsSoFar
from repmix.data.wording import count, listing
from repmix.model.kernels.student import StudentT
from repmix.model.priors.base import PointProcess
from repmix.model.problem import Problem
from repmix.studies.comparison import REPULSION_OFF, REPULSIVE
from repmix.studies.parameters import current_value, describe, parameters_of

_MAIN_PARAMETERS = ("log_alpha", "s", "components", "mass")
#: A smaller difference in log score is of no practical weight, however small its standard error.
_LEAST_GAIN = 4.0


def setting_of(problem: Problem) -> str:
    """The prior's main numbers, such as "Strauss, δ = 3 sd, n* = 14"."""
    prior, offered = problem.model.prior, parameters_of(problem.model)
    delta = "delta" if problem.separation is None else "separation"
    names = [name for name in (delta, *_MAIN_PARAMETERS) if name in offered]
    if isinstance(prior, PointProcess):
        if prior.is_poisson():
            # Only the setting that turns repulsion off still means anything.
            names = ["log_alpha" if getattr(prior, "log_alpha", None) == 0 else delta]
        names.append("m_max" if prior.intensity is None else "intensity")
    words = [
        describe({name: current_value(problem.model, name)}).replace("M_max", SCALES["m_max"].symbol)
        + (" sd" if name == "separation" else "")
        for name in names
    ]
    kind = [type(prior).__name__] if isinstance(prior, PointProcess) and not prior.is_poisson() else []
    parts = [*kind, *words, *(["Student t"] if isinstance(problem.kernel, StudentT) else [])]
    return ", ".join(part.replace(" ", "\N{NO-BREAK SPACE}") for part in parts)


def fit_against_repulsive(row: Any) -> str:
    """How a row of the comparison predicts. A difference within two standard errors counts as "as well"."""
    if abs(row["elpd_diff"]) <= max(_LEAST_GAIN, 2 * row["elpd_diff_se"]):
        return "as well"
    return "better" if row["elpd_diff"] > 0 else "worse"


def summary(so_far: FitsSoFar) -> tuple[str, str]:
    """The headline and the line below it, once all the models are fitted."""
    assert so_far.table is not None
    table = so_far.table.loc[list(MODELS)]
    own, others = count(table["mode_clusters"][REPULSIVE], "cluster"), table.drop(REPULSIVE)
    low, high = others["mode_clusters"].min(), others["mode_clusters"].max()
    without = str(low) if low == high else f"{low} to {high}"
    prior = so_far.fits[REPULSIVE].model.prior
    if isinstance(prior, PointProcess) and prior.is_poisson():
        return f"{without} {'cluster' if high == 1 else 'clusters'} without repulsion", "Turn it on to compare."
    verdicts = {name: fit_against_repulsive(row) for name, row in others.iterrows()}
    sentences = [
        f"New rows are predicted {word} with {listing(names)}."
        for word in ("better", "worse")
        if (
            names := [f"{'the ' if name != REPULSION_OFF else ''}{name}" for name in verdicts if verdicts[name] == word]
        )
    ]
    details = " ".join(sentences) or "They predict new rows about equally well."
    if unsure := [name for name in MODELS if so_far.fits[name].verdict.agreement != "agree"]:
        details += f" The chains disagree for {len(unsure)} of the {len(MODELS)} models, whose counts are only rough."
    if low == high == table["mode_clusters"][REPULSIVE]:
        return f"{own}, with or without repulsion", details
    return f"{own} with repulsion, {without} without", details
