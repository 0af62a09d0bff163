import re
from pathlib import Path

import numpy as np

import repmix
from tests.support.monte_carlo import assert_mean, one_hot


def test_the_documented_prior_runs_is_saved_and_has_the_posterior_of_its_interaction(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "extending.md").read_text("utf-8")
    example = {"__name__": "__main__"}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], example)
    fit = repmix.fit(repmix.example("galaxies"), repmix.Model(example["Ramp"]()), draws=10_000, seed=1)
    assert len(repmix.sensitivity(fit.data, fit.model, delta=[3000, 6000], draws=10, warmup=0)) == 2
    fit.save(tmp_path / "ramp.nc")
    assert repmix.load(tmp_path / "ramp.nc").model == fit.model

    same = repmix.Pairwise(lambda distance: np.exp(-5 * max(0, 1 - distance / fit.model.prior.delta)))
    other = repmix.fit(fit.data, repmix.Model(same), draws=10_000, seed=2)
    assert_mean(one_hot(fit.k.ravel(), 7).astype(int) - one_hot(other.k.ravel(), 7), 0, resolution=0.03)
