import pytest

import repmix
from repmix.dashboard import pace, source


def test_the_largest_file_shrinks_as_the_room_fills(monkeypatch):
    monkeypatch.setattr(source, "PACE", room := pace.Pace())
    monkeypatch.setattr(source, "_SHARED_BYTES", 2000)
    monkeypatch.setattr(pace, "UNWATCHED_SECONDS", 3600)
    file = source.File("rows.csv", b"a,b\n" + b"".join(b"%d.5,%d.5\n" % (row % 7, row % 5) for row in range(20)))
    for page in range(10):
        room.record(page, 0.01)
    assert len(file.table().frame) == 20
    for page in range(20):
        room.record(page, 0.01)
    for read in (file.table, file.fit):
        with pytest.raises(repmix.InputError, match="While 20 people are using this server"):
            read()
