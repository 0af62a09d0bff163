"""What only the browser can do: save a file, rewrite the address, hear keys, and measure the screen."""

from collections.abc import Callable

import numpy as np
from bokeh.models import ColumnDataSource, CustomJS, Spacer

_SAVE = """
const link = document.createElement("a")
link.download = cb_obj.data.name[0]
link.href = URL.createObjectURL(new Blob([cb_obj.data.content[0]], {type: "application/octet-stream"}))
link.click()
// The browser reads the file some time after the click.
setTimeout(() => URL.revokeObjectURL(link.href), 300000)
"""
#: The first frame sets the address, and so measures the screen. Below 600 pixels the sidebar lies over the page.
_SET_ADDRESS = """
history.replaceState(null, '', location.pathname + '?' + cb_obj.data.query[0])
if (innerWidth < 600 && !screen.tags.length) screen.tags = ["phone"]
"""
_LISTEN = """
const wanted = cb_obj.data.keys
document.removeEventListener("keydown", cb_obj.repmixListener)
if (wanted.length) document.addEventListener("keydown", cb_obj.repmixListener = event => {
  const key = event.key.toLowerCase()
  const pressesButton = key == " " && event.composedPath()[0].closest?.("button, [role=button], a")
  const movesSlider = key.startsWith("arrow") && event.composedPath()[0].type == "range"
  if (!wanted.includes(key) || pressesButton || movesSlider || event.ctrlKey || event.metaKey || event.altKey) return
  event.preventDefault()
  if (!event.repeat) pressed.tags = [key, (pressed.tags[1] ?? 0) + 1]
})
// After a drag, the arrows should go on through the story, and not move the slider.
document.removeEventListener("pointerup", cb_obj.repmixRelease)
if (wanted.length) document.addEventListener("pointerup", cb_obj.repmixRelease = () => setTimeout(() => {
  let focused = document.activeElement
  while (focused?.shadowRoot?.activeElement) focused = focused.shadowRoot.activeElement
  if (focused?.type == "range") focused.blur()
}))
document.activeElement?.blur()
"""


class Browser:
    def __init__(self, on_key: Callable[[str], None], on_phone: Callable[[], None]) -> None:
        pressed, screen = Spacer(), Spacer()
        screen.on_change("tags", lambda _name, _old, _new: on_phone())
        pressed.on_change("tags", lambda _name, _old, new: on_key(new[0]))
        self._file, self._address, self._keys = sources = [ColumnDataSource() for _ in range(3)]
        for source, code in zip(sources, (_SAVE, _SET_ADDRESS, _LISTEN), strict=True):
            source.js_on_change("data", CustomJS(args={"pressed": pressed, "screen": screen}, code=code))
        self._saved = 0
        # A model reaches the browser only if something on the page refers to it, which this empty script does.
        self.view = Spacer(width=0, height=0)
        self.view.js_on_change("tags", CustomJS(args={"sources": sources}, code=""))

    def save(self, name: str, content: bytes) -> None:
        """Call this at most once a frame. Files are numbered, so that the same one can be saved twice."""
        self._saved += 1
        self._file.data = {"name": [name], "content": [np.frombuffer(content, np.uint8)], "number": [self._saved]}

    def set_address(self, query: str) -> None:
        self._address.data = {"query": [query]}

    def listen_for(self, keys: list[str]) -> None:
        """As `KeyboardEvent.key` spells them, in lower case."""
        self._keys.data = {"keys": keys}
