"""The port that the dashboard listens on, and the names by which it is reached."""

import errno
import ipaddress
import socket
from collections.abc import Sequence

import psutil
from tornado.netutil import bind_sockets

from repmix.errors import InputError

FIRST_PORT = 5006
_PORTS_TRIED = 20
_LOCAL = ("127.0.0.1", "localhost")
_EVERYWHERE = ("0.0.0.0", "::", "")
#: Network cards of containers and virtual machines, which lead to no other computer.
_VIRTUAL = ("docker", "br-", "veth", "virbr", "vmnet", "vboxnet")


def listen(address: str, port: int | None) -> list[socket.socket]:
    """Without a `port`, the first free one from 5006 is used; 0 is any."""
    for candidate in range(FIRST_PORT, FIRST_PORT + _PORTS_TRIED) if port is None else [port]:
        try:
            return bind_sockets(candidate, address)
        except UnicodeError:
            raise InputError(f"Cannot listen on {address}: it is not an address.") from None
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise InputError(f"Cannot listen on {address}, port {candidate}: {error.strerror}.") from None
    busy = f"Ports {FIRST_PORT} to {candidate} are" if port is None else f"Port {port} is"
    raise InputError(f"{busy} in use; choose another with --port.")


def own_url(address: str, port: int) -> str:
    return f"http://{_LOCAL[0] if address in _EVERYWHERE else address}:{port}/"


def outside_addresses(address: str) -> list[str]:
    """By which other computers can reach a server that listens on `address`, the likeliest first."""
    if address not in _EVERYWHERE:
        return [] if _is_local(address) else [address]
    cards, states = psutil.net_if_addrs(), psutil.net_if_stats()
    return [
        entry.address
        for name in sorted(cards, key=lambda name: name.lower().startswith(_VIRTUAL))
        for entry in cards[name]
        if entry.family == socket.AF_INET and name in states and states[name].isup and not _is_local(entry.address)
    ]


def _is_local(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address in _LOCAL


def allowed_hosts(address: str, port: int, origins: Sequence[str]) -> list[str]:
    """Each as HOST:PORT, or "*". A page that was loaded from any other gets no connection."""
    name = socket.gethostname()
    names = [name, f"{name.partition('.')[0]}.local"] if address in _EVERYWHERE else [address]
    hosts = (*_LOCAL, *names, *outside_addresses(address), *origins)
    allowed = [host if ":" in host or host == "*" else f"{host}:{port}" for host in hosts]
    # A browser leaves ports 80 and 443 out of the origin, and Bokeh then takes it for port 80.
    allowed += [f"{bare}:80" for host in origins if ":" not in (bare := host.removesuffix(":443")) and host != "*"]
    return list(dict.fromkeys(host.lower() for host in allowed))


def announcement(address: str, port: int, max_visitors: int) -> str:
    lines = [f"repmix is at {own_url(address, port)} (Ctrl-C stops it)"]
    if not _is_local(address):
        first, *others = [f"http://{host}:{port}/" for host in outside_addresses(address)] or [""]
        lines.append(f"Others open {first}" if first else "This computer is on no network, so nobody else can open it.")
        lines += [f"  or, from another of this computer's networks, {url}" for url in others]
        lines.append(
            "There is no login: anyone who can reach this computer can use the page and see the data it opens with."
        )
        lines.append(f"At most {max_visitors} tabs can be open at once; --max-visitors changes that.")
    return "\n".join(lines)
