"""The arguments that state a model and a scheme, for any command."""

import argparse
import dataclasses
import inspect
import re
from collections.abc import Callable, Mapping
from typing import Any

from repmix.cli.source import ChosenData
from repmix.engine.scheme import NORMALISERS, SWEEPS, Scheme
from repmix.errors import InputError
from repmix.model.defaults.rules import RULES
from repmix.model.kernels.bernoulli import Bernoulli
from repmix.model.kernels.diagonal import DiagonalGaussian
from repmix.model.kernels.gaussian import Gaussian
from repmix.model.kernels.spread import FRALEY_RAFTERY
from repmix.model.kernels.student import StudentT
from repmix.model.model import Model
from repmix.model.priors.determinantal import DPP
from repmix.model.priors.independent import DirichletProcess, FiniteMixture
from repmix.model.priors.pairwise import SHAPES, Pairwise
from repmix.model.priors.strauss import Strauss
from repmix.model.regions import Ellipsoid
from repmix.model.weights import WEIGHT_LAWS
from repmix.studies.parameters import changed

PRIORS: dict[str, Callable[..., Any]] = {
    "strauss": Strauss,
    "pairwise": Pairwise,
    "dpp": DPP,
    "dirichlet-process": DirichletProcess,
    "finite-mixture": FiniteMixture,
}
KERNELS: dict[str, Callable[..., Any]] = {
    "gaussian": Gaussian,
    "diagonal": DiagonalGaussian,
    "student-t": StudentT,
    "bernoulli": Bernoulli,
}

# Each flag is named after the constructor's argument that it sets.
_OF_PRIOR = "delta separation alpha log_alpha m_max intensity phi s beta truncation mass components mean shrinkage"
_OF_KERNEL = "df scale tail_df"
_OF_MODEL = "clusters weights concentration region standardize defaults pilot_groups background keep_columns"
_OF_SCHEME = "normaliser split_merge effort max_events max_megabytes"


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    # Otherwise argparse takes values such as -1e3 and -5:5 for flags.
    parser._negative_number_matcher = re.compile(r"-(\.?\d|inf)")  # noqa: SLF001 (argparse has no public way)
    add = parser.add_argument_group("the prior on the centres (what is left out is chosen from the data)").add_argument
    add("--prior", choices=PRIORS, help="default: strauss")
    add("--separation", type=float, metavar="D", help="centres repel within so many standard deviations of a cluster")
    add("--delta", type=float, metavar="D", help="that range δ in units of each column's spread, in its place")
    add("--alpha", type=float, metavar="A", help="the factor α per close pair: 0 forbids it, 1 does not repel")
    add("--log-alpha", type=float, metavar="L", help="log α, in place of --alpha")
    add("--m-max", type=float, metavar="M", help="the intensity is uniform from 1 to M (default: 30)")
    add("--intensity", type=float, metavar="L", help="fix the intensity λ")
    add("--phi", choices=SHAPES, help="pairwise: the shape of the interaction (default: bump)")
    add("--s", type=float, help="dpp: the strength, below 1 (default: 0.5)")
    add("--beta", type=float, metavar="B", help="dpp: the sharpness (default: 10)")
    add("--truncation", type=int, metavar="N", help="dpp: the highest frequency")
    add("--mass", type=float, metavar="M", help="dirichlet-process: the total mass (default: 1)")
    add("--components", type=float, metavar="M", help="finite-mixture: the number expected (default: 4)")
    add("--mean", type=_numbers, metavar="X,Y", help="those two: the mean of the base measure")
    add("--shrinkage", type=float, metavar="K", help="those two: its weight, in rows (default: 0.01)")

    add = parser.add_argument_group("the rest of the model").add_argument
    add("--clusters", type=int, metavar="K", help="fix the number of components (default: it is learnt)")
    add("--defaults", choices=RULES, help="choose what is left out by a pilot fit (default), or by the paper's rules")
    add("--pilot-groups", type=int, metavar="G", help="use the best pilot fit with so many groups")
    add("--background", type=float, metavar="SHARE", help="of rows in no cluster (default: by the pilot fit)")
    add("--all-columns", dest="keep_columns", action="store_const", const="all", help="set none aside as noise")
    add("--kernel", choices=KERNELS, help="default: gaussian, student-t for heavy tails, bernoulli for items")
    add("--df", type=float, metavar="N", help="the degrees of freedom of the covariance's prior")
    add("--scale", type=_scale, metavar="S", help=f"its scale: one number, one per column, or {FRALEY_RAFTERY}")
    add("--tail-df", type=float, metavar="N", help="student-t: the rows' degrees of freedom (default: from the tails)")
    add("--weights", choices=WEIGHT_LAWS, help="the law of the unnormalised weights (default: gamma)")
    add("--concentration", type=float, metavar="C", help="their mean (default: 2, or 1 without a pilot fit)")
    add("--region", type=_region, metavar="R", help="where centres may lie: LOW:HIGH,LOW:HIGH,… or ellipsoid")
    add("--standardize", action=argparse.BooleanOptionalAction, help="measure δ in units of each column's spread")

    add = parser.add_argument_group("the sampler").add_argument
    add("--scheme", choices=SWEEPS, help="all have the same posterior")
    add("--effort", type=int, metavar="N", help="about N times the usual work a sweep, for chains that disagree")
    add("--normaliser", choices=NORMALISERS, help="how a random intensity deals with the prior's normaliser")
    add("--split-merge", action=argparse.BooleanOptionalAction, help="propose to split and merge clusters")
    add("--max-events", type=int, metavar="N", help="exchange: the events allowed for one perfect draw")
    add("--max-megabytes", type=float, metavar="MB", help="exchange: the memory allowed for it")


def _numbers(text: str, separator: str = ",") -> list[float]:
    try:
        return [float(part) for part in text.split(separator)]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not numbers separated by {separator!r}") from None


def _scale(text: str) -> str | float | list[float]:
    if text == FRALEY_RAFTERY:
        return text
    numbers = _numbers(text)
    return numbers if len(numbers) > 1 else numbers[0]


def _region(text: str) -> Any:
    return Ellipsoid() if text == "ellipsoid" else [_numbers(pair, ":") for pair in text.split(",")]


def _given(arguments: argparse.Namespace, names: str) -> dict[str, Any]:
    return {name: value for name in names.split() if (value := getattr(arguments, name)) is not None}


def model_of(arguments: argparse.Namespace, source: ChosenData) -> Model:
    """The flags apply on top of the defaults or, for a chain file, on top of its model."""
    base = source.run.model if source.run else Model()
    of_prior, of_model = _given(arguments, _OF_PRIOR), _given(arguments, _OF_MODEL)
    if {"intensity", "m_max"} <= set(of_prior):
        raise InputError("Give --intensity or --m-max, not both: M_max limits an intensity that is not fixed.")
    if source.run and {"defaults", "pilot_groups"} & set(of_model):
        # A saved model has every setting filled in, which would leave these two nothing to choose.
        base = Model()
    prior = _part("prior", PRIORS, arguments.prior, base.prior, of_prior)
    if hasattr(prior, "m_max") and source.m_max and "m_max" not in of_prior:
        prior = dataclasses.replace(prior, m_max=source.m_max)
    if not hasattr(prior, "m_max"):
        of_model.setdefault("region", None)
    kernel, of_kernel = base.kernel, _given(arguments, _OF_KERNEL)
    if arguments.kernel or of_kernel:
        usual = Bernoulli() if source.data.binary else Gaussian()
        kernel = _part("kernel", KERNELS, arguments.kernel, kernel or usual, of_kernel)
    return dataclasses.replace(base, prior=prior, kernel=kernel, **of_model)


def _part(what: str, kinds: Mapping[str, Callable[..., Any]], kind: str | None, base: Any, given: dict) -> Any:
    build = type(base) if kind is None else kinds[kind]
    for name in given:
        if name not in inspect.signature(build).parameters:
            takers = " or ".join(key for key, other in kinds.items() if name in inspect.signature(other).parameters)
            raise InputError(f"--{name.replace('_', '-')} needs --{what} {takers}.")
    if build is not type(base):
        return build(**given)
    return changed(base, given)


def scheme_of(arguments: argparse.Namespace, source: ChosenData) -> Scheme:
    base = Scheme(arguments.scheme or "default") if arguments.scheme or not source.run else source.run.scheme
    return dataclasses.replace(base, **_given(arguments, _OF_SCHEME))
