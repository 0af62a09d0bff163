"""How long each fit of a study runs, and the few figures that stand for it afterwards."""

from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from repmix.engine.chain import Chain, check_seed
from repmix.engine.scheme import Scheme
from repmix.model.problem import Problem
from repmix.posterior import fitting
from repmix.posterior.result import Fit
from repmix.posterior.run.policy import Budget
from repmix.posterior.run.rounds import Oversight, Run
from repmix.posterior.samples import likeliest
from repmix.posterior.summaries.diagnostics import mcse_mean
from repmix.posterior.summaries.predictive import Waic
from repmix.studies.batch import Stop, never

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
    #: None is the usual warm-up.
    warmup: int | None
    chains: int
    seed: int
    scheme: Scheme
    #: As in `Budget`. With 0, a fit makes just the sweeps above.
    seconds: float = 0.0

    @classmethod
    def checked(cls, draws: Any, warmup: Any, chains: Any, seed: Any, scheme: Any = None, seconds: float = 0) -> Self:
        return cls(
            fitting.check_draws(draws),
            None if warmup is None else fitting.check_warmup(warmup),
            fitting.check_chains(chains),
            check_seed(seed),
            Scheme.of(scheme),
            seconds,
        )

    def fit(self, problem: Problem, stop: Stop = never, *, threads: int | None = None) -> Fit:
        """The same draws as `repmix.fit` gives with these settings and the result's scheme."""
        starts = [Chain.begin(problem, self.scheme, self.seed, index).draw for index in range(self.chains)]
        may_shorten = bool(self.seconds) and self.warmup is None
        run = Run(starts, Budget(self.draws, self.warmup, self.seconds, may_shorten))
        return Fit(run.finish(Oversight(stop=stop, threads=threads)))


def waic_of(fit: Fit) -> Waic:
    """It is kept, since it takes seconds on many rows, and a table is made again as each fit joins it."""
    if "waic" not in fit.shown.known:
        fit.shown.known["waic"] = fit.waic()
    return fit.shown.known["waic"]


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
    mode = fit.verdict.n_clusters
    return {
        "mean_clusters": float(fit.n_clusters.mean()),
        "mode_clusters": mode,
        "p_mode_clusters": fit.p_clusters.get(mode, 0.0),
    }


def chains_agree(fit: Fit) -> bool | None:
    return {"agree": True, "disagree": False}.get(fit.verdict.agreement)


def k_table(distributions: list[dict[int, float]], name: str = "k") -> pd.DataFrame:
    """A row per distribution and a column per count from 1. An empty distribution gives a row of gaps."""
    most = max((max(p_k, default=0) for p_k in distributions), default=0)
    rows = [[p_k.get(k, 0.0) if p_k else None for k in range(1, most + 1)] for p_k in distributions]
    return pd.DataFrame(rows, columns=pd.RangeIndex(1, most + 1, name=name), dtype=float)
