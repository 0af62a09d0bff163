import numpy as np
import pytest

from repmix.data import simulate
from repmix.errors import InputError


def group(data, label):
    return data.values[data.table["group"] == label]


def assert_mean(draws, exact):
    draws = np.asarray(draws, dtype=float)
    assert np.all(np.abs(draws.mean(axis=0) - exact) < 4 * draws.std(axis=0) / np.sqrt(len(draws)))


def test_four_groups_vary_as_a_dirichlet_process_of_mass_500():
    n, weights, centres = 1500, np.array([0.25, 0.25, 0.3, 0.2]), np.array([-3.5, 3, 0, 6])
    samples = [simulate.four_groups(n, seed) for seed in range(100)]
    shares = np.array([np.bincount(data.table["group"])[1:] / n for data in samples])
    assert_mean(shares, weights)
    assert_mean((shares - weights) ** 2, weights * (1 - weights) * (n + 500) / (n * 501))
    spreads = [[np.mean((group(data, h + 1) - centres[h]) ** 2) for h in range(4)] for data in samples]
    assert_mean(spreads, np.array([0.8, 0.5, 0.4, 0.5]) ** 2 + 0.25**2)


def test_heavy_tails_are_a_joint_cauchy_and_a_skew_normal():
    data = simulate.heavy_tails(20_000, 2, seed=1, omega=3)
    assert_mean(np.abs(group(data, 1) + 5) < 1, 0.5)
    assert_mean(np.linalg.norm(group(data, 1) + 5, axis=1) > 1, 1 / np.sqrt(2))
    assert_mean(group(data, 2), 5 + 3 * np.sqrt(2 / np.pi))


def test_gaussian_groups():
    assert_mean(group(simulate.two_groups(2000, 4, seed=1), 2), 2.5)
    assert_mean(simulate.one_group(2000, 3, seed=1).values ** 2, 1)


@pytest.mark.parametrize("clusters", [5, 9, 17, 25])
def test_grid(clusters):
    values = simulate.grid(3000, clusters, seed=1).values
    centres = 5 * np.round(values / 5)
    assert np.sum(np.unique(centres + 0.0, axis=0, return_counts=True)[1] > 20) == clusters
    assert_mean((values - centres) ** 2, 0.5)


def test_survey():
    exact = np.array(simulate.SURVEY_WEIGHTS) @ simulate.SURVEY_PROFILES
    assert_mean(simulate.survey(20_000, seed=1).values, exact)


@pytest.mark.parametrize("settings", [{"n": 1}, {"n": 2.5}, {"clusters": 6}, {"seed": -1}])
def test_bad_settings_are_named(settings):
    with pytest.raises(InputError, match=f"^{next(iter(settings))} must"):
        simulate.grid(**settings)
