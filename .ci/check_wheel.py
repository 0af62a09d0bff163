"""Run the installed package from an empty folder: it must bring its assets, fit data and serve its page."""

import json
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

from repmix.resources import ASSETS

COMMAND = str(Path(sys.executable).with_name("repmix"))
SOURCE_ASSETS = Path(__file__).parents[1] / "assets"


def files(folder: Path) -> set[Path]:
    return {path.relative_to(folder) for path in folder.rglob("*") if path.is_file()}


def page() -> str:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with subprocess.Popen([COMMAND, "--port", str(port), "--no-browser"]) as server:
        try:
            for _ in range(120):
                time.sleep(0.5)
                try:
                    return opener.open(f"http://127.0.0.1:{port}/", timeout=60).read().decode()
                except OSError:
                    continue
            raise SystemExit("The dashboard did not answer.")
        finally:
            server.kill()


assert "site-packages" in ASSETS.parts, ASSETS
assert files(ASSETS) == files(SOURCE_ASSETS), files(ASSETS) ^ files(SOURCE_ASSETS)
result = json.loads(subprocess.check_output([COMMAND, "fit", "faithful", "--seed", "1", "--json"]))
assert result["p_k"]["2"] > 0.9, result
assert "repmix" in page()
print("The wheel works.")
