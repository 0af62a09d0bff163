"""New rows, clusters that keep their numbers, and the paragraph on methods."""

import io

import numpy as np
import pandas as pd
import pytest

import repmix
from repmix.cli import main

RUN = {"draws": 200, "warmup": 200, "seed": 1}


def groups(centres, sizes, seed=0):
    values = np.repeat(centres, sizes, axis=0) + np.random.default_rng(seed).normal(size=(sum(sizes), 2))
    return pd.DataFrame(values, columns=["x", "y"])


@pytest.fixture(scope="module")
def earlier():
    return repmix.fit(groups([(0, 0), (12, 0), (0, 12)], [200, 150, 100]), **RUN).named({0: "A", 1: "B", 2: "C"})


@pytest.mark.parametrize("name", ["faithful", "customers"])
def test_few_simulated_rows_fit_none_with_or_without_blanks(name):
    fit = repmix.fit(repmix.example(name), **RUN)
    rows = fit.simulate(4000, seed=5)
    assert 0.001 < fit.predict(rows)["fits_none"].mean() < 0.012
    rows[np.random.default_rng(0).random(rows.shape) < 0.2] = np.nan
    assert fit.predict(rows)["fits_none"].mean() < 0.012


def test_a_wild_or_impossible_value_fits_none():
    fit = repmix.fit(repmix.example("customers"), **RUN)
    logged = next(name for name, kind in fit.data.kinds.items() if kind == "log")
    rows = fit.data.table.iloc[fit.data.rows[fit.clustering().profiles.portraits[0].typical]].astype({logged: float})
    rows[logged] = [rows[logged].iloc[0], 9e9, -480]
    placed = fit.predict(rows)
    assert placed["fits_none"].tolist() == [False, True, True]
    assert placed.index.equals(rows.index)


def test_the_reason_is_the_column_that_tells_the_runner_up_apart(earlier):
    placed = earlier.predict({"x": [11, 0.5], "y": [0.5, 11], "why": [1, 2]})
    assert placed["cluster name"].tolist() == ["B", "C"]
    assert [text.split(", ")[0] for text in placed["why (2)"]] == ["x", "y"]
    np.testing.assert_allclose(placed["certainty"], earlier.predict_proba(placed[["x", "y"]]).max(axis=1))


def test_the_command_writes_the_table_with_its_clusters(earlier, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    earlier.save("run.nc")
    (tmp_path / "new.csv").write_text("who;y;x\n=Ann;0,5;12,5\nBo;90,5;90,5\n")
    assert main(["predict", "run.nc", "new.csv"]) == 0
    placed = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert (placed["who"][0], placed["cluster name"][0], placed["fits_none"].tolist()) == ("'=Ann", "B", [False, True])
    assert main(["predict", "run.nc", "new.csv", "-o", "out.csv"]) == 0
    assert pd.read_csv("out.csv").equals(placed)
    assert main(["predict", "run.nc", "new.csv", "-o", "new.csv"]) == 2
    (tmp_path / "bad.csv").write_text("x,z\n1,2\n3,4\n")
    assert main(["predict", "run.nc", "bad.csv", "-o", "none.csv"]) == 2
    assert "In 'bad.csv': There is no column 'y'" in capsys.readouterr().err
    assert not (tmp_path / "none.csv").exists()


def test_clusters_keep_their_numbers_and_names_through_a_file_and_the_command(earlier, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = groups([(0, 0), (12, 0), (0, 12)], [80, 150, 220], seed=1)
    later = repmix.fit(table, **RUN).like(earlier)
    later.save("later.nc")
    earlier.save("earlier.nc")
    table.to_csv("table.csv", index=False)
    assert main(["fit", "table.csv", "--draws", "200", "--like", "earlier.nc", "-o", "command.nc"]) == 0
    for fit in (later, repmix.load("later.nc"), repmix.load("command.nc")):
        assert (fit.names, fit.changes) == (earlier.names, ())
        assert fit.clustering().sizes[:3] == pytest.approx([80, 150, 220], abs=2)
        assert fit.clustering().summary()["weight"][:3].tolist() == pytest.approx([0.18, 0.33, 0.49], abs=0.02)
        assert fit.predict_proba([(0, 0), (12, 0), (0, 12)], "vi").argmax(axis=1).tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("centres", "model", "change", "names"),
    [
        ([(0, 0), (12, 0), (0, 12), (25, 25)], None, "Cluster 3 is new.", "ABC"),
        ([(0, 0), (0, 12)], None, "The earlier cluster 1 is gone.", "AC"),
        ([(0, 0), (12, 0), (0, 12)], repmix.Model(clusters=1), "clusters 0, 1 and 2 are merged into cluster 0", None),
    ],
)
def test_it_says_what_has_changed(earlier, centres, model, change, names):
    plain = repmix.fit(groups(centres, [120] * len(centres), seed=2), model, **RUN)
    later = plain.like(earlier)
    assert any(change in sentence for sentence in later.changes)
    if names:
        assert "".join(later.names.values()) == names
    else:
        assert earlier.like(plain).changes == ("The earlier cluster 0 is split into clusters 0, 1 and 2.",)


def test_two_fits_of_other_columns_have_a_cross_table(earlier):
    table = earlier.cross_table(repmix.fit(repmix.read(earlier.data.table, ["x"]), **RUN))
    assert table.to_numpy()[:3, :2] == pytest.approx(np.array([[200, 0], [0, 150], [100, 0]]), abs=2)
    assert 0.5 < table.attrs["adjusted_rand"] < 0.7
    with pytest.raises(repmix.InputError, match="same rows"):
        earlier.cross_table(repmix.fit(earlier.data.table[:99], **RUN))


def test_the_methods_have_the_fit_s_own_numbers():
    model = repmix.Model(repmix.Strauss(separation=3.25, log_alpha=-17), concentration=1.5)
    text = repmix.fit(repmix.example("penguins"), model, draws=150, warmup=120, chains=3, seed=77).methods()
    wanted = "342 rows", "δ = 3.25", "-17", "concentration 1.5", "3 Markov chains", "150 draws", "120 sweeps", "seed 77"
    assert [words for words in (*wanted, "left out 2 rows", "R-hat", repmix.__version__) if words not in text] == []
