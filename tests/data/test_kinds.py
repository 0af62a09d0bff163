import argparse
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import repmix
from repmix.cli.source import add_source_arguments, read_source
from repmix.data import as_dataset, new_rows
from repmix.data.columns.scales import scale_of
from repmix.errors import InputError

CASES = Path(__file__).parents[1] / "cases"
AGREEMENT = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]


def case(name, **options):
    return repmix.read(CASES / f"{name}.csv", **{"labels": "truth", **options})


def coding_of(values, name="x"):
    return repmix.read(pd.DataFrame({name: values}), [name]).codings[0]


def said(data, text):
    return any(text in note for note in data.notes)


@pytest.mark.parametrize(
    ("name", "rows", "kinds"),
    [
        ("customers", 550, ["measurement", "log", "count", "ordinal"]),
        ("skewed_one", 300, ["log"]),
        ("skewed_two", 300, ["log", "log"]),
        ("counts_one", 400, ["count"] * 3),
        ("zero_inflated", 300, ["measurement"] * 3 + ["log"]),
        ("dummy_columns", 205, ["measurement"] * 3 + ["binary"] * 3),
        ("blank_cells", 150, ["measurement"] * 8),
        ("blank_every_row", 150, ["measurement"] * 8),
        ("items_and_number", 300, ["binary"] * 8 + ["measurement"]),
        ("item_code_9", 300, ["binary"] * 8),
        ("likert_code", 300, ["ordinal"] * 6),
        ("likert_words", 150, ["ordinal"] * 6),
    ],
)
def test_each_case_gets_its_rows_and_kinds(name, rows, kinds):
    data = case(name)
    assert (len(data), list(data.kinds.values())) == (rows, kinds)
    assert all(coding.reason for coding in data.codings)


@pytest.mark.parametrize(
    ("kind", "draw"),
    [
        ("log", lambda rng: rng.lognormal(3, 0.8, 300)),
        ("log", lambda rng: rng.lognormal(rng.choice([0, 2.5], 300), 0.5)),
        ("log", lambda rng: rng.lognormal(10, 0.8, 300).round(-2)),
        ("log", lambda rng: rng.lognormal(3, 1, 300) * (rng.random(300) < 0.5)),
        ("measurement", lambda rng: rng.normal(rng.choice([10, 40], 300, p=[0.85, 0.15]), 2)),
        ("measurement", lambda rng: rng.normal(rng.choice([10, 1000], 3000, p=[0.8, 0.2]), 2)),
        ("measurement", lambda rng: rng.normal(1, 0.1, 300) * rng.choice([10, 50], 300, p=[0.8, 0.2])),
        ("measurement", lambda rng: rng.normal(rng.choice([10, 20, 45], 500, p=[0.6, 0.3, 0.1]), 2)),
        ("measurement", lambda rng: rng.lognormal(0, 1, 300) - 2),
        ("measurement", lambda rng: rng.integers(0, 90, 300)),
        ("measurement", lambda rng: rng.normal(72, 11, 300).round()),
        ("measurement", lambda rng: rng.normal(3400, 500, 300).round()),
        ("count", lambda rng: rng.poisson(1.2, 300)),
        ("count", lambda rng: rng.negative_binomial(2, 0.25, 300)),
        ("count", lambda rng: rng.poisson(9, 300) * (rng.random(300) < 0.4)),
        ("ordinal", lambda rng: rng.integers(1, 6, 300)),
        ("ordinal", lambda rng: rng.integers(0, 11, 300)),
        ("ordinal", lambda rng: rng.integers(-2, 3, 300)),
        ("ordinal", lambda rng: rng.integers(0, 5, 300) * 25),
        ("binary", lambda rng: rng.choice([3, 7], 300)),
    ],
)
def test_numbers_suggest_their_kind(kind, draw):
    codings = [coding_of(draw(np.random.default_rng(seed))) for seed in range(5)]
    assert [(coding.kind, coding.missing_codes) for coding in codings] == [(kind, ())] * 5


@pytest.mark.parametrize(
    ("codes", "draw"),
    [
        ((9,), lambda rng: rng.integers(1, 6, 300)),
        ((9,), lambda rng: rng.integers(1, 8, 300)),
        ((8, 9), lambda rng: rng.integers(1, 6, 300)),
        ((77, 88, 99), lambda rng: rng.integers(0, 11, 300)),
        ((-1,), lambda rng: rng.integers(1, 6, 300)),
        ((-1,), lambda rng: rng.integers(0, 2, 300)),
        ((-1,), lambda rng: rng.poisson(1.5, 300)),
        ((-9, -1), lambda rng: rng.integers(18, 80, 300)),
        ((99,), lambda rng: rng.normal(42, 10, 300).round()),
        ((99,), lambda rng: rng.integers(18, 91, 3000)),
        ((-1,), lambda rng: rng.lognormal(10, 1, 300)),
        ((-999,), lambda rng: rng.normal(0, 5, 300)),
        ((9999,), lambda rng: rng.normal(170, 9, 300)),
    ],
)
def test_codes_for_no_answer_become_blanks_and_keep_their_rows(codes, draw):
    values = draw(np.random.default_rng(1)).astype(float)
    values[:24] = np.resize(codes, 24)
    frame = pd.DataFrame({"x": values})
    for data in (repmix.read(frame), repmix.read(frame, blanks="drop")):
        assert data.codings[0].missing_codes == codes
        assert said(data, "code for no answer")
        assert np.flatnonzero(np.isnan(data.values)).tolist() == list(range(24))
    assert np.isnan(new_rows(data, frame[:2])).all()
    for undone in (
        repmix.read(frame, missing_codes=[]),
        as_dataset(data, missing_codes={"x": []}),
        data.without_kinds(),
    ):
        assert np.array_equal(undone.values[:, 0], values)


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.integers(1, 10, 300),
        lambda rng: rng.integers(0, 100, 300),
        lambda rng: rng.integers(-1, 2, 300),
        lambda rng: rng.poisson(3, 300),
        lambda rng: rng.normal(3, 1.5, 300).round(),
        lambda rng: rng.normal(12, 5, 300).round(),
        lambda rng: rng.choice([9.99, 19.99, 49.99, 999.99], 300),
        lambda rng: rng.choice([1, 2, 8, 9], 300),
    ],
)
def test_real_nines_and_minus_ones_stay(draw):
    assert not any(coding_of(draw(np.random.default_rng(seed))).missing_codes for seed in range(20))


def test_one_cell_is_enough_where_a_scale_plainly_ends():
    scores = [1, 2, 3, 4, 5] * 30
    assert [coding_of([code, *scores]).missing_codes for code in (9, -1, 6)] == [(9,), (-1,), ()]
    with pytest.raises(InputError, match="'-1' in row 1"):
        repmix.read(pd.DataFrame({"x": [-1, *scores]}), kinds={"x": "count"})
    assert coding_of([*AGREEMENT, "9"] * 9).levels == tuple(AGREEMENT)


def test_zero_is_a_code_only_where_it_is_not_the_lowest_score():
    assert {coding.missing_codes for coding in case("likert_code").codings} == {(0,)}
    for seed in range(10):
        rng = np.random.default_rng(seed)
        scores = (2.7 + rng.normal(size=(400, 1)) * seed / 7 + rng.normal(size=(400, 6))).round().clip(0, 5)
        assert not np.isnan(repmix.read(scores).values).any()


@pytest.mark.parametrize(
    "scale",
    [
        AGREEMENT,
        ["disagree strongly", "disagree a little", "neither agree nor disagree", "agree a little", "agree strongly"],
        ["Very dissatisfied", "Somewhat dissatisfied", "Somewhat satisfied", "Very satisfied"],
        ["Not at all important", "Not very important", "Somewhat important", "Important", "Extremely important"],
        ["very unlikely", "unlikely", "neutral", "likely", "very likely"],
        ["Very difficult", "Difficult", "Easy", "Very easy"],
        ["Strongly disagree", "Disagree", "Neutral"],
        ["Never", "Rarely", "Sometimes", "Often", "Always"],
        ["Not at all", "Several days", "More than half the days", "Nearly every day"],
        ["Not at all", "Slightly", "Moderately", "Very", "Extremely"],
        ["Poor", "Fair", "Good", "Very good", "Excellent"],
        ["none", "mild", "moderate", "severe"],
        ["low", "medium", "high"],
        ["under 18", "18-24", "25-34", "35+"],
        ["1 - Poor", "2", "3", "4 - Great"],
    ],
)
def test_ordered_words_are_ordinal_in_their_order(scale):
    cells = np.random.default_rng(0).choice(scale, (60, 2))
    data = repmix.read(pd.DataFrame(cells, columns=["a", "b"]))
    assert data.kinds == {"a": "ordinal", "b": "ordinal"}
    assert data.codings[0].levels == tuple(scale)
    assert (np.array(scale)[data.values.astype(int)] == cells).all()


@pytest.mark.parametrize(
    "words", [["north", "south", "east"], ["red", "very red", "blue"], ["male", "female", "other"]]
)
def test_other_words_have_no_order(words):
    assert scale_of(words) is None


def test_an_order_can_be_declared_or_given():
    order, cells = ["egg", "larva", "pupa", "adult"], ["adult", "egg", "pupa", "larva"] * 5
    assert coding_of(cells).kind == "category"
    assert coding_of(pd.Categorical(cells, order, ordered=True)).levels == tuple(order)
    assert coding_of(pd.Categorical([3, 1, 2] * 9)).kind == "category"
    given = repmix.read(pd.DataFrame({"x": cells}), kinds={"x": order})
    assert given.kinds == {"x": "ordinal"}
    assert given.values[:4, 0].tolist() == [3, 0, 2, 1]
    assert as_dataset(given, kinds={"x": "ordinal"}, blanks="keep").codings == given.codings
    with pytest.raises(InputError, match=r"order of .* is unknown"):
        repmix.read(pd.DataFrame({"x": cells}), kinds={"x": "ordinal"})


def test_words_of_a_columns_own_stay_out_until_they_are_named():
    data = case("customers")
    assert said(data, "'region' and 'newsletter' may be labels")
    assert said(data, "'customer_id' (identifiers)")
    for named in (case("customers", kinds={"region": "category"}), as_dataset(data, include=["region"])):
        assert named.kinds["region"] == "category"
        assert np.array_equal(named.rows, data.rows)
    words = data.table[["region", "newsletter"]].assign(
        remark=[f"note {row}" for row in range(600)], town=np.arange(600) % 90
    )
    alone = repmix.read(words.assign(town="town " + words["town"].astype(str)))
    assert alone.kinds == {"region": "category", "newsletter": "binary"}
    assert said(alone, "'remark' (text); 'town' (over 60 categories)")


def test_rows_line_up_with_dropna_unless_blanks_are_kept():
    frame = pd.read_csv(CASES / "customers.csv")
    assert repmix.read(frame).rows.tolist() == frame.dropna().index.tolist()
    kept = repmix.read(frame, blanks="keep")
    assert len(kept) == 600
    assert np.isnan(kept.values).sum() == frame.isna().sum().sum()
    assert len(case("blank_cells", blanks="drop")) == 12


def test_without_kinds_the_numbers_are_measurements():
    data = case("items_and_number")
    assert data.without_kinds().kinds == {"age": "measurement"}
    named = as_dataset(data, kinds=data.kinds)
    assert named.without_kinds() is named
    assert named.columns == data.columns


def test_frequencies_are_pointed_out_and_weigh_the_suggestions():
    for name, column, kinds in (("histogram", "count", {"measurement"}), ("pattern_counts", "Freq", {"binary"})):
        assert said(case(name, labels=None), f"set frequency to '{column}'")
        data = case(name, labels=None, frequency=column)
        assert set(data.kinds.values()) == kinds
        assert column not in data.columns
        assert data.frequencies.tolist() == data.table[column].iloc[data.rows].tolist()
    table = pd.DataFrame({"x": range(7), "n": [300, 200, 90, 30, 0, 4, 1]})
    weighted, expanded = (
        repmix.read(table, frequency="n"),
        repmix.read(table.loc[table.index.repeat(table["n"]), ["x"]]),
    )
    assert weighted.codings == expanded.codings
    assert weighted.rows.tolist() == [0, 1, 2, 3, 5, 6]
    assert not said(case("customers"), "frequency")
    assert not said(case("counts_one"), "frequency")


def test_dummies_of_one_category_are_pointed_out():
    frame = pd.read_csv(CASES / "customers.csv")
    assert said(repmix.read(pd.get_dummies(frame[["age", "region"]], dtype=int)), "spell out one category")
    assert not said(case("dummy_columns"), "spell out")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (
            {"kinds": {"a": "log"}},
            "'a' cannot be of the kind 'log': no value may be negative, but it has '-3' in row 2",
        ),
        (
            {"kinds": {"b": "count"}},
            "'b' cannot be of the kind 'count': counts are whole numbers, but it has '2.5' in row 3",
        ),
        ({"kinds": {"b": "binary"}}, "exactly 2 different values are needed, not 3"),
        ({"kinds": {"c": "measurement"}}, "numbers are needed, but it has 'u' in row 1"),
        ({"kinds": {"c": ["u", "v"]}}, "but it has 'w' in row 4"),
        ({"kinds": {"a": "gamma"}}, "the kinds are measurement, log"),
        ({"kinds": {"z": "log"}}, "no column 'z'"),
        ({"kinds": "log"}, "kinds must map"),
        ({"blanks": "fill"}, "'keep' or 'drop'"),
        ({"frequency": "b"}, "column 'b' has '2.5' in row 3"),
        ({"frequency": "a"}, "column 'a' has '-3' in row 2"),
        ({"missing_codes": "nine"}, "must be numbers"),
    ],
)
def test_a_contradiction_names_its_column_and_row(options, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        repmix.read(pd.DataFrame({"a": [1, -3, 2, 5], "b": [1, 1, 2.5, 4], "c": list("uvuw")}), **options)


def test_new_rows_are_coded_alike():
    data = case("customers", include=["region", "newsletter"], blanks="keep")
    assert np.array_equal(new_rows(data, data.table), data.values, equal_nan=True)
    assert np.array_equal(new_rows(data, data.values), data.values, equal_nan=True)
    row = {"region": "Abroad", "age": 30, "income": None, "visits": 2, "satisfaction": 6, "newsletter": "YES"}
    with pytest.warns(UserWarning, match="'Abroad' in 'region'"):
        assert np.array_equal(new_rows(data, row), [[np.nan, 30, np.nan, 2, 5, 1]], equal_nan=True)
    with pytest.raises(InputError, match=r"'visits' has '2\.5' in new row 1"):
        new_rows(as_dataset(data, kinds={"visits": "count"}), row | {"visits": 2.5})
    mild = repmix.read(pd.DataFrame({"q": AGREEMENT[1:] * 5}))
    assert new_rows(mild, {"q": ["strongly disagree", "Agree"]}).tolist() == [[0], [2]]


_CELLS = st.sampled_from([None, 0, 1, 2, 3, 9, -1, 99, 2.5, 1e6, "yes", "no", "agree", "none", "Don't know"])


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.lists(_CELLS, min_size=1, max_size=5), min_size=1, max_size=3), st.integers(2, 60))
def test_any_table_is_read_again_from_its_choices_or_refused(pools, rows):
    rng = np.random.default_rng(rows)
    frame = pd.DataFrame(
        {f"c{j}": [pool[at] for at in rng.integers(len(pool), size=rows)] for j, pool in enumerate(pools)}
    )
    try:
        data = repmix.read(frame, blanks="keep")
    except InputError:
        return
    again = repmix.read(frame, data.columns, **json.loads(json.dumps(data.choices)))
    assert again.codings == data.codings
    assert np.array_equal(again.values, data.values, equal_nan=True)
    for coding, values in zip(data.codings, data.values.T, strict=True):
        assert not coding.levels or np.isin(values[~np.isnan(values)], coding.points).all()


@pytest.mark.parametrize(
    ("flags", "choices"),
    [
        ("--kinds a=log,b=S<M<L --blanks keep", {"kinds": {"a": "log", "b": ["S", "M", "L"]}, "blanks": "keep"}),
        ("--frequency n --missing-codes none", {"frequency": "n", "missing_codes": []}),
        ("--missing-codes=a=8,9,n=none", {"missing_codes": {"a": [8, 9], "n": []}}),
        ("--missing-codes=-1,9", {"missing_codes": [-1, 9]}),
    ],
)
def test_the_flags_say_what_the_arguments_do(tmp_path, flags, choices):
    (path := tmp_path / "t.csv").write_text("a,b,n\n1.5,S,2\n9,M,1\n4,L,3\n2,S,1\n")
    add_source_arguments(parser := argparse.ArgumentParser())
    assert read_source(parser.parse_args([str(path), *flags.split()])).data.choices == choices


@pytest.mark.parametrize(("columns", "kind"), [(12, "log"), (13, "binary")])
def test_many_columns_of_mostly_zeros_are_fitted_by_whether_they_are_zero(columns, kind):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.lognormal(size=(200, columns)) * (rng.random((200, columns)) < 0.3)).add_prefix("spend ")
    data = repmix.read(table)
    assert set(data.kinds.values()) == {kind}
    assert any("whether each is zero" in note for note in data.notes) == (kind == "binary")
    expected = table > 0 if kind == "binary" else table
    for values in (data.values, new_rows(data, table), repmix.read(table, kinds=data.kinds).values):
        np.testing.assert_array_equal(values, expected)
