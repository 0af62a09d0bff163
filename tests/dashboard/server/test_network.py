import socket
from types import SimpleNamespace

import psutil
import pytest
from bokeh.server.util import check_allowlist

import repmix
from repmix.dashboard.server import network


@pytest.fixture
def cards(monkeypatch):
    """Made-up network cards, of which eth1 is down. Nothing is sent to their addresses."""
    addresses = {"lo": "127.0.0.1", "docker0": "198.51.100.1", "eth1": "203.0.113.9", "wlan0": "192.0.2.7"}
    entries = {name: [SimpleNamespace(family=socket.AF_INET, address=address)] for name, address in addresses.items()}
    monkeypatch.setattr(psutil, "net_if_addrs", lambda: entries)
    monkeypatch.setattr(
        psutil, "net_if_stats", lambda: {name: SimpleNamespace(isup=name != "eth1") for name in entries}
    )
    return entries


def test_a_busy_port_is_named_or_passed_over(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(repmix.InputError, match=f"Port {port} is in use"):
            network.listen("127.0.0.1", port)
        monkeypatch.setattr(network, "FIRST_PORT", port)
        with network.listen("127.0.0.1", None)[0] as following:
            assert following.getsockname()[1] > port


def test_a_room_is_told_its_address_and_that_there_is_no_login(cards):
    lines = network.announcement("0.0.0.0", 5006, 25).splitlines()
    assert lines[1] == "Others open http://192.0.2.7:5006/"
    assert "198.51.100.1" in lines[2]
    assert lines[3].startswith("There is no login")
    assert "25 tabs" in lines[4]
    hosts = network.allowed_hosts("0.0.0.0", 5006, ["Stats.example", "proxy.example:443"])
    assert {"192.0.2.7:5006", "stats.example:5006", "proxy.example:443"} <= set(hosts)
    assert [check_allowlist(name, hosts) for name in ("stats.example", "proxy.example", "other.example")] == [1, 1, 0]
    del cards["wlan0"], cards["docker0"]
    assert "no network" in network.announcement("0.0.0.0", 5006, 25)


def test_a_private_server_is_offered_to_nobody_else(cards):
    assert network.announcement("127.0.0.1", 5006, 25) == "repmix is at http://127.0.0.1:5006/ (Ctrl-C stops it)"
    assert network.allowed_hosts("127.0.0.1", 5006, []) == ["127.0.0.1:5006", "localhost:5006"]
