"""Other packages, timed in the same run: scikit-learn, and R's bayesm where it is installed."""

import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from sklearn.mixture import BayesianGaussianMixture

import repmix
from benchmarks.timing import Line, best
from repmix.posterior.summaries.diagnostics import ess_bulk

EXAMPLES = ("faithful", "penguins")
SWEEPS, WARMUP, SHRINKAGE, FINITE_COMPONENTS = 10_000, 500, 0.01, 4


def z_scores(name: str) -> np.ndarray:
    values = repmix.example(name).values
    return (values - values.mean(axis=0)) / values.std(axis=0)


def scikit_learn() -> Iterator[Line]:
    variational = BayesianGaussianMixture(n_components=10, max_iter=1000, random_state=0)
    for name in EXAMPLES:
        data, scores = repmix.example(name), z_scores(name)
        ours = best(lambda data=data: repmix.fit(data, seed=1).partition(), 3)
        theirs = best(lambda scores=scores: variational.fit_predict(scores), 3)
        what = f"A partition of {name} (scikit-learn's variational BayesianGaussianMixture: {theirs:.2f} s)"
        yield what, f"{ours:.2f} s, from 12,000 sweeps", "", None


def bayesm() -> Iterator[Line]:
    """Both sample the same Dirichlet process mixture, so their means of k should agree."""
    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", "library(bayesm)"], capture_output=True).returncode
    ):
        yield "R's bayesm", "not installed", "", None
        return
    for name in EXAMPLES:
        scores = z_scores(name)
        q = scores.shape[1]
        df, scale = q + 9, 2.0
        finite_seconds, seconds, mass, *k = _run_bayesm(scores, df, scale)
        prior = repmix.DirichletProcess(mass, mean=[0.0] * q, shrinkage=SHRINKAGE)
        model = repmix.Model(prior, repmix.Gaussian(df, scale), standardize=False)
        repmix.fit(scores, model, draws=1, warmup=0, chains=1)
        began = time.perf_counter()
        fit = repmix.fit(scores, model, draws=SWEEPS, warmup=0, chains=1, seed=1)
        ours = _describe(fit.k[0], time.perf_counter() - began)
        theirs = f"rDPGibbs: {_describe(np.array(k), seconds)}"
        finite = f"rnmixGibbs with {FINITE_COMPONENTS} components: {finite_seconds / SWEEPS * 1e6:.0f} µs a sweep"
        yield f"A Dirichlet process mixture of {name} (bayesm's {theirs}; its {finite})", ours, "", None


def _run_bayesm(scores: np.ndarray, df: float, scale: float) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        rows = Path(folder, "rows.csv")
        np.savetxt(rows, scores, delimiter=",")
        arguments = [Path(__file__).with_name("bayesm.R"), rows, SWEEPS, SHRINKAGE, df, scale, FINITE_COMPONENTS]
        done = subprocess.run(["Rscript", *map(str, arguments)], check=True, capture_output=True, text=True)
    return [float(word) for word in done.stdout.split()]


def _describe(k: np.ndarray, seconds: float) -> str:
    effective = ess_bulk(k[None, WARMUP:])
    mean = f"{k[WARMUP:].mean():.2f} ± {k[WARMUP:].std() / effective**0.5:.2f}"
    rate = f"{effective / seconds:,.0f} effective draws of k a second"
    return f"{seconds / SWEEPS * 1e6:.0f} µs a sweep, {rate}, E k = {mean}"
