"""A script that turns a chain file into plain arrays; `container.py` runs it in a process of its own.

Input: the file. Output: a line of JSON with the root's attributes and the variables' paths, then each
variable in NumPy's format. It imports next to nothing of repmix, so that it starts at once.
"""

import io
import json
import math
import sys
from typing import Any, BinaryIO

import numpy as np
import pyfive

from repmix.posterior.io.chain_file.container import ALLOWANCE, EXPANSION

#: HDF5's numbers for deflate, shuffle and Fletcher's checksum, and for its ways to lay out values.
_FILTERS = {1, 2, 3}
_COMPACT, _CONTIGUOUS, _CHUNKED = range(3)
_NO_ADDRESS = 2**64 - 1
_MARKS = {"repmix_format_version", "repmix_atlas_version"}


def convert(content: bytes, out: BinaryIO) -> None:
    with pyfive.File(io.BytesIO(content)) as file:
        attributes = _attributes(file)
        groups = _members(file, pyfive.Group) if attributes.keys() & _MARKS else {}
        variables = {
            f"{group_name}/{name}": variable
            for group_name, group in groups.items()
            for name, variable in _members(group, pyfive.Dataset).items()
            if _is_plain(variable)
        }
        size = sum(map(_size_in_use, variables, variables.values()))
        paths = list(variables) if size <= ALLOWANCE + EXPANSION * len(content) else None
        out.write(json.dumps({"attributes": attributes, "paths": paths}).encode() + b"\n")
        for path in paths or ():
            np.save(buffer := io.BytesIO(), _values(variables[path]), allow_pickle=False)
            out.write(buffer.getbuffer())


def _size_in_use(path: str, variable: pyfive.Dataset) -> int:
    """All but labels and text are widened to 8 bytes a number."""
    width = (
        variable.dtype.itemsize
        if path.endswith(("/labels", "/columns", "/chain_file"))
        else max(8, variable.dtype.itemsize)
    )
    return max(math.prod(variable.shape), math.prod(variable.chunks or ())) * width


def _attributes(file: pyfive.File) -> dict[str, Any]:
    """Those that are one number or text."""
    values = {name: np.asarray(value) for name, value in file.attrs.items()}
    single = {name: value.item() for name, value in values.items() if value.size == 1}
    decoded = {
        name: value.decode(errors="replace") if isinstance(value, bytes) else value for name, value in single.items()
    }
    return {name: value for name, value in decoded.items() if isinstance(value, str | int | float)}


def _members(group: pyfive.Group, kind: type) -> dict[str, Any]:
    """pyfive never opens another file. It raises on a link to one."""
    return {name: member for name in group if isinstance(member := group.get_lazy_view(name), kind)}


def _is_plain(variable: pyfive.Dataset) -> bool:
    """Whether it holds numbers, and needs no other file and no plug-in."""
    storage = variable.id
    filters = {each["filter_id"] for each in storage.filter_pipeline or ()}
    # Values that lie in another file have no address in this one, and pyfive would give zeros for them.
    has_address = storage.layout_class == _CONTIGUOUS and (storage.data_offset != _NO_ADDRESS or not variable.size)
    is_here = has_address or storage.layout_class in (_COMPACT, _CHUNKED)
    return is_here and filters <= _FILTERS and variable.ndim > 0 and variable.dtype.kind in "iuf"


def _values(variable: pyfive.Dataset) -> np.ndarray:
    if not variable.size:
        return np.empty(variable.shape, variable.dtype)
    if variable.id.layout_class == _CONTIGUOUS:
        # In one piece. Read in several, a large array with an odd number of columns comes back shifted.
        variable.id.set_pseudo_chunk_size(0)
    return variable[...]


if __name__ == "__main__":
    convert(sys.stdin.buffer.read(), sys.stdout.buffer)
