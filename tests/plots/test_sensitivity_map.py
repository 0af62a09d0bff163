import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import repmix
from repmix.model.metric import Metric
from repmix.plots.along import MergePlot
from repmix.plots.prior import close_pairs
from repmix.plots.sensitivity import MapPlot, Steps
from repmix.plots.style import LIGHT

RUN = {"draws": 100, "warmup": 50, "chains": 2, "seed": 1}


@pytest.fixture(scope="module")
def table():
    return repmix.sensitivity(repmix.example("faithful"), delta=[1, 2], log_alpha=[-9, 0], m_max=[9, 30], **RUN)


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.lists(st.integers(-99, 0).map(float) | st.just(-math.inf), min_size=1, unique=True))
def test_strength_rises_along_its_axis_and_each_value_is_on_its_step(values):
    steps = Steps.of("log_alpha", values)
    assert [steps.position(value) for value in sorted(values, reverse=True)] == list(range(len(values)))
    assert steps.position(1.0) is None


def test_cells_are_hatched_if_chains_disagree_and_errors_stay_text(table):
    table = table[table["m_max"] == 9].assign(
        chains_agree=pd.array([True, False, None, None], "boolean"), error=["", "", "", "<i>"]
    )
    plot = MapPlot([Steps.of(name, table[name].tolist()) for name in ("delta", "log_alpha")], LIGHT)
    plot.show(table)
    cells = plot._cells.data
    assert (cells["x"], cells["y"], cells["hatch"]) == ([0, 0, 1, 1], [1, 0, 1, 0], [" ", "/", " ", " "])
    assert cells["k"] == [*map(str, table["mode_clusters"][:3]), "×"]
    assert "&lt;i&gt;" in cells["about"][3]
    assert (plot.settings_at(0.9, 0.6), plot.settings_at(1.6, 0)) == ({"delta": 2, "log_alpha": -9}, None)


def test_ribbons_of_two_clusters_that_merge_fill_the_merged_block():
    plot = MergePlot(Steps.of("delta", [1, 2]), LIGHT)
    flows = pd.DataFrame({"value": 1, "cluster": [0, 1], "next_value": 2, "next_cluster": 0, "rows": [9, 3]})
    partitions = {1: np.repeat([0, 1], [9, 3]), 2: np.zeros(12, int)}
    plot.show(partitions, {1: [0, 1], 2: [0]}, list(flows.itertuples()), np.arange(12.0))
    bottom = plot._blocks.data["bottom"][-1]
    ends = [ys[len(ys) // 2 - 1 :][:2] for ys in plot._ribbons.data["ys"][:2]]
    assert np.subtract(ends, bottom) == pytest.approx(np.array([[0, 0.75], [0.75, 1]]))
    plot.show_names({2: ["All"], 1: ["All", "Few"]})
    assert (plot._names.data["name"], plot._names.data["align"]) == (["All", "Few"], ["right", "left"])


def test_a_centre_is_not_close_to_itself():
    assert close_pairs(np.array([[0.0], [0.5], [3.0]]), 1, Metric()).sum(axis=1).tolist() == [1, 1, 0]
    assert not close_pairs(np.zeros((1, 2)), 1, Metric()).any()


def test_the_report_takes_the_map_and_its_finding(table, tmp_path):
    fit, path = repmix.fit(repmix.example("faithful"), **RUN), tmp_path / "report.html"
    repmix.report(fit, path, sensitivity=table)
    text = path.read_text("utf-8")
    assert table.attrs["finding"] in text
    assert "with M_max = 30" in text
    with pytest.raises(repmix.InputError, match="sensitivity must be a table"):
        repmix.report(fit, path, sensitivity=table[["delta"]])


def test_a_cell_with_no_likely_k_still_has_its_histogram(table):
    flat = table.iloc[:1].assign(p_mode_clusters=0.004, **dict.fromkeys(table.filter(like="p_clusters_"), 0.004))
    plot = MapPlot([Steps.of("delta", [1])], LIGHT)
    plot.show(flat)
    assert "δ = 1" in plot._cells.data["about"][0]
