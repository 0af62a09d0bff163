"""Arrays come back from the file as they went in, whichever library wrote it."""

import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from repmix.posterior.io.chain_file import container, hdf5_reader

MARK = {"repmix_format_version": 1}
TYPES = st.sampled_from(["f8", "f4", "i8", "i4", "i2", "i1", "u8", "u1"])
TEXT = st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"), min_size=1)


def read(content):
    hdf5_reader.convert(content, out := io.BytesIO())
    return container.Stored(io.BytesIO(out.getvalue()))


def variables(values):
    return {f"v{i}": (tuple(f"d{i}_{j}" for j in range(each.ndim)), each) for i, each in enumerate(values)}


def assert_holds(content, values):
    stored = read(content)._variables
    for i, each in enumerate(values):
        np.testing.assert_array_equal(stored[f"group/v{i}"], each, strict=True)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(
    values=st.lists(arrays(TYPES, array_shapes(min_side=0, max_side=40)), min_size=1, max_size=20),
    texts=st.lists(st.tuples(TEXT, st.sampled_from([1, 100_000])), max_size=20),
)
def test_any_arrays_and_texts_come_back(values, texts):
    attributes = {f"text{i}": text * times for i, (text, times) in enumerate(texts)}
    content = container.pack(MARK | attributes, {"group": variables(values)})
    assert_holds(content, values)
    stored = read(content)
    assert {name: stored.attribute(name) for name in attributes} == attributes


def test_threads_can_write_at_once():
    values = [np.arange(50_000.0).reshape(-1, 10)] * 5
    with ThreadPoolExecutor(4) as pool:
        for content in pool.map(lambda _: container.pack(MARK, {"group": variables(values)}), range(8)):
            assert_holds(content, values)


def written_by_h5py(fill):
    with pytest.importorskip("h5py").File(buffer := io.BytesIO(), "w") as file:
        file.attrs.update(MARK)
        fill(file.create_group("group"))
    return buffer.getvalue()


@pytest.mark.parametrize("options", [{}, {"compression": "gzip", "shuffle": True, "fletcher32": True}])
def test_a_large_array_from_another_writer_comes_back(options):
    values = np.arange(2 * 700_001.0).reshape(2, -1)
    assert_holds(written_by_h5py(lambda group: group.create_dataset("v0", data=values, **options)), [values])


def test_a_link_to_another_file_is_not_followed(tmp_path):
    h5py = pytest.importorskip("h5py")
    (tmp_path / "other.h5").write_bytes(written_by_h5py(lambda group: group.create_dataset("v0", data=[1.0])))
    content = written_by_h5py(lambda group: group.update(v0=h5py.ExternalLink(tmp_path / "other.h5", "group/v0")))
    with pytest.raises(AssertionError):
        read(content)
