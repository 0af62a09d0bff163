"""The quick way of splitting text gives what the csv module gives."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from repmix.data.reading.text import delimited
from repmix.data.reading.text.quick_split import split_plain
from repmix.errors import InputError

CELLS = ["", "1.5", "-2", "a b", " c", "d\t", "é", "\xa0ü\u2003", " ", '""', '"e"', '"f,g"', '" ; "', "0" * 30]
ODD_CELLS = ['"', '"h""i"', 'j"', ' "k"', '"l" ', '"m\nn"', '","o"', "p" * 201]


def texts(cells):
    lines = st.lists(st.lists(st.sampled_from(cells), max_size=4).map(",".join), min_size=1, max_size=6)
    return st.builds(lambda lines, end: "\n".join(lines) + end, lines, st.sampled_from(["", "\n"]))


def outcome(text, delimiter, **settings):
    with pytest.MonkeyPatch.context() as patch:
        for name, value in settings.items():
            patch.setattr(delimited, name, value)
        try:
            grid = delimited.split(text, delimiter)
        except InputError as error:
            return str(error)
    return grid.cells.tolist(), grid.lines.tolist(), grid.lengths.tolist()


@settings(derandomize=True, max_examples=120, deadline=None)
@given(texts(CELLS) | texts(CELLS + ODD_CELLS), st.sampled_from(",,;\t"), st.sampled_from([1, 12, 1000]))
def test_both_ways_give_one_grid(text, delimiter, chunk):
    assert outcome(text, delimiter, _CHUNK=chunk) == outcome(text, delimiter, split_plain=lambda *_: None)


@settings(derandomize=True, max_examples=30, deadline=None)
@given(texts(CELLS))
def test_usual_text_takes_the_quick_way(text):
    assert split_plain(text, ",", 1) is not None
