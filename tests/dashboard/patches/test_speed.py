import asyncio
from types import SimpleNamespace
from unittest.mock import Mock

import panel_material_ui as mui
import pytest
from bokeh.core.serialization import Serializer
from bokeh.document import Document
from bokeh.models import Spacer
from tornado.iostream import IOStream, StreamClosedError

from repmix.dashboard.patches import speed


def test_the_writes_of_one_turn_go_out_together_and_in_order():
    written, closed = [], []
    stream = Mock(IOStream, write=written.append, closed=lambda: bool(closed))

    async def main():
        assert speed.bundle_writes(SimpleNamespace(ws_connection=SimpleNamespace(stream=stream)))
        for turn in ([b"a", b"b", b"c"], [b"d"]):
            for part in turn:
                await stream.write(part)
            await asyncio.sleep(0)
        closed.append(True)
        with pytest.raises(StreamClosedError):
            stream.write(b"e")

    asyncio.run(main())
    assert written == [b"abc", b"d"]


def test_the_patches_find_what_they_touch_in_the_installed_libraries():
    document, text = Document(), speed.QuickText("old")
    document.add_root(model := text.get_root(document))
    assert speed.report_at_once(mui.IntSlider())
    document.hold()
    assert speed.held_changes(document) == 0
    text.object = "<b>"
    assert (model.text, speed.held_changes(document)) == ("&lt;b&gt;", 1)


def test_a_model_that_the_browser_has_is_sent_as_a_reference():
    assert speed.refer_on_demand()
    known, new = Spacer(), Spacer()
    sent = Serializer(references={known}).encode([known, new, new, None])
    assert sent == [known.ref, {"type": "object", "name": "Spacer", "id": new.id}, new.ref, None]


def test_the_patches_step_aside_for_libraries_that_have_changed():
    changed = SimpleNamespace(callbacks=SimpleNamespace(), ws_connection=SimpleNamespace(stream=object()))
    before = dict(vars(changed))
    assert (speed.report_at_once(changed), speed.held_changes(changed), speed.bundle_writes(changed)) == (
        False,
        None,
        False,
    )
    assert vars(changed) == before
