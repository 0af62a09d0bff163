import re
from collections import namedtuple

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from repmix.data import as_dataset, example, new_rows, read
from repmix.errors import InputError

MEASURED = [1.5, 2.5, 4.0, 8.0]


def test_arrays_keep_every_column_and_are_copied():
    array = np.asfortranarray(np.column_stack([np.arange(20.0), np.ones(20), np.arange(20.0) ** 0.5]))
    data = as_dataset(array)
    expected = array.copy()
    array[:] = 0
    assert data.columns == ("x1", "x2", "x3")
    assert np.array_equal(np.asarray(data), expected)
    assert np.array_equal(data.table, expected)
    assert data.values.flags.c_contiguous
    assert not data.values.flags.writeable
    assert as_dataset(data) is data


@pytest.mark.parametrize("data", [MEASURED, np.array(MEASURED), pd.Series(MEASURED), [[x] for x in MEASURED]])
def test_one_dimension_is_one_column(data):
    assert as_dataset(data).values.tolist() == [[x] for x in MEASURED]


def test_a_frame_keeps_its_table_and_gives_its_measurements():
    frame = pd.DataFrame(
        {
            "id": [7, 3, 9, 1],
            "when": pd.date_range("2024-01-01", periods=4),
            "kind": pd.Categorical(list("abab")),
            5: MEASURED,
            "count": pd.array([3, None, 9, 4], dtype="Int64"),
            "remark": [None, None, 3.5, None],
            "constant": 1,
        },
        index=list("wxyz"),
    )
    before = frame.copy()
    data = as_dataset(frame)
    assert data.columns == ("5", "count", "constant")
    assert data.rows.tolist() == [0, 2, 3]
    assert data.table.shape == frame.shape
    assert isinstance(data.table.index, pd.RangeIndex)
    assert data.notes[0] == (
        "Columns left out: 'id' (identifiers); 'when' (dates); 'kind' (text); 'remark' (mostly blanks)."
    )
    data.table.iloc[0, 3] = -1
    pd.testing.assert_frame_equal(frame, before)


def test_other_columns_of_a_dataset():
    data = as_dataset(example("penguins"), ["body_mass_g"])
    assert (data.values.shape, data.label_column, data.name) == ((342, 1), "species", "penguins")


@pytest.mark.parametrize("pair", [(0, 1), (1, 2), (False, True), ("n", "y"), ("No", "Yes"), ("falsch", "wahr")])
def test_binary_items(pair):
    zero, one = pair
    frame = pd.DataFrame({"a": [one, zero, None, one], "b": [zero, zero, one, one], "side": list("lrlr")})
    data = as_dataset(frame.assign(never=0))
    assert data.columns == ("a", "b", "never")
    assert data.levels == ((str(zero), str(one)), (str(zero), str(one)), ("0", "1"))
    np.testing.assert_array_equal(data.values, [[1, 0, 0], [0, 0, 0], [np.nan, 1, 0], [1, 1, 0]])
    np.testing.assert_array_equal(new_rows(data, data.table), data.values)


def test_a_constant_item_takes_the_coding_of_the_others():
    data = as_dataset([[1, 1], [2, 1], [1, 1]])
    assert data.values.tolist() == [[0, 0], [1, 0], [0, 0]]


def test_items_can_share_any_two_words():
    data = as_dataset(pd.DataFrame({"a": ["hi", "lo", "lo"], "b": ["lo", "hi", "lo"], "c": ["u", "v", "u"]}))
    assert (data.columns, data.levels) == (("a", "b"), (("hi", "lo"),) * 2)


def test_two_rows_of_measurements_are_not_items():
    assert not as_dataset([[0.3, 5], [1.7, 9]]).binary


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ([1, np.inf, 3], "infinite value in row 2"),
        ([1.5], "1 row"),
        ([], "0 rows"),
        ([[1, 2], [3]], "equal length"),
        (np.zeros((2, 2, 2)), "not a table"),
        (None, "not a table"),
        (np.full((5, 2), 3.5), "All rows are alike"),
        ([[1.5, np.nan], [3.5, 4.5]], "1 row free of blanks"),
        (["a", "b", "c"], "holds text"),
        ([1j, 2, 3], "complex"),
        ("iris.csv", "repmix.read"),
        (np.random.default_rng(0).random((3, 2001)), "limit of 2,000"),
    ],
)
def test_bad_data_get_their_cause(data, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        as_dataset(data)


def test_new_rows_match_by_name_or_position():
    faithful = example("faithful")
    named = pd.DataFrame({"other": ["a"], "waiting": [70], "eruptions": [3.5]})
    for rows in (named, named.iloc[0], {"waiting": 70, "eruptions": 3.5}, [3.5, 70], np.array([[3.5, 70]])):
        assert new_rows(faithful, rows).tolist() == [[3.5, 70]]
    assert np.array_equal(new_rows(faithful, faithful), faithful.values)
    assert new_rows(faithful, np.empty((0, 2))).shape == (0, 2)
    assert new_rows(example("galaxies"), [1, 2]).tolist() == [[1], [2]]
    assert new_rows(example("galaxies"), 5).tolist() == [[5]]


@pytest.mark.parametrize("pair", [("n", "y"), (False, True), (0, 1)])
def test_the_values_of_binary_data_serve_as_new_rows(pair):
    data = as_dataset(np.array(pair)[[[0, 1], [1, 1], [0, 0]]])
    assert np.array_equal(new_rows(data, data.values), data.values)


@pytest.mark.parametrize(
    ("name", "rows", "cause"),
    [
        ("faithful", [1, 2, 3], "have 3 columns, but the data have 2"),
        ("faithful", {"waiting": [1]}, "no column 'eruptions'"),
        ("faithful", [[1, 2], [3, "a"], [4, 5]], "'waiting' has 'a' in new row 2"),
        ("faithful", [1, np.inf], "infinite"),
        ("votes", ["y"] * 15 + ["maybe"], "'maybe' in new row 1; its answers are 'n' and 'y'"),
    ],
)
def test_bad_new_rows_get_their_cause(name, rows, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        new_rows(example(name), rows)


def test_the_index_of_a_frame_is_kept():
    frame = pd.DataFrame({"a": MEASURED, "b": [3, None, 9.5, 4]}, index=list("zyxw"))
    data = as_dataset(frame)
    assert data.index[data.rows].tolist() == ["z", "x", "w"]
    assert as_dataset(data, ["a"]).index.equals(frame.index)
    assert as_dataset(MEASURED).index.equals(pd.RangeIndex(4))


def named_tuples(columns):
    return [namedtuple("Row", columns)(*row) for row in zip(*columns.values(), strict=True)]


def records(columns):
    return pd.DataFrame(columns).to_dict("records")


@pytest.mark.parametrize("table", [pl.DataFrame, pa.table, pa.record_batch, records, named_tuples, dict])
def test_other_tables_keep_their_names(table):
    data = read(table({"who": list("wxyz"), "a": MEASURED, "b": [3, None, 9, 4]}))
    assert (data.columns, data.values.tolist()) == (("a", "b"), [[1.5, 3], [4, 9], [8, 4]])
    assert new_rows(data, table({"b": [7], "other": [0], "a": [2.5]})).tolist() == [[2.5, 7]]
    with pytest.raises(InputError, match="no column 'a'"):
        new_rows(data, table({"b": [7], "c": [2.5]}))


def test_polars_needs_no_pyarrow(monkeypatch):
    def fail(*_, **__):
        raise ModuleNotFoundError("pyarrow")

    monkeypatch.setattr(pl.DataFrame, "to_pandas", fail)
    monkeypatch.setattr(pl.Series, "to_pandas", fail)
    assert as_dataset(pl.DataFrame({"a": MEASURED, "b": [3, None, 9, 4]})).values.tolist() == [[1.5, 3], [4, 9], [8, 4]]
    assert (as_dataset(pl.Series("a", MEASURED)).columns, as_dataset(pl.Series(MEASURED)).columns) == (("a",), ("x1",))


@pytest.mark.parametrize("fitted", [[0, 1, 2], [2, 0, 1], [2, 1]])
@pytest.mark.parametrize("given", [[0, 1, 2], [1, 2, 0]])
def test_columns_named_by_integers_match_by_name(fitted, given):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(5, 3)))
    data = as_dataset(frame[fitted])
    assert np.array_equal(new_rows(data, frame[given]), data.values)
    assert np.array_equal(new_rows(data, frame[given].iloc[0]), data.values[:1])


def test_a_named_table_matches_a_bare_array_by_position():
    data = as_dataset(np.column_stack([MEASURED, MEASURED[::-1]]))
    assert new_rows(data, pl.DataFrame({"a": [1.0], "b": [2.0]})).tolist() == [[1, 2]]
