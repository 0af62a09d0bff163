"""Run time as the number of clusters grows."""

import itertools

import numpy as np
import pandas as pd

from repmix.data import simulate
from repmix.data.wording import count
from repmix.model.kernels.gaussian import Gaussian
from repmix.model.model import Model
from repmix.studies.paper.plan import ExperimentPlan, Outcome
from repmix.studies.paper.timing import TIMING, run_time, timed_samplers
from repmix.studies.runs import RunSettings

TITLE = "Run time by the number of clusters"


def run(plan: ExperimentPlan) -> Outcome:
    sweeps, replicates = plan.pick((4, 1), (200, 3), (200, 50))
    counts, rows = plan.pick((5,), (5, 9, 17, 25), (5, 9, 17, 25)), []
    for clusters, replicate in itertools.product(counts, range(replicates)):
        plan.announce(f"{clusters} clusters, data set {replicate + 1} of {replicates}")
        seed = plan.seed + replicate
        data = simulate.grid(500, clusters, seed)
        for sampler, (prior, scheme) in timed_samplers(5 * clusters, (10, 50)).items():
            row = run_time(
                data,
                Model(prior, Gaussian(df=4, scale=np.cov(data.values.T) / clusters), defaults="paper"),
                RunSettings(sweeps // 2, sweeps // 2, 1, seed, scheme),
            )
            seconds = row["table_seconds"] + row["sweep_seconds"]
            rows.append({"clusters": clusters, "sampler": sampler, "seed": seed, "seconds": seconds} | row)
    runs = pd.DataFrame(rows)
    table = runs.groupby(["clusters", "sampler"], sort=False, as_index=False).agg(
        seconds=("seconds", "median"),
        table_seconds=("table_seconds", "median"),
        mean_k=("mean_k", "median"),
        frequencies=("frequencies", "median"),
        done=("seconds", "count"),
        over_budget=("outcome", lambda outcomes: (outcomes == "over budget").sum()),
    )
    notes = [
        f"One chain of {sweeps} sweeps from a single cluster, on each of {count(replicates, 'data set')} of 500 "
        "simulated points on a grid, with M_max five times the number of clusters.",
        "Figures are medians of the runs that finished. `seconds` includes the table, which is built once per model.",
        "The defaults follow the paper's rules. The scale of the covariance's prior is the covariance of all the "
        "points, divided by the number of clusters as Fraley and Raftery advise.",
        TIMING,
    ]
    sets = {f"grid-{clusters}": simulate.grid(500, clusters, plan.seed) for clusters in counts}
    return Outcome(table, notes, sets, more_tables={"runs": runs})
