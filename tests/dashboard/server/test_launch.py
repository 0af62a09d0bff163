import signal
import sys

import pytest

from repmix.cli import main
from repmix.dashboard.server import launch
from tests.browser.driver import Server, wait_until


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_ends_the_server_quietly():
    with Server() as server:
        wait_until(lambda: server.url in server.log)
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(60) == 0
        assert "Traceback" not in server.log


def test_a_lecturer_hears_of_mistakes_before_the_class_does(tmp_path, capsys):
    assert main(["--lessons", str(tmp_path), "--no-browser"]) == 2
    assert "has no lesson" in capsys.readouterr().err
    (tmp_path / "week-1.toml").write_text('title = "Birds"', encoding="utf-8")
    assert launch._lessons_folder(str(tmp_path)) == tmp_path
    assert "'week-1.toml' is left out. The lesson needs 'summary'" in capsys.readouterr().err
