"""The mixed kernel against posteriors of tiny tables, found by weighting draws from the prior.

The prior and the likelihood are written out here from their definitions, with none of the package's code.
"""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

import repmix
from repmix.engine.state import Move
from tests.support.monte_carlo import assert_mean
from tests.support.reference import always_count, run
from tests.support.tables import NA, table

PATTERNS, MOST, SWEEPS = 60_000, 9, 40_000
INTENSITY, DELTA, ALPHA, DF, DISPERSION, SHRINKAGE, LOW, HIGH = 1.5, 1.0, 0.3, 7.0, 1.5, 0.5, -1.0, 1.5
SCALE = 2.5 * np.array([[1.0, 0.7, -0.5], [0.7, 0.8, -0.2], [-0.5, -0.2, 1.2]])

BLANKS = {
    "x": ("measurement", [-0.9, NA, 1.3, NA]),
    "y": ("measurement", [-0.7, 1.2, NA, NA]),
    "z": ("measurement", [NA, NA, -0.8, 1.1]),
}
MIX = {
    "x": ("measurement", [-0.8, NA, 1.0]),
    "spend": ("log", [0.6, 3.0, 0]),
    "visits": ("count", [0, 4, 2]),
    "rating": ("ordinal", [0, 2, NA]),
}
TABLES = {
    "blanks": BLANKS,
    "log": {"spend": ("log", [0, 0.5, 0, 3.5, NA])},
    "count": {"visits": ("count", [1, 9, NA, 2, 14])},
    "count with zeros": {"visits": ("count", [0, 0, 7, 1, NA])},
    "levels": {
        "rating": ("ordinal", [0, 0, 3, NA]),
        "region": ("category", [1, 1, NA, 2]),
        "member": ("binary", [0, NA, 1, 1]),
    },
    "mix": MIX,
}


class Components:
    """Draws from the prior of one component: its centre, and the log density of each row."""

    def __init__(self, columns, tail_df, count, rng, *, flat, limits=None, background=0):
        self.rng, self.count, self.flat, self.limits = rng, count, flat, limits
        self.parts, self.logs = [], np.zeros((count, len(next(iter(columns.values()))[1])))
        self.add_numbers([pair for pair in columns.values() if pair[0] in ("measurement", "log")], tail_df)
        for kind, values in columns.values():
            values = np.array(values, dtype=float)
            if kind == "count":
                self.add_count(np.where(values > 0, values - 1, NA) if 0 in values else values)
            if kind in ("ordinal", "category", "binary"):
                self.add_factor(values)
            elif kind != "measurement" and 0 in values:
                self.add_factor(np.sign(values))
        self.centres = np.hstack(self.parts)
        if background:
            cells = np.sum([~np.isnan(values) for _, values in columns.values()], axis=0)
            self.logs = np.logaddexp(np.log1p(-background) + self.logs, np.log(background / (HIGH - LOW) ** cells))

    def add_numbers(self, columns, tail_df):
        if not (p := len(columns)):
            return
        rows = np.array([values for _, values in columns], dtype=float).T
        logged = np.array([kind == "log" for kind, _ in columns])
        rows[:, logged] = np.log(np.where(rows[:, logged] > 0, rows[:, logged], NA))
        self.logs -= np.nansum(rows[:, logged], axis=1)
        roots = np.linalg.inv(np.linalg.cholesky(SCALE[:p, :p])).T @ self.rng.standard_normal((self.count, p, int(DF)))
        covariances = np.linalg.inv(roots @ roots.swapaxes(1, 2))
        if self.flat:
            centres = self.rng.uniform(LOW, HIGH, (self.count, p))
        else:
            noise = self.rng.standard_normal((self.count, p, 1))
            centres = (np.linalg.cholesky(covariances / SHRINKAGE) @ noise)[..., 0]
        self.parts.append(centres)
        for i, row in enumerate(rows):
            if self.limits:
                # A cell at a limit is summed out by one exponential draw beyond it, whose density is divided out.
                outwards = (row >= self.limits[1]) * 1.0 - (row <= self.limits[0])
                steps = self.rng.exponential(size=(self.count, p)) * outwards
                row, self.logs[:, i] = row + steps, self.logs[:, i] + np.abs(steps).sum(axis=1)
            seen = np.flatnonzero(~np.isnan(rows[i]))
            part, offsets, d = covariances[:, seen][:, :, seen], (row - centres)[:, seen], len(seen)
            squares = (offsets * np.linalg.solve(part, offsets[..., None])[..., 0]).sum(axis=1)
            self.logs[:, i] -= np.linalg.slogdet(part)[1] / 2
            if tail_df is None:
                self.logs[:, i] -= squares / 2 + d / 2 * np.log(2 * np.pi)
            else:
                self.logs[:, i] += special.gammaln((tail_df + d) / 2) - special.gammaln(tail_df / 2)
                self.logs[:, i] -= d / 2 * np.log(tail_df * np.pi) + (tail_df + d) / 2 * np.log1p(squares / tail_df)

    def add_count(self, counts):
        r, size = DISPERSION, (self.count, 1)
        if self.flat:
            means = self.rng.uniform(0, np.sqrt(np.nanmax(counts)), size) ** 2
        else:
            means = r * self.rng.exponential(size=size) / self.rng.gamma(1 + r / np.nanmean(counts), size=size)
        self.parts.append(np.sqrt(means))
        self.logs += np.nan_to_num(stats.nbinom.logpmf(counts, r, r / (r + means)))

    def add_factor(self, positions):
        chances = self.rng.dirichlet(np.ones(int(np.nanmax(positions)) + 1), self.count)
        self.parts.append(chances[:, 1:])
        self.logs += np.where(np.isnan(positions), 0, np.log(chances[:, np.nan_to_num(positions).astype(int)]))


def by_weighting(columns, prior, tail_df, frequencies, **special):
    """The posterior means of `features`, and their standard errors."""
    rng, repels = np.random.default_rng(0), isinstance(prior, repmix.Strauss)
    if isinstance(prior, repmix.DirichletProcess):
        present, sticks = np.ones((PATTERNS, MOST), bool), rng.beta(1, prior.mass, (PATTERNS, MOST))
        masses = sticks * np.cumprod(np.c_[np.ones(PATTERNS), 1 - sticks[:, :-1]], axis=1)
    else:
        m = rng.poisson(INTENSITY, PATTERNS)
        present = np.arange(MOST) < m[m > 0, None]
        masses = present * rng.exponential(size=present.shape)
    # One pool of components serves all patterns, so errors are judged from separate parts of it.
    parts = []
    for own, own_masses in zip(np.array_split(present, 20), np.array_split(masses, 20), strict=True):
        pool = Components(columns, tail_df, 12_000, rng, flat=repels, **special)
        own, own_masses = np.tile(own, (3, 1)), np.tile(own_masses, (3, 1))
        picks = rng.integers(pool.count, size=own.shape)
        terms = (own_masses / own_masses.sum(axis=1, keepdims=True))[:, :, None] * np.exp(pool.logs.clip(min=-100))[
            picks
        ]
        log_likelihoods, shares = np.log(terms.sum(axis=1)) @ frequencies, terms / terms.sum(axis=1, keepdims=True)
        weights, centres = np.exp(log_likelihoods), pool.centres[picks]
        for h in range(1, MOST if repels else 0):
            close = ((centres[:, :h] - centres[:, h, None]) ** 2).sum(axis=2) <= DELTA**2
            weights *= ALPHA ** (close.sum(axis=1) * own[:, h])
        together = np.einsum("phi,phj->pij", shares, shares)[:, *np.triu_indices(len(frequencies), 1)]
        k = (1 - ((1 - shares) ** frequencies).prod(axis=2)).sum(axis=1)
        of_rows = np.einsum("phi,phc->pic", shares, np.tanh(centres[..., :1]))[..., 0]
        parts.append(weights @ np.column_stack([np.ones(len(k)), k, log_likelihoods / 5, together, of_rows]))
    parts = np.array(parts)
    means = parts[:, 1:].sum(axis=0) / parts[:, 0].sum()
    return means, (parts[:, 1:] - parts[:, :1] * means).std(axis=0, ddof=1) / parts[:, 0].mean() / np.sqrt(len(parts))


def features(problem, history):
    """k, the log-likelihood, whether each pair of rows is together, and the first coordinate of each row's centre."""
    labels, mixtures = history.labels[:, problem.own_rows], history.mixtures
    first, second = np.triu_indices(labels.shape[1], 1)
    centres = problem.scaling.unscaled(mixtures.centres)[mixtures.starts[:-1, None] + labels, 0]
    together = labels[:, first] == labels[:, second]
    return np.column_stack([history.k, history.log_likelihood / 5, together, np.tanh(centres)])


def assert_exact(columns, prior, tail_df=None, frequencies=None, scheme="default", limits=None, background=0):
    kinds = [kind for kind, _ in columns.values()]
    undo = [np.exp if kind == "log" else float for kind in kinds if kind in ("measurement", "log")]
    settings = {"dispersions": [DISPERSION] if "count" in kinds else None, "concentration": 1, "standardize": False}
    if p := len(undo):
        spread = {"df": DF, "scale": SCALE[:p, :p]}
        settings["kernel"] = repmix.StudentT(**spread, tail_df=tail_df) if tail_df else repmix.Gaussian(**spread)
    if prior == "strauss":
        prior = repmix.Strauss(DELTA, ALPHA, intensity=INTENSITY)
        settings["region"] = [(each(LOW), each(HIGH)) for each in undo] or None
    else:
        base = {"mean": [each(0) for each in undo] or None, "shrinkage": SHRINKAGE}
        prior = repmix.DirichletProcess(0.6, **base)
    data, model = (
        table(frequencies, **columns),
        repmix.Model(prior, defaults="paper", background=background, **settings),
    )
    if limits:
        data = replace(data, codings=tuple(replace(each, floor=limits[0], ceiling=limits[1]) for each in data.codings))
    problem, history = run(data, model, scheme, SWEEPS, mixtures_every=1, labels_every=1)
    assert problem.is_mixed
    expected, error = by_weighting(columns, prior, tail_df, problem.frequencies, limits=limits, background=background)
    # A draw of the Dirichlet process lumps its empty components into one, so its log-likelihood has another law.
    # So has one that takes the cells beyond a limit as given.
    kept = np.arange(len(expected)) != (1 if limits or isinstance(prior, repmix.DirichletProcess) else -1)
    assert_mean(features(problem, history)[:, kept], expected[kept], error[kept], resolution=0.02)
    return history


@pytest.mark.parametrize("columns", TABLES.values(), ids=TABLES)
def test_each_kind_has_its_exact_posterior_under_repulsion(columns):
    assert_exact(columns, "strauss")


@pytest.mark.parametrize("name", ["blanks", "mix"])
def test_heavy_tails_keep_the_posterior_exact(name):
    assert_exact(TABLES[name], "strauss", tail_df=3.0)


def test_a_frequency_counts_as_so_many_rows():
    columns = {name: MIX[name] for name in ("x", "visits", "rating")}
    assert_exact(columns, "strauss", tail_df=3.0, frequencies=np.array([2, 1, 1]))


def test_so_it_does_where_copies_are_counted_and_not_labelled(monkeypatch):
    always_count(monkeypatch)
    monkeypatch.setattr(f"{__name__}.SWEEPS", 10_000)
    columns = {"visits": ("count", [1, 9, NA, 1]), "rating": ("ordinal", [0, 2, 1, 0])}
    history = assert_exact(columns, "strauss", frequencies=np.array([2, 2, 1, 1]))
    assert history.tally[Move.SPLIT].sum() == 0


@pytest.mark.parametrize(("name", "tail_df"), [("blanks", None), ("mix", 3.0)])
def test_regrouping_keeps_the_posterior_exact(name, tail_df):
    history = assert_exact(TABLES[name], "strauss", tail_df, scheme=repmix.Scheme(effort=5))
    assert history.tally[Move.INSERT, 1] > 300


@pytest.mark.parametrize(("name", "tail_df"), [("blanks", None), ("mix", 3.0)])
def test_the_dirichlet_process_is_exact_too(name, tail_df):
    assert_exact(TABLES[name], "urn", tail_df)


@pytest.mark.parametrize(("tail_df", "effort"), [(None, 1), (3.0, 5)])
def test_cells_at_a_limit_are_exact(tail_df, effort):
    columns = {"x": ("measurement", [-0.5, -0.5, 0.8, 0.1]), "y": ("measurement", [-0.5, NA, 0.3, 0.8])}
    assert_exact(columns, "strauss", tail_df, scheme=repmix.Scheme(effort=effort), limits=(-0.5, 0.8))


@pytest.mark.parametrize(("tail_df", "effort"), [(None, 1), (3.0, 5)])
def test_a_background_is_exact(tail_df, effort):
    columns = {"x": ("measurement", [-0.9, -0.8, 1.3, 1.4]), "y": ("measurement", [-0.7, NA, 1.2, -0.9])}
    assert_exact(columns, "strauss", tail_df, scheme=repmix.Scheme(effort=effort), background=0.4)


def test_so_it_is_under_the_dirichlet_process_where_it_spans_the_rows():
    columns = {"x": ("measurement", [LOW, -0.8, 1.3, HIGH]), "y": ("measurement", [LOW, NA, HIGH, -0.9])}
    assert_exact(columns, "urn", 3.0, background=0.4)
