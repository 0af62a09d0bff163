import math
import re

import numpy as np
import pandas as pd
import pytest

import repmix
from repmix import DPP, Model, Scheme, Strauss
from repmix.cli import main
from repmix.data import simulate
from repmix.studies.paper import EXPERIMENTS
from repmix.studies.paper.misspecified import TRUE_DENSITIES
from repmix.studies.paper.plan import effective_size, rand_indices
from repmix.studies.paper.timing import run_time
from repmix.studies.runs import RunSettings
from tests.support.monte_carlo import assert_mean

ROWS = {"mixing": 9, "misspecified": 18, "priors": 8, "clusters": 4, "dimensions": 12, "latent-classes": 4}


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_each_experiment_writes_its_table_figures_and_data(name, tmp_path, capsys):
    folder = tmp_path / "new"
    assert main(["study", name, "--size", "tiny", "--data", "-o", str(folder)]) == 0
    table, page = pd.read_csv(folder / f"{name}.csv"), (folder / f"{name}.html").read_text(encoding="utf-8")
    assert len(table) == ROWS[name] == capsys.readouterr().out.count("\n") - 1
    assert table["mean_k"].min() >= 1
    assert page.count('<div class="plot">') == page.count(" data-root-id=") >= 3
    assert not re.search(r'<(script|link|img)[^>]*(src|href)="(?!data:)', page)
    assert len(repmix.read(min(folder.glob(f"{name}-data-*.csv")))) >= 80


def test_bad_arguments_are_refused_before_the_run(tmp_path, capsys):
    (tmp_path / "file").touch()
    for words in (["table-9"], ["mixing", "--seed=-1"], ["mixing", "-o", str(tmp_path / "file")]):
        assert main(["study", "--size", "full", *words]) == 2
        assert capsys.readouterr().err.count("\n") == 1


def test_a_run_that_cannot_finish_is_a_result():
    data = simulate.two_groups(50, 12)
    perfect = RunSettings(20, 0, 1, 1, Scheme(normaliser="exchange", max_events=1))
    over = run_time(data, Model(Strauss()), perfect)
    assert over["outcome"] == "over budget"
    assert math.isnan(over["sweep_seconds"])
    assert "frequencies" in run_time(data, Model(DPP()), RunSettings(1, 0, 1, 1, Scheme()))["outcome"]


@pytest.mark.parametrize(
    ("name", "sample"),
    [
        ("heavy-tails", lambda seed: simulate.heavy_tails(200, 1, seed)),
        ("four-groups", lambda seed: simulate.four_groups(200, seed)),
    ],
)
def test_true_densities_are_those_of_the_simulators(name, sample):
    edges = np.arange(-8, 10.5)
    shares = [np.histogram(sample(seed).values, edges)[0] / 200 for seed in range(100)]
    inside = edges[:-1, None] + (np.arange(100) + 0.5) / 100
    assert_mean(shares, TRUE_DENSITIES[name](inside).mean(axis=1), resolution=0.04)


def test_scores():
    assert rand_indices(repmix.fit(simulate.two_groups(100), draws=50, warmup=100, seed=1)).mean() > 0.9
    assert math.isnan(effective_size(np.repeat([[2], [3]], 100, axis=1)))
    assert effective_size(np.random.default_rng(0).integers(3, size=(2, 2000))) == pytest.approx(4000, rel=0.15)
