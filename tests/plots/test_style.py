import html

import numpy as np
import pytest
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


#: In linear RGB: normal sight, and full protanopia, deuteranopia and tritanopia (Machado, Oliveira and Fernandes 2009).
SIGHTS = [
    np.eye(3),
    [[0.152286, 1.052583, -0.204868], [0.114503, 0.786281, 0.099216], [-0.003882, -0.048116, 1.051998]],
    [[0.367322, 0.860646, -0.227968], [0.280085, 0.672501, 0.047413], [-0.011820, 0.042940, 0.968881]],
    [[1.255528, -0.076749, -0.178779], [-0.078411, 0.930809, 0.147602], [0.004733, 0.691367, 0.303900]],
]


def least_difference(colours, sight):
    """Between any two, as a distance in CIELAB."""
    rgb = np.array([list(bytes.fromhex(colour[1:])) for colour in colours]) / 255
    seen = (np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92) @ np.transpose(sight)).clip(0, 1)
    to_xyz = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
    xyz = seen @ to_xyz.T / to_xyz.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116).T
    lab = np.column_stack([116 * y, 500 * (x - y), 200 * (y - z)])
    return np.linalg.norm(lab[:, None] - lab, axis=2)[np.triu_indices(len(lab), 1)].min()


@pytest.mark.parametrize("theme", [LIGHT, DARK])
def test_the_colours_differ_under_colour_blindness(theme):
    assert min(least_difference(theme.clusters[:6], sight) for sight in SIGHTS) > 25
    assert min(least_difference(theme.clusters, sight) for sight in SIGHTS) > 18
    assert (
        least_difference(["#d55e00", "#999933"], SIGHTS[2]) < 18 < least_difference(["#d55e00", "#999933"], SIGHTS[0])
    )


def test_large_numbers_on_an_axis_have_no_exponent():
    assert all(axis.formatter.power_limit_high > 9 for axis in new_figure().axis)
