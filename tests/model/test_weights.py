import math

import numpy as np
import pytest
from scipy import stats

from repmix.compiled.random import new_stream
from repmix.model.weights import WEIGHT_LAWS
from tests.support.monte_carlo import assert_mean

C, U = 0.7, 3.0
PRIORS = {"gamma": stats.gamma(C), "inverse-gaussian": stats.invgauss(1 / C, scale=C * C)}

# The laws run as plain Python here, where the random stream's integers warn as they wrap around.
pytestmark = [pytest.mark.parametrize("name", WEIGHT_LAWS), pytest.mark.filterwarnings("ignore:overflow")]


@pytest.mark.parametrize("size", [0, 1, 2, 7, 200])
def test_kappa_is_its_integral(name, size):
    grid = np.linspace(-30, 8, 200_001)
    log_integrand = (size + 1) * grid - U * np.exp(grid) + PRIORS[name].logpdf(np.exp(grid))
    expected = np.logaddexp.reduce(log_integrand) + math.log(grid[1] - grid[0])
    assert WEIGHT_LAWS[name](C).log_kappa(size, math.log(U)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("size", [0, 2])
def test_a_tilted_mass_has_the_mean_that_kappa_gives(name, size):
    law, rng, log_u = WEIGHT_LAWS[name](C), new_stream(1), math.log(U)
    masses = np.exp([law.draw_log_mass(rng, size, log_u) for _ in range(5000)])
    assert_mean(masses, math.exp(law.log_kappa(size + 1, log_u) - law.log_kappa(size, log_u)))


def test_a_fresh_total_keeps_the_prior_of_the_masses(name):
    masses, rng = PRIORS[name].rvs((5000, 3), random_state=1), new_stream(1)
    log_weights = np.log(masses / masses.sum(axis=1, keepdims=True))
    redrawn = [math.exp(row[0] + WEIGHT_LAWS[name](C).draw_log_total(rng, row)) for row in log_weights]
    assert stats.kstest(redrawn, PRIORS[name].cdf).pvalue > 1e-3


@pytest.mark.parametrize(("rows", "m"), [(5, 1), (40, 3)])
def test_the_mean_of_psi_is_that_over_fresh_draws_of_u(name, rows, m):
    law, rng, log_u = WEIGHT_LAWS[name](C), new_stream(1), math.log(U)
    psi = np.exp([law.log_kappa(0, law.redraw_log_u(rng, rows, m, log_u)) for _ in range(5000)])
    assert abs(psi.mean() - math.exp(law.log_mean_psi(rows, m, log_u))) < 4 * psi.std() / math.sqrt(5000) + 1e-12
