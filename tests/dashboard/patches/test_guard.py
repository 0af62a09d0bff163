import panel_material_ui as mui
import pytest
from bokeh.document import Document

import repmix
from repmix.dashboard.page import shell
from repmix.dashboard.patches import guard
from repmix.dashboard.widgets.layout import html


def test_a_browser_can_change_only_the_theme_and_the_sidebar(tmp_path):
    (private := tmp_path / "private.svg").write_text("<svg xmlns='http://www.w3.org/2000/svg'/>")
    page = shell.Shell(html(), html(), html())
    before, settings = page.param.values(), page.get_root(Document()).data
    for name in ("logo", "title", "site_url"):
        setattr(settings, name, str(private))
    settings.update(sidebar_width=1, dark_theme=True, sidebar_open=False)
    assert {name for name, value in page.param.values().items() if value != before[name]} == {
        "dark_theme",
        "sidebar_open",
    }


class Deaf(mui.Page):
    """As if Panel had found another way to hear from the browser, which the trial does not use."""

    _linked_properties = ()


@pytest.mark.parametrize("kind", [mui.Page, Deaf])
def test_no_page_is_built_unless_the_guard_is_seen_to_work(kind, monkeypatch):
    monkeypatch.setattr(shell, "check_guard", lambda: guard.check_guard(kind))
    with pytest.raises(repmix.InputError, match="serves no page"):
        shell.Shell(html(), html(), html())
