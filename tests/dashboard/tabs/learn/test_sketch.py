from urllib.parse import parse_qs

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from repmix.dashboard.page.links import link
from repmix.dashboard.state.settings import PageSettings
from repmix.dashboard.state.source import DataSource
from repmix.dashboard.tabs.learn.sketch import FEWEST_POINTS, TOOLS, Sketch
from repmix.dashboard.tabs.learn.sketch_pad import SketchPad
from repmix.plots.learn.pad import HEIGHT, WIDTH
from repmix.plots.style import DARK, LIGHT


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.lists(st.tuples(st.sampled_from(list(TOOLS)), st.floats(-1, 15), st.floats(-1, 11)), max_size=12))
def test_points_stay_on_the_pad_and_every_click_can_be_undone(clicks):
    sketch, states = Sketch(1), []
    for click in clicks:
        states.append(sketch.points.copy())
        sketch.click(*click)
    assert ((sketch.points > 0) & (sketch.points < (WIDTH, HEIGHT))).all()
    assert (sketch.source() is None) == (len(sketch.points) < FEWEST_POINTS)
    for state in reversed(states):
        sketch.undo()
        assert np.array_equal(sketch.points, state)


def test_the_clusters_follow_the_sketch_and_the_prior_is_kept(session, until):
    pad = SketchPad(session)

    def clusters_after(tool, x, y):
        pad._edit(lambda: pad._sketch.click(tool, x, y))
        fit = until(
            lambda: (s := session.snapshot) and s.sweeps > 500 and s, lambda: (session.tick(), pad.draw(LIGHT))
        ).fit
        return max(fit.p_k, key=fit.p_k.get)

    pad._edit(lambda: pad._sketch.click("spray", 2, 2))
    session.update(kernel="gaussian", delta=1.0, log_alpha=-20.0)
    assert [clusters_after("spray", 12, 3), clusters_after("spray", 7, 8)] == [2, 3]
    assert session.settings.log_alpha == -20
    for theme in (LIGHT, DARK):
        pad.draw(theme)
        assert len(pad._pad.figure.select_one({"name": "centres"}).data["x"]) >= 3
    pad._edit(pad._sketch.clear)
    pad.draw(DARK)
    assert pad._pad.figure.select_one({"name": "centres"}).data["x"] == []
    assert not pad._answer.top.visible
    pad._edit(pad._sketch.add_group)
    assert (len(session.data), session.settings.log_alpha) == (len(pad._sketch.points), -20)


def test_a_link_restores_a_sketch_exactly():
    sketch, served = Sketch(1), DataSource.of_example("faithful")
    for _ in range(3):
        sketch.add_group()
    query = link.query(sketch.source(), PageSettings(log_alpha=-3.0), "Learn", served)
    opening = link.opening(parse_qs(query), served, ["Learn"])
    assert np.array_equal(opening.source.data.values, sketch.points)
    assert (opening.place.part, opening.settings.log_alpha) == ("sketch", -3)
    assert "damaged" in link.opening({"sketch": [parse_qs(query)["sketch"][0][:-2]]}, served, ["Learn"]).notice
