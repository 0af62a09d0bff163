import html

from bokeh.models import PlainText
from hypothesis import given, settings
from hypothesis import strategies as st

from repmix.plots.style import DARK, LIGHT, escape, new_figure


@settings(derandomize=True, max_examples=50)
@given(st.text("<>&\"'$\\[]#;3a "))
def test_escaped_text_reads_the_same_and_holds_no_markup(text):
    assert html.unescape(escape(text)) == text
    assert not set(escape(text)) & set("<>\"'$\\")


def test_axis_labels_are_never_typeset():
    label = new_figure(x_label="$$x$$").xaxis[0].axis_label
    assert isinstance(label, PlainText)
    assert label.text == "$$x$$"


def test_both_themes_have_as_many_distinct_colours():
    assert len(set(LIGHT.clusters)) == len(set(DARK.clusters)) == len(DARK.clusters)
    assert LIGHT.cluster(len(LIGHT.clusters)) == LIGHT.cluster(0)
