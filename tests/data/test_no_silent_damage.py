"""Cells that a careless reader would change, and still fit."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import repmix
from repmix.data import csv_text

IDS = [2**60 + number for number in range(39)]
BODY = pd.DataFrame({"height": np.linspace(150, 190, 40).round(1), "weight": (70 + 9 * np.sin(np.arange(40))).round(1)})


def read(content):
    return repmix.read(io.BytesIO(content if isinstance(content, bytes) else content.encode()))


@pytest.mark.parametrize("way", ["json", "parquet", "arrow", "polars"])
def test_long_ids_beside_a_blank_keep_every_digit(way):
    arrow, columns = pytest.importorskip("pyarrow"), BODY.to_dict("list") | {"id": [*IDS, None]}
    if way == "json":
        data = read(json.dumps(columns))
    elif way == "parquet":
        pytest.importorskip("pyarrow.parquet").write_table(arrow.table(columns), content := io.BytesIO())
        data = read(content.getvalue())
    else:
        data = repmix.read((arrow.table if way == "arrow" else pytest.importorskip("polars").DataFrame)(columns))
    assert data.columns == ("height", "weight")
    assert all(str(each) in csv_text(data.table) for each in IDS)


@pytest.mark.parametrize(
    ("ending", "extra", "about"),
    [
        ("dta", 760.0 + np.arange(40) % 17, {"variable_format": {"extra": "%tm"}}),
        ("sav", 13_911_868_800.0 + 2_678_400 * (np.arange(40) % 9), {"variable_format": {"extra": "MOYR8"}}),
        ("sav", 110.0 * (1 + np.arange(40) % 7), {"variable_measure": {"extra": "nominal"}}),
    ],
)
def test_what_a_file_declares_a_date_or_nominal_is_no_measurement(ending, extra, about, tmp_path):
    getattr(pytest.importorskip("pyreadstat"), f"write_{ending}")(BODY.assign(extra=extra), tmp_path / "file", **about)
    data = repmix.read(tmp_path / "file")
    assert data.columns == ("height", "weight")
    assert ending == "sav" or data.table["extra"][3] == pd.Timestamp("2023-08-01")


@pytest.mark.parametrize("ending", ["dta", "sav"])
def test_a_lone_label_of_no_answer_is_a_blank(ending, tmp_path):
    table, labels = BODY.assign(hours=np.r_[97.0, 97.0, np.arange(60, 98) % 37 + 55]), {"hours": {97: "Don't know"}}
    getattr(pytest.importorskip("pyreadstat"), f"write_{ending}")(
        table, tmp_path / "file", variable_value_labels=labels
    )
    data = repmix.read(tmp_path / "file")
    assert np.flatnonzero(np.isnan(data.values[:, 2])).tolist() == [0, 1]
    assert any("97" in note for note in data.notes)


@pytest.mark.parametrize(
    ("name", "first", "step"), [("Joined", 45_000, 7), ("DOB", 29_000, 90), ("when", 19_000 * 86_400_000, 86_400_000)]
)
def test_dates_that_are_written_as_numbers_are_left_out(name, first, step):
    assert repmix.read(BODY.assign(**{name: first + step * (np.arange(40) * 7 % 23)})).columns == ("height", "weight")


def test_the_accounting_zero_is_zero():
    fees = ['" $1,663.36 "', " $-   ", "$356.02", "$ - "] * 10
    data = read("\n".join(["height,fees", *map(",".join, zip(map(str, BODY["height"]), fees, strict=True))]))
    assert data.table["fees"][:4].tolist() == [1663.36, 0, 356.02, 0]


@pytest.mark.parametrize("key", ["rows", "records"])
def test_json_with_its_names_apart_keeps_them(key):
    assert read(json.dumps({"columns": list(BODY), key: BODY.to_numpy().tolist()})).columns == ("height", "weight")


def test_a_wholly_blank_row_is_noted():
    lines = BODY.to_csv(index=False).splitlines()
    assert any("line 12" in note for note in read("\n".join([*lines[:11], ",", *lines[11:]])).notes)


def test_a_hidden_object_of_a_workspace_is_not_its_table(tmp_path):
    objects = {".Random.seed": np.arange(626, dtype=np.int32), "scores": BODY.to_numpy()}
    pytest.importorskip("rdata").write_rda(tmp_path / "work.RData", objects)
    assert repmix.read(tmp_path / "work.RData").values.shape == (40, 2)


def test_two_columns_of_one_name_in_r_both_stay(tmp_path):
    pytest.importorskip("rdata").write_rds(
        tmp_path / "one.rds", BODY.assign(heighu=np.cos(np.arange(40))), compression=None
    )
    assert read((tmp_path / "one.rds").read_bytes().replace(b"heighu", b"height")).columns == (
        "height",
        "weight",
        "height (2)",
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"FEA1" + bytes(40) + b"FEA1", "Feather file of the old version 1"),
        ("@relation r\n@attribute a numeric\n@attribute b numeric\n@data\n1,2,{3}\n4,5,{1}\n", "instance weight"),
    ],
)
def test_a_valid_file_that_cannot_be_read_is_not_called_faulty(content, cause):
    with pytest.raises(repmix.InputError, match=cause):
        read(content)


def test_a_chain_file_keeps_a_categorical_s_order_and_unused_levels(tmp_path):
    size = pd.Categorical(["small", "large"] * 20, ["small", "middling", "large"], ordered=True)
    repmix.fit(repmix.read(BODY.assign(size=size), list(BODY)), draws=2, warmup=0).save(tmp_path / "run.nc")
    assert repmix.load(tmp_path / "run.nc").data.table["size"].dtype == size.dtype


def test_the_estimator_scores_an_unseen_value_and_takes_polars_with_words():
    pytest.importorskip("sklearn")
    table = repmix.example("customers").table[["age", "income", "rating", "channel"]].dropna()
    frame = pytest.importorskip("polars").from_pandas(table)
    mixture = repmix.RepulsiveMixture(draws=100, warmup=100, chains=1, random_state=1).fit(frame)
    scores = mixture.score_samples(table[:3].assign(income=[table["income"].iloc[0], 0, -5]))
    assert np.isfinite(scores).all()
