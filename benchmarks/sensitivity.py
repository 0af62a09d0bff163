"""Times the sensitivity map and the prior's views: python -m benchmarks.sensitivity"""

import functools
import os
import time
from collections.abc import Callable

import numpy as np

import repmix
from repmix.model.problem import Problem
from repmix.studies.grid.suggestions import suggested_axes
from repmix.studies.prior.implied import ImpliedPrior

MAP_SECONDS, SLIDER_SECONDS = 10.0, 0.3


def timed(work: Callable[[], object]) -> tuple[float, float]:
    """Seconds on the clock, and of CPU."""
    clock, cpu = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - clock, time.process_time() - cpu


def show(what: str, seconds: tuple[float, float], aim: float) -> None:
    print(f"{what:<58}{seconds[0]:7.3f} s {seconds[1]:7.3f} s of CPU   aim {aim:g} s", flush=True)


def sensitivity_map() -> None:
    data = repmix.example("galaxies")
    repmix.sensitivity(data, delta=[1000], draws=100, warmup=0, seed=1)  # compiles
    axes = suggested_axes(Problem.of(data))
    show(
        "8 x 8 map of delta and log_alpha, galaxies",
        timed(lambda: repmix.sensitivity(data, seed=1, **axes)),
        MAP_SECONDS,
    )


def prior_views(base: Problem, prior: object) -> object:
    """All that one move of a slider redraws."""
    view = ImpliedPrior(Problem.of(base.data, repmix.Model(prior), like=base))
    patterns = view.centres(4, seed=1), view.centres(4, seed=1, repulsion=False)
    return view.p_k, view.p_m, patterns, view.interaction(np.linspace(0, 2 * view.suggested_delta, 200))


def sliders(name: str) -> None:
    base = Problem.of(repmix.example(name))
    axes = suggested_axes(base)
    moves = {
        "delta": [repmix.Strauss(delta) for delta in axes["delta"]],
        "log_alpha": [repmix.Strauss(log_alpha=log_alpha) for log_alpha in axes["log_alpha"]],
    }
    if len(base.data.columns) <= 2:
        moves["the DPP's s"] = [repmix.DPP(s) for s in np.linspace(0.2, 0.95, 8)]
    for slider, priors in moves.items():
        prior_views(base, priors[0])  # compiles
        seconds = np.array([timed(functools.partial(prior_views, base, prior)) for prior in priors])
        for statistic in (np.median, np.max):
            show(
                f"prior views along {slider}, {name}, {statistic.__name__}", statistic(seconds, axis=0), SLIDER_SECONDS
            )


if __name__ == "__main__":
    print(f"{os.cpu_count()} cores")
    sensitivity_map()
    for example in ("galaxies", "faithful", "penguins", "votes"):
        sliders(example)
