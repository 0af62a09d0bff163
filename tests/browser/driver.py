"""A real server and a real browser, for tests, benchmarks and the screenshot."""

import contextlib
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import expect

ROOT = Path(__file__).parents[2]
#: In milliseconds. Long enough for compilation on a busy machine.
PATIENCE = 240_000
#: The browser forgets a replaced figure only after a while.
NEWEST_MODEL = "name => [...Bokeh.documents[0].all_models].findLast(model => model.name == name)"

expect.set_options(timeout=PATIENCE)


def launch_chromium(playwright):
    """The one that REPMIX_CHROMIUM names, else one on the PATH, else Playwright's own."""
    found = map(shutil.which, ("chromium", "chromium-browser", "google-chrome", "chrome"))
    return playwright.chromium.launch(
        executable_path=os.environ.get("REPMIX_CHROMIUM") or next(filter(None, found), None)
    )


def wait_until(condition, pause=time.sleep):
    deadline = time.monotonic() + PATIENCE / 1000
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "Waited in vain."
        pause(0.05)
    return outcome


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Server:
    """`arguments` go to Python, followed by the port and any further `options`."""

    def __init__(self, arguments=("-m", "repmix", "--no-browser", "--port"), environment=None, options=()):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}/"
        self._command, self._environment = [sys.executable, *arguments, str(self.port), *options], environment or {}

    def __enter__(self):
        self._folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self._log = Path(self._folder.name) / "log"
        with self._log.open("w") as log:
            environment = os.environ | self._environment
            self.process = subprocess.Popen(self._command, cwd=ROOT, env=environment, stdout=log, stderr=log)
        wait_until(self._listens)
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self._folder.cleanup()

    @property
    def log(self):
        return self._log.read_text(errors="replace")

    def _listens(self):
        assert self.process.poll() is None, self.log
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", self.port), 1):
            return True
        return False


class Dashboard:
    """One browser tab, driven as a visitor would."""

    def __init__(self, browser, url, size=(1366, 768), script="", **options):
        """`script` runs before the page's own."""
        self.page = page = browser.new_page(viewport={"width": size[0], "height": size[1]}, **options)
        #: Console errors, and requests to anything but the server.
        self.faults = []
        own = (url.split("/")[2], "")
        page.on("console", lambda message: message.type == "error" and self.faults.append(message.text))
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("request", lambda request: _host(request.url) in own or self.faults.append(request.url))
        page.set_default_timeout(PATIENCE)
        page.add_init_script(script)
        page.goto(url)
        self.headline, self.alert = page.locator(".headline"), page.locator("[role=alert]")
        expect(page.locator(".headline:visible, .lesson, .finding").first).to_be_visible()

    def close(self):
        self.page.context.close()

    def wait_until(self, condition):
        return wait_until(condition, lambda seconds: self.page.wait_for_timeout(1000 * seconds))

    def wait_for(self, state):
        """ "running", "paused" or "resting"."""
        expect(self.page.locator(f".status .{state}")).to_be_visible()

    def wait_for_answer(self, pattern=r"probability"):
        expect(self.headline).to_have_text(re.compile(pattern))

    @property
    def sweep(self):
        return int(self.page.locator(".sweep").inner_text().replace(",", ""))

    def button(self, label):
        # An icon is a word in the icon font.
        return self.page.locator(
            "button:not([role=tab]):visible", has_text=re.compile(rf"^[a-z_]*{re.escape(label)}[a-z_]*$")
        )

    def press(self, label):
        self.button(label).click()

    def type(self, label, text):
        box = self.page.get_by_label(label, exact=True)
        box.fill(text)
        box.press("Enter")

    def slider(self, label):
        return self.page.get_by_role("slider", name=label)

    def _open_list(self, label):
        name = self.page.locator("label", has_text=re.compile(f"^{re.escape(label)}$"))
        self.page.locator(".MuiFormControl-root", has=name).locator("[role=combobox]").click()
        items = self.page.locator("li.MuiMenuItem-root:visible")
        expect(items.first).to_be_visible()
        return items

    def choose(self, label, choice):
        items = self._open_list(label)
        items.filter(has_text=choice).first.click()
        expect(items).to_have_count(0)

    def choices(self, label):
        items = self._open_list(label)
        texts = items.all_inner_texts()
        self.page.keyboard.press("Escape")
        expect(items).to_have_count(0)
        return texts

    def upload(self, name, content):
        box = self.page.locator("input[type=file]").first
        box.set_input_files({"name": name, "mimeType": "application/octet-stream", "buffer": content})

    def download(self, label):
        with self.page.expect_download() as download:
            self.press(label)
        return download.value

    def place(self, plot, expression):
        """A point of the page. `expression` gives it from the plot's `frame`, and the `marks` that were drawn first."""
        return self.page.evaluate(
            f"""name => {{
                const model = ({NEWEST_MODEL})(name), view = Bokeh.index.find_one(model)
                const frame = view.frame, marks = model.renderers[0].data_source
                const corner = view.el.getBoundingClientRect(), [x, y] = {expression}
                return [corner.x + x, corner.y + y]
            }}""",
            plot,
        )

    def lasso(self, plot, share):
        """Drag around this share of the plot's width, from its left."""
        left, top = self.place(plot, "[frame.bbox.left + 2, frame.bbox.top + 2]")
        right, bottom = self.place(plot, f"[frame.bbox.left + {share} * frame.bbox.width, frame.bbox.bottom - 2]")
        self.page.mouse.move(left, top)
        self.page.mouse.down()
        for corner in ((right, top), (right, bottom), (left, bottom)):
            self.page.mouse.move(*corner, steps=3)
        self.page.mouse.up()

    def drawn(self, name):
        """The columns of the Bokeh data source of that name, as the browser has them."""
        return self.page.evaluate(
            """name => {
                const data = NEWEST(name)?.data ?? {}
                const plain = value => typeof value == "object" ? Array.from(value, plain) : value
                const entries = data instanceof Map ? [...data] : Object.entries(data)
                return Object.fromEntries(entries.map(([column, values]) => [column, plain(values)]))
            }""".replace("NEWEST", f"({NEWEST_MODEL})"),
            name,
        )


def _host(url):
    return "" if url.startswith(("data:", "blob:")) else url.split("/")[2]
