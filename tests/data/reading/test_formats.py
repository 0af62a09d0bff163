"""Compressed files, and files whose columns have types of their own."""

import bz2
import gzip
import io
import json
import lzma
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from pyarrow import parquet

from repmix.data import as_dataset, limits, new_rows, parse_table, read
from repmix.data.reading.binary.converters.json_files import read_json
from repmix.errors import InputError
from tests.data.reading.test_files import CLEAN, NAMES, VALUES, load
from tests.data.reading.test_workbook import ROWS, xlsx

FROM_R = Path(__file__).with_name("from_r")
BIRDS = pd.DataFrame({"a": [1.5, 0, 4.5, None, 8.25], "n": [3, 7, 2, 9, 5], "who": ["Åsa", None, "=1+1", "Di", "Ed"]})
COMPLETE = [[1.5, 3], [0, 7], [4.5, 2], [8.25, 5]]


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


PACKERS = [gzip.compress, bz2.compress, lzma.compress, lambda x: zipped({"d/t.csv": x, "__MACOSX/._t.csv": "x" * 999})]


@pytest.mark.parametrize("pack", PACKERS)
def test_compressed_text(pack, monkeypatch):
    content = pack(CLEAN.encode("cp1252"))
    data = load(content)
    assert (data.columns, data.values.tolist()) == (NAMES, VALUES)
    with pytest.raises(InputError, match="damaged or cut short"):
        load(content[:-9])
    long = pack(b"1,2\n" * 1000)
    with pytest.raises(InputError, match="once unpacked, is larger than the limit"):
        parse_table(long, "t", room=3999)
    monkeypatch.setattr(limits, "MAX_BYTES", 3999)
    with pytest.raises(InputError, match="once unpacked, is larger than the limit"):
        load(long)


def test_a_zip_archive_gives_its_largest_table_or_the_one_asked_for():
    content = zipped({"Metadata.csv": CLEAN * 9, "small.csv": "z\n1\n5\n9\n", "data.csv": CLEAN})
    data = load(content)
    assert (data.columns, data.notes[0][:28]) == (NAMES, "Read 'data.csv' of the files")
    assert load(content, sheet="small.csv").columns == ("z",)
    with pytest.raises(InputError, match=r"no file 'x' in the zip archive; its files are 'Metadata\.csv'"):
        load(content, sheet="x")
    assert load(zipped({"b.xlsx": xlsx({"T": [[1]], "S": ROWS})}), sheet="S").values.tolist() == ROWS[1:]


def by_pyreadstat(kind, frame, folder, **options):
    getattr(pyreadstat, f"write_{kind}")(frame, folder / "file", **options)
    return (folder / "file").read_bytes()


def by_pandas(kind, frame, **options):
    getattr(frame, f"to_{kind}")(content := io.BytesIO(), **options)
    return content.getvalue()


WRITERS = {
    "parquet": lambda _: by_pandas("parquet", BIRDS.set_index("who")),
    "feather": lambda _: by_pandas("feather", BIRDS),
    "zsav": lambda folder: by_pyreadstat("sav", BIRDS, folder, compress=True),
    "dta": lambda folder: by_pyreadstat("dta", BIRDS, folder),
    "old dta": lambda _: by_pandas("stata", BIRDS.fillna({"who": ""}), write_index=False, version=114),
    "xpt": lambda folder: by_pyreadstat("xport", BIRDS, folder, file_format_version=5),
    "sas7bdat": lambda _: (FROM_R / "birds.sas7bdat").read_bytes(),
    "rds in a zip": lambda _: zipped({"birds.rds": (FROM_R / "birds.rds").read_bytes()}),
    "records": lambda _: BIRDS.to_json(orient="records", indent=1).encode("utf-16"),
    "lines": lambda _: gzip.compress(BIRDS.to_json(orient="records", lines=True).encode()),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_every_format_gives_the_same_data(kind, tmp_path):
    data = load(WRITERS[kind](tmp_path))
    assert (data.columns, data.values.tolist()) == (("a", "n"), COMPLETE)
    assert data.table["who"].fillna("blank").tolist() == ["Åsa", "blank", "=1+1", "Di", "Ed"]


@pytest.mark.parametrize(
    "text",
    [
        *(BIRDS.to_json(orient=orient) for orient in ("columns", "index", "split")),
        BIRDS.to_json(orient="table", index=False),
        json.dumps(BIRDS.to_dict("list")),
        json.dumps([list(BIRDS), *BIRDS.to_numpy().tolist()]),
        json.dumps({"count": 5, "tags": ["x"], "page": {"results": BIRDS.to_dict("records")}}),
    ],
)
def test_the_shapes_of_json(text):
    data = as_dataset(read_json(text.encode(), {"sheet": None, "rows": 9, "columns": 9, "cells": 99, "bytes": 9}).frame)
    assert (data.columns, data.values.tolist()) == (("a", "n"), COMPLETE)


def test_json_rows_and_nested_records():
    assert load("[[1.5, 2.5], [3.5, 4.5], [5.5, 6.1]]").values.tolist() == [[1.5, 2.5], [3.5, 4.5], [5.5, 6.1]]
    data = load('[{"at": {"x": 1.5}, "tags": [1]}, {"at": {"x": "2.5"}}, {"at": {"x": 4}, "tags": []}]')
    assert (data.columns, data.values.ravel().tolist()) == (("at.x",), [1.5, 2.5, 4])
    assert load("[mm],[g]\n1.5,2\n3,4.5\n5,7\n").columns == ("[mm]", "[g]")


AGREE = {1: "Disagree", 2: "Neutral", 3: "Agree", 9: "Refused"}


def test_value_labels_and_missing_codes_of_spss(tmp_path):
    frame = pd.DataFrame({"q1": [1, 2, 3, 9, 3, 1], "q2": [3, 3, 1, 2, 2, 1], "pay": [10.5, 20, 30, 40, -98, 50]})
    frame = frame.assign(region=[1, 2, 3, 4, 1, 2], mood=[1, 4, 7, 5, 2, 3])
    labels = {"q1": AGREE, "q2": AGREE, "region": dict(enumerate("NESW", 1)), "mood": {1: "Low", 7: "High"}}
    missing = {"q1": [9], "q2": [9], "pay": [{"lo": -99, "hi": -1}]}
    data = load(by_pyreadstat("sav", frame, tmp_path, variable_value_labels=labels, missing_ranges=missing))
    assert (data.columns, data.rows.tolist()) == (("q1", "q2", "pay", "mood"), [0, 1, 2, 5])
    assert data.values.tolist() == frame.loc[data.rows, list(data.columns)].to_numpy().tolist()
    assert data.table["q1"].cat.categories.tolist() == ["Disagree", "Neutral", "Agree"]
    assert data.table["region"].tolist() == list("NESWNE")
    assert data.notes[0] == "The file declares 9 and -98 as missing in 'q1' and 'pay'; these count as blanks (2 cells)."
    assert data.notes[1] == "Columns left out: 'region' (codes for categories)."
    for rows in (data.table.iloc[data.rows], frame.iloc[data.rows], data.values):
        assert new_rows(data, rows).tolist() == data.values.tolist()
    assert as_dataset(data, ["region"]).values.ravel().tolist() == frame["region"].tolist()


def test_labelled_items_of_stata(tmp_path):
    frame = pd.DataFrame({"a": [1, 2, 8, 2], "b": np.array([2, "a", 1, 1], object)})
    labels = {name: {1: "Yes", 2: "No", 8: "Don't know"} for name in "ab"}
    data = load(by_pyreadstat("dta", frame, tmp_path, variable_value_labels=labels, missing_user_values={"b": ["a"]}))
    assert data.levels == (("No", "Yes"),) * 2
    np.testing.assert_array_equal(data.values, [[1, 0], [0, np.nan], [np.nan, 1], [0, 1]])
    np.testing.assert_array_equal(new_rows(data, {"a": [1, 8], "b": [2, 1]}), [[1, 0], [np.nan, 1]])


def test_an_r_workspace():
    table = parse_table((FROM_R / "workspace.RData").read_bytes(), "w")
    assert (table.sheets, table.sheet, table.suggested) == (("small", "birds"), "birds", ("a", "n"))
    assert (table.columns["size"].levels, table.columns["size"].ordered) == (("small", "medium", "large"), True)
    assert table.frame["row names"][0] == "r1"
    assert table.frame["seen"][1] == pd.Timestamp("2024-01-04")
    np.testing.assert_array_equal(table.dataset(["ringed"]).values.ravel(), [1, np.nan, 0, 1, 1])
    assert read(FROM_R / "workspace.RData", sheet="small").columns == ("x",)


def test_a_matrix_and_labelled_columns_from_r():
    data = read(FROM_R / "matrix.rds")
    assert (data.columns, data.values.tolist()) == (("a", "n"), COMPLETE)
    data = read(FROM_R / "survey.rds")
    assert (data.values.tolist(), data.table["q1"][0]) == ([[1, 3], [2, 3], [3, 1], [3, 2]], "Disagree")
    assert "declares 9 as missing" in data.notes[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b'[{"a": 1},\n{"a": 2,]', "not valid JSON in line 2"),
        (b'{"a": 1, "b": {"c": 2}}', "JSON holds no table"),
        (b"[[1, 2], [3]]", "Row 2 of the JSON"),
        (by_pandas("parquet", BIRDS)[:-20], "Parquet file cannot be read: it is damaged"),
        ((FROM_R / "function.rds").read_bytes(), "holds no data frame"),
        (b"7z\xbc\xaf\x27\x1c", "unpack it first"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files_get_their_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        load(content)


@pytest.mark.parametrize(
    ("kind", "library", "extra"),
    [("parquet", "pyarrow", "parquet"), ("dta", "pyreadstat", "stats"), ("rds in a zip", "rdata", "r")],
)
def test_a_missing_library_is_named_with_its_extra(kind, library, extra, tmp_path, monkeypatch):
    content = WRITERS[kind](tmp_path)
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(
        InputError, match=rf'needs {library}, from the extra "{extra}". Run: ".+" -m pip install {library}'
    ):
        load(content)


UNDER_A_CAP = """
import resource, sys
from repmix.data import read
from repmix.errors import InputError
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 600_000_000, resource.getrlimit(resource.RLIMIT_AS)[1]))
for path in sys.argv[1:]:
    try:
        read(path)
    except InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_small_files_that_unpack_to_gigabytes_are_refused_under_a_cap_on_memory(tmp_path):
    (tmp_path / "gz").write_bytes(gzip.compress(b"1,2\n" * 2**20) * 1000)
    parquet.write_table(pa.table({"a": np.zeros(3_000_000, np.int8)}), tmp_path / "rows")
    words = pa.DictionaryArray.from_arrays(np.zeros(100_000, np.int8), ["x" * 50_000])
    parquet.write_table(pa.table({"a": words}), tmp_path / "words", store_schema=False)
    (tmp_path / "keys").write_text(json.dumps([{f"k{n}": 1} for n in range(50_000)]))
    paths = [*(tmp_path / name for name in ("gz", "rows", "words", "keys")), FROM_R / "endless.rds"]
    said = subprocess.run(
        [sys.executable, "-c", UNDER_A_CAP, *paths], capture_output=True, text=True, check=True
    ).stdout
    causes = ["limit of 200 MB", "limit of 2,000,000 rows", "limit of 200 MB", "2,000 columns", "limit on memory"]
    assert [cause for cause, line in zip(causes, said.splitlines(), strict=True) if cause not in line] == []
