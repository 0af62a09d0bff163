import pytest

import repmix
from repmix.dashboard.state import source
from repmix.dashboard.threads import frame_rate


def test_the_largest_file_shrinks_as_the_room_fills(monkeypatch):
    monkeypatch.setattr(source, "FRAME_RATE", room := frame_rate.FrameRate())
    monkeypatch.setattr(source, "_SHARED_BYTES", 2000)
    monkeypatch.setattr(frame_rate, "UNWATCHED_SECONDS", 3600)
    file = source.File("rows.csv", b"a,b\n" + b"".join(b"%d.5,%d.5\n" % (row % 7, row % 5) for row in range(20)))
    for page in range(10):
        room.record(page, 0.01)
    assert len(file.table().frame) == 20
    for page in range(20):
        room.record(page, 0.01)
    for read in (file.table, file.fit):
        with pytest.raises(repmix.InputError, match="While 20 people are using this server"):
            read()


def test_a_source_is_an_example_a_table_or_a_chain_file(tmp_path):
    (tmp_path / "t.csv").write_text("a\n1.5\n2.5\n7\n")
    repmix.fit(repmix.example("galaxies"), draws=5, warmup=0, seed=4).save(tmp_path / "run.nc")
    assert source.DataSource.named("Iris").example == "iris"
    assert source.DataSource.named(str(tmp_path / "t.csv")).data.columns == ("a",)
    assert source.DataSource.named(str(tmp_path / "run.nc")).saved.seed == 4
    with pytest.raises(repmix.InputError, match="Cannot read"):
        source.DataSource.named(str(tmp_path / "missing.csv"))
