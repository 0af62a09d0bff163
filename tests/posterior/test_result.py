import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import repmix
from repmix.posterior.summaries.tables import draws_table
from tests.posterior.made_up import made_up_fit, points


@pytest.fixture(scope="module")
def fit():
    return repmix.fit(repmix.example("galaxies"), draws=300, warmup=50, chains=2, seed=3)


def test_importing_repmix_loads_no_slow_library():
    code = (
        "import repmix.cli, sys; print(*{'arviz', 'bokeh', 'netCDF4', 'panel', 'scipy.stats', 'tqdm'} & {*sys.modules})"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip() == b""


def test_arviz_reads_the_same_draws_from_memory_and_from_the_file(fit, tmp_path):
    arviz = pytest.importorskip("arviz")
    fit.save(tmp_path / "run.nc")
    for run in (fit.to_arviz(), arviz.from_netcdf(str(tmp_path / "run.nc"))):
        assert run.posterior["k"].dims == ("chain", "draw")
        assert np.array_equal(run.sample_stats["total_log_likelihood"], fit.log_likelihood)
        assert float(arviz.rhat(run)["intensity"]) == pytest.approx(fit.diagnostics().loc["intensity", "r_hat"])
        assert float(arviz.ess(run)["k"]) == pytest.approx(fit.diagnostics().loc["k", "ess_bulk"])


def test_arviz_1_gets_a_data_tree(fit, monkeypatch):
    monkeypatch.setattr(pytest.importorskip("arviz"), "__version__", "1.0.0")
    assert np.array_equal(fit.to_arviz().children["posterior"]["k"], fit.k)


def test_the_tables_count_what_the_chains_did(fit):
    table = draws_table(fit.samples)
    assert table.iloc[300][["chain", "sweep", "k"]].tolist() == [1, 51, fit.k[1, 0]]
    assert fit.acceptance().loc["intensity", "proposed"] == len(table) == 600
    assert fit.autocorrelation(5).shape == (6, 4)


def test_a_single_draw_has_every_summary(tmp_path):
    fit = repmix.fit(repmix.example("faithful"), draws=1, warmup=0, chains=1, seed=1)
    repmix.report(fit, tmp_path / "report.html")
    assert np.bincount(fit.partition()).tolist() == sorted(np.bincount(fit.last[0].labels), reverse=True)
    assert np.isfinite(fit.waic().elpd)


def test_the_script_repeats_the_fit_whatever_the_names(tmp_path, capsys):
    path = tmp_path / "it's.csv"
    pd.DataFrame(points(30, 3), columns=['"""\n1/0', "δ\\", "unused"]).to_csv(path, index=False, sep=";")
    data = repmix.read(path, [0, 1], delimiter=";")
    fit = repmix.fit(data, repmix.Model(repmix.Strauss(alpha=0)), draws=40, warmup=5, chains=2)
    exec(fit.script(path, delimiter=";"), space := {})
    assert np.array_equal(space["fit"].log_likelihood, fit.log_likelihood)
    assert fit.verdict.headline in capsys.readouterr().out


def test_the_script_asks_for_a_function_that_it_cannot_hold():
    script = made_up_fit(points(4), [[0] * 4], repmix.Model(repmix.Pairwise(lambda r: min(r, 1)))).script()
    assert "phi = ..." in script
    assert "repmix.Pairwise(phi=phi" in script
