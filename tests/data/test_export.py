import csv
import io

import pandas as pd

from repmix.data import csv_bytes, csv_text, read


def test_text_stays_text_and_numbers_stay_numbers():
    texts = ["=1+1", " @x", "-a", "+1+1", "\t=2", "-1.5", "007", 'a,"b"\nc', "a\r=1"]
    frame = pd.DataFrame({"=A1": texts, "x": -0.1, "n": -3, "kind": pd.Categorical(["=b"] * len(texts))})
    before = frame.copy()
    header, *rows = csv.reader(io.StringIO(csv_text(frame), newline=""), quoting=csv.QUOTE_NONNUMERIC)
    assert header == ["'=A1", "x", "n", "kind"]
    assert [row[0] for row in rows] == ["'" + text for text in texts[:5]] + texts[5:]
    assert {tuple(row[1:]) for row in rows} == {(-0.1, -3, "'=b")}
    pd.testing.assert_frame_equal(frame, before)


def test_a_guarded_name_is_found_when_the_file_is_read_again():
    content = csv_bytes(pd.DataFrame({"=1+1": [1.5, 2, 7], "-log p": [3, 1.5, 2]}))
    assert read(io.BytesIO(content), ["-log p", "=1+1"]).values[0].tolist() == [3, 1.5]
