import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import repmix
from repmix.posterior.summaries.profile import ClusterProfiles
from tests.posterior.made_up import made_up_fit

LABELS = np.repeat([0, 1, 2], [150, 100, 50])


def table():
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "name": [f"customer {i}" for i in range(300)],
            "size": np.array([0, 10, 20])[LABELS] + rng.uniform(size=300),
            "noise": rng.normal(size=300),
            "income": np.exp(rng.normal(10 + 3 * (LABELS == 2), 0.2)),
            "visits": rng.poisson(np.array([1, 1, 30])[LABELS]),
            "mood": np.array(["low", "fair", "fair"])[LABELS],
            "member": np.where(LABELS == 1, "yes", "no"),
            "region": np.where(LABELS == 2, "<North>", rng.choice(["East", "West"], 300)),
        }
    )


def profiles(data, labels=LABELS):
    return ClusterProfiles(data, labels, ["firm"] * (labels.max() + 1), np.ones(len(labels)))


def test_every_kind_of_column_is_ranked_and_put_in_words():
    frame = table()
    frame.loc[::7, "income"] = np.nan
    kinds = {"income": "log", "visits": "count", "mood": ["low", "fair", "high"], "member": "binary"}
    found = profiles(repmix.read(frame, columns=["size", "noise", *kinds], kinds=kinds, blanks="keep"))
    ranked = found.table().set_index(["cluster", "column"])
    assert "name" not in found.table()["column"].tolist()
    assert ranked.groupby("cluster")["importance"].is_monotonic_decreasing.all()
    assert ranked.xs("size", level=1)["importance"].tolist() == pytest.approx([1, 1, 1])
    assert ranked.xs("noise", level=1)["importance"].max() < 0.1
    assert ranked.xs("noise", level=1)["phrase"].tolist() == [""] * 3
    assert ranked.loc[(1, "size"), "phrase"].startswith("middling size (typically 10.")
    assert ranked.loc[(0, "mood"), "phrase"] == "low mood (typically low)"
    assert ranked.loc[(1, "member"), ["level", "typical", "rest"]].tolist() == ["yes", 1, 0]
    incomes = frame["income"][LABELS == 2].dropna()
    expected = np.quantile(incomes, [0.5, 0.1, 0.9], method="inverted_cdf")
    assert ranked.loc[(2, "income"), ["typical", "low", "high"]].tolist() == pytest.approx(expected)
    assert not ranked.loc[(2, "region"), "fitted"]
    assert found.portraits[2].line("Rich").startswith("Rich, 17% of rows: high ")
    assert found.portraits[2].line().endswith("; region always “<North>” (not fitted).")
    assert found.row_names(np.array([3])) == ["customer 3"]
    assert not frame["income"][found.portraits[0].typical].isna().any()


def test_rows_go_by_a_number_and_a_name_that_may_repeat_and_by_a_date_only_for_want_of_those():
    frame = table()[["size"]].assign(
        joined=pd.date_range("2020-01-01", periods=300).astype(str),
        key=[f"C-{i}" for i in range(300)],
        email=[f"{i}@example.org" for i in range(300)],
        surname=[f"family {i % 200}" for i in range(300)],
    )
    for without, expected in (([], ["key", "surname"]), (["key", "email", "surname"], ["joined"])):
        assert profiles(repmix.read(frame.drop(columns=without))).naming_columns == expected


def test_a_line_rounds_a_large_amount_but_not_a_year():
    steps = np.tile(np.arange(-25, 25), 6) + 0.3
    frame = pd.DataFrame({"spend": 182_903 + 1e6 * LABELS + 2000 * steps, "built": 1987 + 100 * LABELS + steps})
    line = profiles(repmix.read(frame)).portraits[0].line()
    assert "spend (typically 182,000)" in line
    assert "built (typically 1986)" in line


@settings(derandomize=True, max_examples=15, deadline=None)
@given(st.integers(0, 999))
def test_frequencies_count_as_repeated_rows_and_the_scale_does_not_matter(seed):
    rng, labels = np.random.default_rng(seed), np.arange(40) % 2
    frame = pd.DataFrame({"x": rng.normal(labels), "n": rng.integers(1, 5, 40)})
    counted = profiles(repmix.read(frame, columns=["x"], frequency="n"), labels).table()
    repeated = profiles(
        repmix.read(np.exp(frame[["x"]].loc[frame.index.repeat(frame["n"])])), labels.repeat(frame["n"])
    )
    np.testing.assert_allclose(counted["importance"], repeated.table()["importance"], atol=1e-12)
    np.testing.assert_allclose(np.exp(counted["typical"]), repeated.table()["typical"])


def test_unrelated_columns_are_hardly_ever_named_even_for_a_small_cluster():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(200, 30))).add_prefix("x")
    frame = frame.join(pd.DataFrame(rng.choice(list("abcdefgh"), (200, 30))).add_prefix("word"))
    ranked = profiles(repmix.read(frame, columns=["x0"]), (np.arange(200) < 10).astype(int)).table()
    assert len(ranked) == 120
    assert (ranked["phrase"] != "").sum() <= 2


def test_rows_are_given_by_the_tables_index_and_names_are_checked():
    frame = table()[["size", "noise"]].set_axis(table()["name"])
    clustering = made_up_fit(frame, [LABELS] * 3).clustering()
    described = clustering.describe({1: "Middle"})
    assert described["line"].str.split(",").str[0].tolist() == ["Cluster 0", "Middle", "Cluster 2"]
    assert frame.loc[described["typical_rows"][1], "size"].between(10, 11).all()
    least = frame.index[clustering.certainty[:150].argmin()]
    assert described["doubtful_rows"][0][0] == least
    np.testing.assert_array_equal(clustering.together_with(299), LABELS == 2)
    with pytest.raises(repmix.InputError, match="from 0 to 2"):
        clustering.describe({3: "Nobody"})


def test_a_single_cluster_is_compared_with_nothing():
    found = profiles(repmix.read(table()), np.zeros(300, int))
    assert found.portraits[0].line() == "Cluster 0, 100% of rows: there is no other cluster to compare it with."
    assert found.table()["rest"].isna().all()
