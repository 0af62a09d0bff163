"""How long each fit of a study runs, and the few figures that stand for it afterwards."""

import weakref
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from repmix.engine.chain import Chain, check_seed
from repmix.engine.scheme import Scheme
from repmix.model.problem import Problem
from repmix.posterior import fitting
from repmix.posterior.result import Fit
from repmix.posterior.running import ChainsInStep, Oversight
from repmix.posterior.samples import likeliest
from repmix.posterior.scouting import scheme_for_a_missed_mode
from repmix.posterior.summaries.diagnostics import mcse_mean
from repmix.posterior.summaries.predictive import Waic
from repmix.posterior.summaries.verdict import agreement
from repmix.studies.lengthening import lengthened

#: The columns of `figures`, with types that can hold a gap.
FIGURES = {
    "mean_k": "float64",
    "mean_k_se": "float64",
    "mode_k": "Int64",
    "p_mode": "float64",
    "elpd_waic": "float64",
    "elpd_se": "float64",
    "chains_agree": "boolean",
}
#: The columns of `cluster_figures`. The paper's experiments do without them, since the paper counts k.
CLUSTER_FIGURES = {"mean_clusters": "float64", "mode_clusters": "Int64", "p_mode_clusters": "float64"}


@dataclass(frozen=True)
class RunSettings:
    draws: int
    warmup: int
    chains: int
    seed: int
    scheme: Scheme
    #: By estimate, the most seconds that a further try with stronger moves may take if the chains disagree.
    seconds_to_agree: float = 0.0
    #: Whether such a try, or a scout where the chains agree, may use step R, which takes some seconds to compile.
    may_regroup: bool = False

    @classmethod
    def checked(cls, draws: Any, warmup: Any, chains: Any, seed: Any, scheme: Any = None) -> Self:
        return cls(
            fitting.check_draws(draws),
            fitting.check_warmup(warmup),
            fitting.check_chains(chains),
            check_seed(seed),
            Scheme.of(scheme),
        )

    @property
    def sweeps(self) -> int:
        """Of all chains together, with their warm-up."""
        return self.chains * (self.warmup + self.draws)

    def fit(self, problem: Problem, *, threads: int | None = None, stop: Callable[[], bool] = lambda: False) -> Fit:
        """The same draws as `repmix.fit` gives with these settings, and the result's scheme and number of draws."""

        def warmed_up(scheme: Scheme) -> ChainsInStep:
            chains = [Chain.begin(problem, scheme, self.seed, index) for index in range(self.chains)]
            run = ChainsInStep(chains, Oversight(stop=stop, threads=threads))
            run.warm_up(self.warmup)
            return run

        fit = warmed_up(self.scheme).keep(self.draws)
        if self.may_regroup and (stronger := scheme_for_a_missed_mode(fit, stop)):
            fit = warmed_up(stronger).keep(self.draws)
        if not self.seconds_to_agree:
            return fit
        return lengthened(fit, warmed_up, self.warmup, self.seconds_to_agree, self.may_regroup, stop)


_waics = weakref.WeakKeyDictionary[Fit, Waic]()


def waic_of(fit: Fit) -> Waic:
    """Kept while the fit lives: it takes seconds on many rows, and a table is made again as each fit joins it."""
    if fit not in _waics:
        _waics[fit] = fit.waic()
    return _waics[fit]


def figures(fit: Fit) -> dict[str, Any]:
    mode, waic = likeliest(fit.p_k), waic_of(fit)
    return {
        "mean_k": float(fit.k.mean()),
        "mean_k_se": mcse_mean(fit.k),
        "mode_k": mode,
        "p_mode": fit.p_k[mode],
        "elpd_waic": waic.elpd,
        "elpd_se": waic.se,
        "chains_agree": chains_agree(fit),
    }


def cluster_figures(fit: Fit) -> dict[str, Any]:
    mode = likeliest(fit.p_clusters)
    return {
        "mean_clusters": float(fit.n_clusters.mean()),
        "mode_clusters": mode,
        "p_mode_clusters": fit.p_clusters[mode],
    }


def chains_agree(fit: Fit) -> bool | None:
    return {"agree": True, "disagree": False}.get(agreement(fit.samples))


def k_table(distributions: list[dict[int, float]], name: str = "k") -> pd.DataFrame:
    """A row per distribution and a column per count from 1. An empty distribution gives a row of gaps."""
    most = max((max(p_k, default=0) for p_k in distributions), default=0)
    rows = [[p_k.get(k, 0.0) if p_k else None for k in range(1, most + 1)] for p_k in distributions]
    return pd.DataFrame(rows, columns=pd.RangeIndex(1, most + 1, name=name), dtype=float)
