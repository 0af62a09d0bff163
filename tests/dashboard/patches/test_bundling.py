import asyncio
from types import SimpleNamespace

import pytest
from tornado.iostream import StreamClosedError

from repmix.dashboard.patches.bundling import bundle_writes


def test_the_writes_of_one_turn_go_out_together_and_in_order():
    written, closed = [], []
    stream = SimpleNamespace(write=written.append, closed=lambda: bool(closed))

    async def main():
        bundle_writes(stream)
        for turn in ([b"a", b"b", b"c"], [b"d"]):
            for part in turn:
                await stream.write(part)
            await asyncio.sleep(0)
        closed.append(True)
        with pytest.raises(StreamClosedError):
            stream.write(b"e")

    asyncio.run(main())
    assert written == [b"abc", b"d"]
