import signal
import socket
import sys

import pytest

import repmix
from repmix.dashboard.server import _listen
from repmix.dashboard.source import Source
from tests.browser.driver import Server, wait_until


def test_a_busy_port_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(repmix.InputError, match=f"Port {port} is in use"):
            _listen(Source.named(None), port, "127.0.0.1", ())


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_ends_the_server_quietly():
    with Server() as server:
        wait_until(lambda: server.url in server.log)
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(60) == 0
        assert "Traceback" not in server.log
