"""An atlas of five rows against the sum over all their partitions, with the centres integrated by simulation."""

import itertools
import math

import numpy as np
import pytest
from scipy import special, stats

import repmix
from repmix.engine.cluster_count import count_clusters
from repmix.studies.atlas.multistate import Multistate
from tests.support.monte_carlo import LIMIT

ROWS = np.array([-2.1, -1.7, 0.1, 1.6, 2.2])
LOW, HIGH, DF, SCALE, CONCENTRATION, MOST = -4.0, 4.0, 6.0, 1.5, 2.0, 16
#: None of them is sampled. The last two have another M_max, and the very last lies beyond the tables of the grid.
SETTINGS = [(1.0, -0.4, 4), (1.7, -2.0, 4), (2.6, -9.0, 4), (3.3, -math.inf, 4), (2.0, -1.5, 2), (1.2, -3.0, 6)]


def log_marginal(rows, centres):
    """Of a component's rows given its centre, with an inverse-gamma variance."""
    n, squares = len(rows), ((rows - centres[..., None]) ** 2).sum(axis=-1)
    constant = special.gammaln((DF + n) / 2) - special.gammaln(DF / 2) + DF / 2 * math.log(SCALE)
    return constant - n / 2 * math.log(math.pi) - (DF + n) / 2 * np.log(SCALE + squares)


def partitions(rows):
    for labels in itertools.product(*(range(at + 1) for at in range(rows))):
        if all(label <= max(labels[:at], default=-1) + 1 for at, label in enumerate(labels)):
            yield np.array(labels)


@pytest.fixture(scope="module")
def exact():
    """Gives the log evidence and p(n_clusters) at a setting, for log φ as a function of distance/δ and log α."""
    centres = np.random.default_rng(0).uniform(LOW, HIGH, (60_000, MOST))
    # Per m and number of clusters, each pattern's likelihood, summed over partitions. The first k centres hold rows.
    likelihoods = np.zeros((MOST + 1, len(ROWS) + 1, len(centres)))
    for labels in partitions(len(ROWS)):
        sizes, m = np.bincount(labels), np.arange(MOST + 1)
        fit = np.exp(sum(log_marginal(ROWS[labels == h], centres[:, h]) for h in range(len(sizes))))
        ways = special.perm(m, len(sizes)) / special.poch(CONCENTRATION * m.clip(min=1), len(ROWS))
        likelihoods[:, count_clusters(labels)] += np.outer(ways * special.poch(CONCENTRATION, sizes).prod(), fit)

    def at(delta, log_alpha, m_max, log_phi):
        gains = [log_phi(abs(centres[:, :h] - centres[:, [h]]) / delta, log_alpha).sum(axis=1) for h in range(MOST)]
        scores, m = np.exp(np.cumsum(gains, axis=0)), np.arange(1, MOST + 1)
        terms = stats.poisson(np.linspace(1, m_max, 401)[:, None]).pmf(m)
        chances = (terms / (terms @ scores.mean(axis=1))[:, None]).mean(axis=0)
        joint = np.einsum("m,mp,mkp->k", chances, scores, likelihoods[1:]) / len(centres)
        return math.log(joint.sum()), joint / joint.sum()

    return at


def step(ratios, log_alpha):
    return np.where(ratios <= 1, log_alpha, 0.0)


def bump(ratios, log_alpha):
    return np.where(ratios < 1.5, max(log_alpha, -1e9) * (1 - (ratios / 1.5) ** 2) ** 2, 0.0)


@pytest.mark.parametrize(("prior", "log_phi"), [(repmix.Strauss, step), (repmix.Pairwise, bump)])
def test_probabilities_and_evidence_between_the_sampled_settings_are_exact(exact, prior, log_phi):
    model = repmix.Model(
        prior(delta=1.5, log_alpha=-4, m_max=4), repmix.Gaussian(DF, SCALE), CONCENTRATION, [(LOW, HIGH)], False
    )
    atlas, unit = repmix.atlas(ROWS, model, draws=1000, seed=1), exact(1, 0, 4, step)[0]
    for delta, log_alpha, m_max in SETTINGS:
        reading = atlas.at(delta=delta, log_alpha=log_alpha, m_max=m_max, refine=False)
        log_evidence, chances = exact(delta, log_alpha, m_max, log_phi)
        # The tables of the normaliser, and the simulation above, add a little to the atlas's own error.
        assert reading.log_evidence_error < 0.15
        assert abs(reading.log_evidence - (log_evidence - unit)) < LIMIT * math.hypot(reading.log_evidence_error, 0.015)
        for number, p in reading.p_clusters.items():
            assert reading.p_clusters_error[number] < 0.03
            assert abs(p - chances[number]) < LIMIT * math.hypot(reading.p_clusters_error[number], 0.004)


def test_the_equations_give_the_normalisers_of_gaussians_and_doubt_those_that_nothing_links():
    means, spreads, rng = np.array([0, 1, 2.5, 60]), np.array([1, 0.5, 2, 1]), np.random.default_rng(0)
    origin = np.repeat(np.arange(4), 2000)
    x = rng.normal(means[origin], spreads[origin])
    solved = Multistate.solve(
        -((x - means[:, None]) ** 2) / (2 * spreads[:, None] ** 2) + [[0], [7], [-300], [0]], origin
    )
    errors = np.sqrt(solved.covariance.diagonal())
    assert (abs(solved.log_normalisers - np.log(spreads) - [0, 7, -300, 0])[1:3] < LIMIT * errors[1:3]).all()
    assert errors[1:3].max() < 0.1 < 3 < errors[3]
