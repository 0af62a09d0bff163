import datetime

import numpy as np
import pandas as pd
import pytest

import repmix
from repmix.posterior.io.chain_file.frames import decode_index, encode_index
from tests.posterior.made_up import made_up_fit, noisy_labels, points

INDEXES = {
    "shuffled": pd.Index([3, 0, 2, 1]),
    "named": pd.Index([0, 1, 2, 3], name="id"),
    "repeated": pd.Index(["a", "b", "a", "=1"], name=7),
    "floats": pd.Index([0.1, np.nan, 2.5, np.inf]),
    "large": pd.Index(np.arange(4) + 2**60),
    "mixed": pd.Index([1, "1", 2.5, "x"]),
    "levels": pd.MultiIndex.from_product([["a", "b"], [2020, 2021]], names=["site", None]),
    "times": pd.date_range("2021-03-27", periods=4),
    "zoned": pd.date_range("2021-03-27", periods=4, tz="Europe/Rome"),
    "offset": pd.date_range("2021-03-27", periods=4, tz=datetime.timezone(datetime.timedelta(hours=5.5))),
    "dates": pd.Index([datetime.date(2021, 1, day) for day in (4, 3, 2, 1)]),
    "periods": pd.period_range("2020Q1", periods=4, freq="Q"),
    "categories": pd.CategoricalIndex(list("abca")),
}


@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
def test_an_index_survives_the_file(index):
    restored = decode_index(encode_index(index), 4)
    assert restored.equals(index)
    assert (restored.dtype, restored.names) == (index.dtype, index.names)


def test_every_table_of_rows_keeps_the_frames_index_also_after_saving(tmp_path):
    frame = pd.DataFrame(points(41), columns=["a", "b"]).rename(index="bird {}".format).sort_values("a")
    frame.iloc[5, 0] = np.nan
    used, truth = frame.dropna().index, np.repeat([0, 1], [25, 15])
    made = made_up_fit(frame, noisy_labels(truth, 5, 0))
    made.save(tmp_path / "run.nc")
    for fit in (made, repmix.load(tmp_path / "run.nc")):
        labelled = frame.assign(cluster=fit.clustering().table(doubtful_first=True)["cluster"])
        assert labelled["cluster"].dropna().to_dict() == dict(zip(used, truth, strict=True))
        assert repmix.Comparison({"a": fit}).partitions()["a"].to_dict() == dict(zip(used, truth, strict=True))
        together = fit.clustering().similarity()
        assert (together.loc[used, used].to_numpy() == (truth[:, None] == truth)).all()
