"""`repmix [FILE]`: the dashboard."""

import argparse

from repmix.model import checks

SUMMARY = "Watch a Bayesian repulsive mixture model work, in the browser."


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", nargs="?", metavar="FILE", help="a table, a chain file or an example's name to open with")
    add("--port", type=int, metavar="N", help="the port to listen on (default: the first free one from 5006)")
    add("--no-browser", action="store_true", help="print the address without opening a browser")
    add("--lessons", metavar="DIR", help="a folder of your own lessons, with their data files")
    add("--address", default="127.0.0.1", help="0.0.0.0 serves a whole room, with no login (default: %(default)s)")
    add(
        "--allow-origin",
        action="append",
        default=[],
        metavar="HOST[:PORT]",
        help="a further name under which visitors reach the page; may be repeated",
    )
    add(
        "--max-visitors",
        type=int,
        default=40,
        metavar="N",
        help="how many browser tabs may be open at once (default: %(default)s)",
    )


def run(arguments: argparse.Namespace) -> int:
    port = None if arguments.port is None else checks.whole_number("--port", arguments.port, least=0, most=65535)
    max_visitors = checks.whole_number("--max-visitors", arguments.max_visitors, least=1, most=10_000)
    from repmix.dashboard.server.launch import serve  # late, because no other command needs a web server

    serve(
        arguments.file,
        port=port,
        open_browser=not arguments.no_browser,
        max_visitors=max_visitors,
        address=arguments.address,
        origins=arguments.allow_origin,
        lessons=arguments.lessons,
    )
    return 0
