"""What a call to sample means: its problem and its scheme."""

from dataclasses import replace
from typing import Any

from repmix.engine.draw import Draw
from repmix.engine.scheme import Scheme
from repmix.model.columns import data_for
from repmix.model.kernels.gaussian import Gaussian
from repmix.model.kernels.mixed.kernel import MixedKernel
from repmix.model.kernels.student import StudentT
from repmix.model.model import Model
from repmix.model.problem import Problem


def pose(data: Any, model: Model | None, scheme: str | Scheme | None, start: Any) -> tuple[Problem, Scheme]:
    """The problem and scheme of a call, taking what it leaves out from a starting draw."""
    if not isinstance(start, Draw):
        problem, chosen = Problem.of(data, model), Scheme.of(scheme)
        model = model or Model()
        if chosen.name == "reversible-jump" and isinstance(problem.kernel, StudentT | MixedKernel):
            # It has the plain Gaussian kernel alone.
            plain = replace(model, kernel=model.kernel or Gaussian(), background=model.background or 0)
            problem = Problem.of(data_for(data, plain).without_limits(), plain, like=problem)
        return problem, chosen
    problem = Problem.of(data, model or start.problem.model, like=start.problem)
    if scheme is not None:
        return problem, Scheme.of(scheme)
    # The draw's normaliser was chosen for its own prior.
    return problem, start.scheme if problem.model.prior.is_monotone else replace(start.scheme, normaliser=None)
