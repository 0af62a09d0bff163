"""What only the browser can do: save a file, keep the address and its history, hear keys, and measure the screen."""

from collections.abc import Callable

import numpy as np
from bokeh.models import ColumnDataSource, CustomJS, Spacer

from repmix.dashboard.widgets.two_way_button import CLICKED_TEXT

_SAVE = """
const link = document.createElement("a")
link.download = cb_obj.data.name[0]
link.href = URL.createObjectURL(new Blob([cb_obj.data.content[0]], {type: "application/octet-stream"}))
link.click()
// The browser reads the file some time after the click.
setTimeout(() => URL.revokeObjectURL(link.href), 300000)
"""
#: The first frame sets the address, and so measures the screen. Below 600 pixels the sidebar lies over the page.
#: The token of the tab's work is kept in its history, which outlasts a reload and is in no link.
_SET_ADDRESS = """
const tell = (...words) => told.tags = [...words, performance.now()]
const tabOf = query => new URLSearchParams(query).get("tab")
const [query] = cb_obj.data.query, work = cb_obj.data.token[0] || history.state?.work || ""
const isStep = cb_obj.repmixBegun && tabOf(query) != tabOf(location.search)
history[isStep ? "pushState" : "replaceState"]({work}, "", location.pathname + "?" + query)
if (!cb_obj.repmixBegun) {
  cb_obj.repmixBegun = true
  tell("work", work)
  if (innerWidth < 600) screen.tags = ["phone"]
  // This reaches the server before the click does. Panel's own js_on_click would slow every change of the layout.
  addEventListener("click", event => {
    clicked.tags = [event.composedPath().find(element => element.tagName == "BUTTON")?.textContent ?? ""]
  }, {capture: true})
  addEventListener("popstate", () => {
    history.replaceState({work: cb_obj.data.token[0]}, "")
    tell("tab", tabOf(location.search) ?? "")
  })
  addEventListener("keydown", event => {
    const key = event.key?.toLowerCase()
    const isTyping = event.composedPath()[0].matches?.("textarea, input:not([type=range])")
    if (!(event.ctrlKey || event.metaKey) || event.altKey || isTyping || (key != "z" && key != "y")) return
    event.preventDefault()
    tell(key == "y" || event.shiftKey ? "redo" : "undo", "")
  })
}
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
    def __init__(
        self, on_key: Callable[[str], None], on_phone: Callable[[], None], on_word: Callable[[str, str], None]
    ) -> None:
        """`on_word` hears "work" with the tab's token, "tab" with a title after Back or Forward, "undo" and "redo"."""
        pressed, screen, told = Spacer(), Spacer(), Spacer()
        screen.on_change("tags", lambda _name, _old, _new: on_phone())
        told.on_change("tags", lambda _name, _old, new: on_word(str(new[0]), str(new[1])))
        pressed.on_change("tags", lambda _name, _old, new: on_key(new[0]))
        self._file, self._address, self._keys = sources = [ColumnDataSource() for _ in range(3)]
        models = {"pressed": pressed, "screen": screen, "told": told, "clicked": Spacer(name=CLICKED_TEXT)}
        for source, code in zip(sources, (_SAVE, _SET_ADDRESS, _LISTEN), strict=True):
            source.js_on_change("data", CustomJS(args=models, code=code))
        self._saved = 0
        # A model reaches the browser only if something on the page refers to it, which this empty script does.
        self.view = Spacer(width=0, height=0)
        self.view.js_on_change("tags", CustomJS(args={"sources": sources}, code=""))

    def save(self, name: str, content: bytes) -> None:
        """Call this at most once a frame. Files are numbered, so that the same one can be saved twice."""
        self._saved += 1
        self._file.data = {"name": [name], "content": [np.frombuffer(content, np.uint8)], "number": [self._saved]}

    def set_address(self, query: str, token: str) -> None:
        self._address.data = {"query": [query], "token": [token]}

    def listen_for(self, keys: list[str]) -> None:
        """As `KeyboardEvent.key` spells them, in lower case."""
        self._keys.data = {"keys": keys}
