import argparse
import json
import os
import signal
import subprocess
import sys
import types

import numpy as np
import pandas as pd
import pytest

import repmix
from repmix import Model
from repmix.cli import fit as fit_command
from repmix.cli import main
from repmix.cli.modelling import model_of, scheme_of
from repmix.cli.source import add_source_arguments, read_source
from repmix.engine.chain import Chain

SHORT = ["--draws", "150", "--warmup", "100", "--chains", "2", "--seed", "1"]


def printed(capsys, *words):
    assert main(["fit", *map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.fixture
def birds(tmp_path):
    rng, kind = np.random.default_rng(0), np.repeat([0, 1], [40, 20])
    table = pd.DataFrame({"bill, mm": rng.normal(12 * kind), "δ": rng.normal(12 * kind), "kind": kind})
    table["name"] = "=1+1"
    table.iloc[3, 0] = np.nan
    table.to_csv(tmp_path / "birds.csv", sep=";", decimal=",", index=False)
    return tmp_path / "birds.csv"


def test_json_is_what_python_gives(capsys):
    result = printed(capsys, "faithful", *SHORT, "--diagnostics")
    fit = repmix.fit(repmix.example("faithful"), draws=150, warmup=100, chains=2, seed=1)
    assert (result["rows"], result["columns"], result["delta"]) == (272, [*fit.data.columns], fit.model.prior.delta)
    assert result["p_k"] == {str(k): p for k, p in fit.p_k.items()}
    assert result["cluster_sizes"] == np.bincount(fit.partition()).tolist()
    assert result["diagnostics"]["intensity"]["mean"] == fit.intensity.mean()
    assert printed(capsys, "faithful", *SHORT, "--diagnostics") == result


def test_every_file_is_written_and_known_groups_are_not_fitted(birds, tmp_path, capsys):
    flags = {"-o": "run.nc", "--table": "t.csv", "--draws-table": "d.csv", "--report": "r.html", "--script": "s.py"}
    outputs = [word for flag, name in flags.items() for word in (flag, tmp_path / name)]
    result = printed(capsys, birds, *SHORT, "--labels", "kind", "--decimal", ",", *outputs)
    assert (result["columns"], result["cluster_sizes"], result["adjusted_rand"]) == (["bill, mm", "δ"], [39, 20], 1)
    table = pd.read_csv(tmp_path / "t.csv")
    assert table["cluster"].fillna(-1).tolist() == [0, 0, 0, -1] + [0] * 36 + [1] * 20
    assert set(table["name"]) == {"'=1+1"}
    assert result["headline"] in (tmp_path / "r.html").read_text("utf-8")
    exec((tmp_path / "s.py").read_text(), space := {})
    assert np.array_equal(space["fit"].intensity, repmix.load(tmp_path / "run.nc").intensity)
    assert pd.read_csv(tmp_path / "d.csv")["intensity"].tolist() == pytest.approx(space["fit"].intensity.ravel())


def test_a_chain_file_is_continued(tmp_path, capsys):
    printed(capsys, "galaxies", *SHORT, "--alpha", "0", "-o", tmp_path / "first.nc")
    printed(capsys, tmp_path / "first.nc", "--draws", 50, "-o", tmp_path / "second.nc")
    whole = repmix.fit(
        repmix.example("galaxies"), Model(repmix.Strauss(alpha=0)), draws=50, warmup=250, chains=2, seed=1
    )
    assert np.array_equal(repmix.load(tmp_path / "second.nc").intensity, whole.intensity)
    assert printed(capsys, tmp_path / "first.nc", "--draws", 5, "--alpha", 0.5)["alpha"] == 0.5


def test_the_script_of_a_continued_run_loads_its_chain_file_whatever_the_name(tmp_path, capsys):
    printed(capsys, "galaxies", *SHORT, "-o", tmp_path / "run")
    printed(capsys, tmp_path / "run", "--draws", 5, "--script", tmp_path / "s.py")
    exec((tmp_path / "s.py").read_text(), space := {})
    assert np.array_equal(space["data"].values, repmix.example("galaxies").values)


def stated(line):
    fit_command.configure(parser := argparse.ArgumentParser())
    arguments = parser.parse_args(line.split())
    source = read_source(arguments)
    return model_of(arguments, source), scheme_of(arguments, source)


@pytest.mark.parametrize(
    ("line", "model"),
    [
        ("grid", Model(repmix.Strauss(m_max=125))),
        ("grid --m-max 40 --log-alpha -1e3", Model(repmix.Strauss(m_max=40, log_alpha=-1000))),
        ("votes --prior dirichlet-process --mass 2", Model(repmix.DirichletProcess(2))),
        (
            "faithful --prior dpp --s 0.4 --intensity 3 --kernel diagonal --scale 1,2 --region -1:6,0:99",
            Model(repmix.DPP(0.4, intensity=3), repmix.DiagonalGaussian(scale=[1, 2]), region=[(-1, 6), (0, 99)]),
        ),
        (
            "iris --prior pairwise --phi gaussian --kernel student-t --tail-df 3 --region ellipsoid --no-standardize",
            Model(repmix.Pairwise("gaussian"), repmix.StudentT(tail_df=3), None, repmix.Ellipsoid(), False),
        ),
    ],
)
def test_flags_state_a_model(line, model):
    assert stated(line)[0] == model


def test_flags_state_a_scheme():
    scheme = repmix.Scheme("paper", normaliser="table", split_merge=True)
    assert stated("iris --scheme paper --normaliser table --split-merge")[1] == scheme


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("", "FILE"),
        ("faithfull", "the examples are faithful"),
        ("absent.csv", "absent.csv"),
        ("faithful --delta -1", "delta must be 0 or more"),
        ("faithful --delta wide", "--delta"),
        ("faithful --alpha 2", "alpha must be between"),
        ("faithful --m-max 1", "M_max"),
        ("faithful --draws 0", "draws"),
        ("faithful --columns depth", "no column 'depth'"),
        ("faithful --labels kind", "no column 'kind'"),
        ("faithful --mass 2", "--mass needs --prior dirichlet-process"),
        ("faithful --kernel bernoulli", "binary items"),
        ("faithful --region 1:2:3", "region"),
        ("faithful --sheet 1", "--sheet"),
        ("faithful -o absent/run.nc", "folder"),
        ("birds.csv --table birds.csv", "would overwrite FILE"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(line, words, birds, monkeypatch, capsys):
    monkeypatch.chdir(birds.parent)
    assert main(["fit", *line.split()]) == 2
    out, error = capsys.readouterr()
    assert (out, error.count("\n")) == ("", 1)
    assert words in error


@pytest.mark.parametrize(("sweep", "saved"), [(300, True), (20, False)], ids=["drawing", "warming up"])
def test_ctrl_c_saves_what_was_drawn(sweep, saved, tmp_path, monkeypatch, capsys):
    run, signals = Chain.run, [signal.SIGINT]

    def run_and_interrupt(chain, sweeps, **strides):
        if chain.draw.sweep > sweep and signals:
            signal.raise_signal(signals.pop())
        return run(chain, sweeps, **strides)

    monkeypatch.setattr(Chain, "run", run_and_interrupt)
    words = ["--draws", "100000000", "--warmup", "100" if saved else "100000000", "-o", str(tmp_path / "run.nc")]
    assert main(["fit", "faithful", *words]) == 130
    assert (tmp_path / "run.nc").exists() == saved
    if saved:
        loaded = repmix.load(tmp_path / "run.nc")
        assert [draw.sweep for draw in loaded.last] == [100 + loaded.k.shape[1]] * 4
        assert "2 clusters" in capsys.readouterr().out


def test_output_survives_an_ascii_console(birds):
    command = [sys.executable, "-m", "repmix", "fit", birds, *SHORT, "--diagnostics", "--progress"]
    done = subprocess.run(command, capture_output=True, check=True, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert b"'bill, mm', 'delta'" in done.stdout
    assert b"Sampling" in done.stderr


def test_any_other_first_word_goes_to_the_dashboard(monkeypatch):
    calls = []
    server = types.SimpleNamespace(serve=lambda source, **options: calls.append((source, options)))
    monkeypatch.setitem(sys.modules, "repmix.dashboard.server.launch", server)
    assert main([]) == main(["iris", "--port", "5010", "--no-browser", "--allow-origin", "localhost"]) == 0
    usual = {"port": None, "open_browser": True, "address": "127.0.0.1", "origins": [], "max_visitors": 40}
    usual["lessons"] = None
    assert calls == [(None, usual), ("iris", usual | {"port": 5010, "open_browser": False, "origins": ["localhost"]})]
    assert main(["--port", "70000"]) == 2


def test_labels_and_columns_that_are_put_back(tmp_path):
    (path := tmp_path / "t.csv").write_text("id,x,pen\n7,1.5,1\n3,2.5,2\n9,4,3\n8,7,1\n", encoding="utf-8")
    parser = argparse.ArgumentParser()
    add_source_arguments(parser)
    data = read_source(parser.parse_args([str(path)]), labels="PEN").data
    assert (data.columns, data.label_column) == (("x",), "pen")
    assert data.notes == ("Columns left out: 'id' (identifiers); 'pen' (known groups).",)
    assert read_source(parser.parse_args([str(path), "--include", "id"]), labels="pen").data.columns == ("id", "x")
    data = read_source(parser.parse_args(["faithful"]), labels="Waiting").data
    assert (data.columns, data.label_column) == (("eruptions",), "waiting")
