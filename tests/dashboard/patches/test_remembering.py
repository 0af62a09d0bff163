from bokeh.document import Document
from bokeh.models import Div, Line, Plot
from bokeh.themes import Theme

from repmix.dashboard.patches import remembering


def test_the_patches_find_what_they_touch_in_the_installed_libraries():
    assert remembering.apply() == {"defaults": True, "files": True, "parameters": True}


def test_a_remembered_default_still_follows_the_class_and_the_theme():
    remembering.apply()
    plain, themed = Div(), Div()
    assert (plain.width, Plot().width, Line().line_width) == (None, 600, 1)
    Document(theme=Theme(json={"attrs": {"Div": {"width": 7}}})).add_root(themed)
    assert (themed.width, plain.width, Div().width) == (7, None, None)
    plain.tags.append("own")
    assert Div().tags == []
