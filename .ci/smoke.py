"""Use an installed repmix as a newcomer would: fit a file, upload it to the page, open every tab and move a slider.

    python .ci/smoke.py ENVIRONMENT [FOLDER_FOR_SCREENSHOTS]

This script needs Playwright and Chromium. The virtual environment under test needs only repmix.
"""

import contextlib
import json
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Page, expect, sync_playwright

SOURCE_ASSETS = Path(__file__).resolve().parents[1] / "assets"
#: In milliseconds. Long enough for compilation on a busy machine.
PATIENCE = 240_000
# Nothing of the checkout may stand in for the install.
VARIABLES = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | {"REPMIX_COMPILE_AHEAD": "0"}


def check_assets(environment: Path) -> None:
    def files(folder: Path) -> set[Path]:
        return {path.relative_to(folder) for path in folder.rglob("*") if path.is_file()}

    installed = Path(output(environment / "bin/python", "-c", "from repmix.resources import ASSETS; print(ASSETS)"))
    assert installed.is_relative_to(environment), installed
    assert files(installed) == files(SOURCE_ASSETS), files(installed) ^ files(SOURCE_ASSETS)


def output(*words: object) -> str:
    return subprocess.check_output(list(map(str, words)), env=VARIABLES, text=True).strip()


def write_three_groups(path: Path) -> None:
    noise = random.Random(0).gauss
    rows = [f"{x + noise(0, 1):.3f},{y + noise(0, 1):.3f}" for x, y in [(0, 0), (12, 0), (6, 11)] * 80]
    path.write_text("\n".join(["length,width", *rows]))


def check_fit(command: Path, table: Path) -> None:
    first = json.loads(output(command, "fit", table, "--seed", 1, "--json", "-o", "run.nc", "--report", "run.html"))
    continued = json.loads(output(command, "fit", "run.nc", "--json"))
    for result in (first, continued):
        assert max(result["p_k"], key=result["p_k"].get) == "3", result
    assert "3 clusters" in Path("run.html").read_text("utf-8")


@contextlib.contextmanager
def serving(command: Path) -> Iterator[str]:
    """Gives the page's address."""
    words, log = [command, "--port", "0", "--no-browser"], Path("server.log")
    with (
        log.open("w") as errors,
        subprocess.Popen(words, env=VARIABLES, stdout=subprocess.PIPE, stderr=errors, text=True) as server,
    ):
        try:
            yield next(found[0] for line in server.stdout or () if (found := re.search(r"http://[\w.]+:\d+", line)))
        finally:
            server.kill()
            print(log.read_text(), end="")
    assert "Traceback" not in log.read_text()


def await_content(page: Page) -> None:
    """Each tab has lessons, profiles, or a plot that is both wide and tall. On the wrong Panel, plots collapse."""
    is_large = "plots => plots.some(plot => plot.clientWidth >= 200 && plot.clientHeight >= 150)"
    words = page.get_by_role("button", name="Start lesson").or_(page.get_by_text("Importance", exact=True))
    for _ in range(PATIENCE // 500):
        if page.locator("canvas").evaluate_all(is_large) or words.filter(visible=True).count():
            return
        page.wait_for_timeout(500)
    raise AssertionError(f"The tab {page.get_by_role('tab', selected=True).text_content()} shows no plot.")


def check_page(page: Page, address: str, table: Path, screenshots: Path) -> None:
    faults: list[str] = []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.set_default_timeout(PATIENCE)

    def await_answer(clusters: str) -> None:
        expect(page.get_by_text(re.compile(rf"^{clusters} clusters?\b.*(probab|but)")).first).to_be_visible()

    page.goto(address)
    await_answer("2")
    page.locator("input[type=file]").first.set_input_files(table)
    page.get_by_role("button", name="Fit", exact=True).click()
    await_answer("3")
    for tab in page.get_by_role("tab").all()[::-1]:
        name = tab.text_content()
        tab.click()
        expect(tab).to_have_attribute("aria-selected", "true")
        await_content(page)
        # While a tab is at work, it shows a bar or offers to cancel.
        page.wait_for_timeout(2000)
        expect(page.get_by_role("progressbar").or_(page.get_by_role("button", name="Cancel"))).to_have_count(0)
        await_content(page)
        page.screenshot(path=screenshots / f"{name}.png")
        expect(page.get_by_role("alert")).to_have_count(0, timeout=1000)
    # A hard core that reaches across the data leaves room for fewer than three clusters.
    page.get_by_role("slider", name="Strength").press("End")
    page.get_by_role("slider", name="Range").press("End")
    await_answer("[12]")
    assert page.locator("canvas").evaluate_all("plots => plots.some(plot => plot.clientHeight >= 300)")
    page.screenshot(path=screenshots / "After the slider.png")
    page.get_by_role("button", name="Present").click()
    expect(page.get_by_role("heading", name="The data")).to_be_visible()
    assert not faults, faults


def main(environment: Path, screenshots: Path | None = None) -> None:
    command = environment / "bin/repmix"
    expect.set_options(timeout=PATIENCE)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), sync_playwright() as playwright:
        table = Path(folder, "groups.csv")
        write_three_groups(table)
        check_assets(environment)
        check_fit(command, table)
        chromium = os.environ.get("REPMIX_CHROMIUM") or shutil.which("chromium")
        with playwright.chromium.launch(executable_path=chromium) as browser, serving(command) as address:
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            check_page(page, address, table, screenshots or Path(folder))
    print(f"It works on {output(environment / 'bin/python', '--version')}.")


if __name__ == "__main__":
    main(*(Path(argument).resolve() for argument in sys.argv[1:]))
