"""Compiled code checks no index, so some runs are repeated with numba's bounds checking on."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = """
import numpy as np, repmix
rng = np.random.default_rng(0)
crowded = repmix.Model(repmix.Strauss(0.001, 0.5, intensity=300), repmix.Gaussian(scale=0.01), concentration=0.1)
for rows, columns in [(2, 1), (3, 9), (257, 2), (700, 5)]:
    for model in (crowded, repmix.Model(repmix.Strauss(1e6, 0), repmix.Gaussian())):
        print(repmix.fit(rng.normal(size=(rows, columns)), model, draws=120, warmup=0, chains=3, seed=1).m.max())
for rows, items in [(3, 5), (700, 2), (3000, 9)]:
    for prior in (crowded.prior, repmix.Strauss(1e6, 0)):
        answers = np.where(rng.random((rows, items)) < 0.01, np.nan, rng.random((rows, items)) < 0.5)
        answers[:2] = [[0], [1]]
        model = repmix.Model(prior, concentration=0.1)
        print(repmix.fit(answers, model, draws=30, warmup=0, chains=3, seed=1).m.max())
"""


@pytest.mark.slow
def test_no_index_is_out_of_bounds_when_components_outgrow_their_arrays():
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    root = Path(__file__).parents[2]
    done = subprocess.run([sys.executable, "-c", SCRIPT], env=environment, cwd=root, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    components = [int(line) for line in done.stdout.split()]
    assert max(components[::2]) > 64
    assert components[1::2] == [1] * 7
