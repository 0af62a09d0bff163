import signal
import sys

import pytest

from tests.browser.driver import Server, wait_until


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_ends_the_server_quietly():
    with Server() as server:
        wait_until(lambda: server.url in server.log)
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(60) == 0
        assert "Traceback" not in server.log
