from types import SimpleNamespace

from repmix.dashboard.page.tab_bar import Tabs
from repmix.dashboard.state.source import DataSource
from repmix.dashboard.widgets.layout import html
from repmix.plots.style import LIGHT


def test_only_the_visible_tab_is_built_and_drawn(session):
    log = []

    def tab(name):
        class Tab:
            def __init__(self, _):
                self.view = html(name)
                log.append(f"build {name}")

            def draw(self, _):
                log.append(f"draw {name}")

        return Tab

    tabs = Tabs(session, {"A": tab("a"), "B": tab("b")})
    for active in (0, 0, 1, 0):
        tabs.view.active = active
        tabs.draw(LIGHT)
    assert log == ["build a", "draw a", "draw a", "build b", "draw b", "draw a"]


def test_a_tab_is_withheld_after_a_change_until_it_is_drawn_again(session):
    tabs = Tabs(session, dict.fromkeys("AB", lambda _: SimpleNamespace(view=html(), draw=lambda _: None)))

    def shown_after_opening(title):
        tabs.open(title)
        tabs.draw(LIGHT)
        return [slot.styles.get("opacity") != "0" for slot in tabs.view.objects]

    assert shown_after_opening("A") == shown_after_opening("B") == [True, True]
    session.update(seed=9)
    assert shown_after_opening("B") == [False, True]
    assert shown_after_opening("A") == [True, True]
    session.load(DataSource.of_example("iris"))
    assert [slot.styles["opacity"] for slot in tabs.view.objects] == ["0", "0"]
