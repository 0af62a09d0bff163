import panel_material_ui as mui

from repmix.dashboard.tabs.compare.tab import CompareTab


def test_a_pins_settings_can_be_restored(session, until):
    session.update(separation=3.5, seed=4)
    pinned = until(lambda: session.snapshot, session.tick).plan.settings
    tab = CompareTab(session)
    tab._pin_run()
    session.update(delta=1.0, seed=5)
    (restore,) = (button for button in tab._columns["pin 1"].view.select(mui.Button) if button.label == "Restore")
    restore.clicks += 1
    assert session.settings == pinned
