from types import SimpleNamespace

import panel_material_ui as mui

from repmix.dashboard.page.keeper import Keeper
from repmix.dashboard.state.session import Session
from repmix.dashboard.state.source import DataSource
from repmix.dashboard.state.undo import SettingsHistory
from repmix.dashboard.tabs.compare.tab import CompareTab


def keeper_of(session, token=""):
    keeper = Keeper(session, SettingsHistory(session), SimpleNamespace(dark_theme=False))
    keeper.take_up(token)
    return keeper


def test_a_pin_outlasts_a_reload_and_its_settings_can_be_restored(session, until):
    session.update(separation=3.5, seed=4)
    pinned = until(lambda: session.snapshot, session.tick).plan.settings
    for _ in range(2):
        CompareTab(session)._pin_run()
    session.update(delta=1.0, seed=5)
    keeper = keeper_of(session)
    keeper.keep()

    later = Session(DataSource.of_example("iris"))
    keeper_of(later, keeper.token)
    ((name, pin),) = later.pins.items()
    buttons = CompareTab(later)._card_of(name, pin).view.select(mui.Button)
    (restore,) = (button for button in buttons if button.label == "Restore")
    restore.clicks += 1
    assert later.settings == pinned
    later.load(DataSource.of_example("iris"))
    later.close()
    assert not later.pins
