import csv
import io

import pandas as pd

from repmix.data import csv_text


def test_text_stays_text_and_numbers_stay_numbers():
    texts = ["=1+1", " @x", "-a", "+1+1", "\t=2", "-1.5", "007", 'a,"b"\nc', "a\r=1"]
    frame = pd.DataFrame({"=A1": texts, "x": -0.1, "n": -3, "kind": pd.Categorical(["=b"] * len(texts))})
    before = frame.copy()
    header, *rows = csv.reader(io.StringIO(csv_text(frame), newline=""), quoting=csv.QUOTE_NONNUMERIC)
    assert header == ["'=A1", "x", "n", "kind"]
    assert [row[0] for row in rows] == ["'" + text for text in texts[:5]] + texts[5:]
    assert {tuple(row[1:]) for row in rows} == {(-0.1, -3, "'=b")}
    pd.testing.assert_frame_equal(frame, before)
