"""A script that turns a chain file into plain arrays; `container.py` runs it in a process of its own.

Input: the file. Output: a line of JSON with the root's attributes and the variables' paths, then each
variable in NumPy's format. It imports nothing of repmix, so that it starts at once.
"""

import contextlib
import io
import json
import math
import sys
from typing import Any, BinaryIO

import h5py
import numpy as np

#: A file may unpack to this many bytes, plus this multiple of its size.
_ALLOWANCE, _EXPANSION = 400 * 10**6, 30
_FILTERS = {h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_FLETCHER32}


def convert(content: bytes, out: BinaryIO) -> None:
    with h5py.File(io.BytesIO(content), "r") as file:
        attributes = _attributes(file)
        groups = _members(file, h5py.Group) if "repmix_format_version" in attributes else {}
        variables = {
            f"{group_name}/{name}": variable
            for group_name, group in groups.items()
            for name, variable in _members(group, h5py.Dataset).items()
            if _is_plain(variable)
        }
        size = sum(map(_size_in_use, variables, variables.values()))
        paths = list(variables) if size <= _ALLOWANCE + _EXPANSION * len(content) else None
        out.write(json.dumps({"attributes": attributes, "paths": paths}).encode() + b"\n")
        for path in paths or ():
            np.save(buffer := io.BytesIO(), variables[path][...], allow_pickle=False)
            out.write(buffer.getbuffer())


def _size_in_use(path: str, variable: h5py.Dataset) -> int:
    """All but labels and text are widened to 8 bytes a number."""
    width = variable.dtype.itemsize if path.endswith(("/labels", "/columns")) else max(8, variable.dtype.itemsize)
    return max(variable.size, math.prod(variable.chunks or ())) * width


def _attributes(file: h5py.File) -> dict[str, Any]:
    """Those that are one number or text."""
    values = {name: np.asarray(value) for name, value in file.attrs.items()}
    single = {name: value.item() for name, value in values.items() if value.size == 1}
    decoded = {
        name: value.decode(errors="replace") if isinstance(value, bytes) else value for name, value in single.items()
    }
    return {name: value for name, value in decoded.items() if isinstance(value, str | int | float)}


def _members(group: h5py.Group, kind: type) -> dict[str, Any]:
    """Links are not followed, since they can lead to other files."""
    own = [name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)]
    return {name: member for name in own if isinstance(member := group[name], kind)}


def _is_plain(variable: h5py.Dataset) -> bool:
    """Whether it holds numbers, and needs no other file and no plug-in."""
    properties = variable.id.get_create_plist()
    filters = {properties.get_filter(index)[0] for index in range(properties.get_nfilters())}
    is_here = not (variable.is_virtual or variable.external)
    return is_here and filters <= _FILTERS and variable.ndim > 0 and variable.dtype.kind in "iuf"


def main() -> None:
    content = sys.stdin.buffer.read()
    if sys.platform != "win32":
        import resource

        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_DATA, (2**30 + 3 * (_ALLOWANCE + _EXPANSION * len(content)),) * 2)
    convert(content, sys.stdout.buffer)


if __name__ == "__main__":
    main()
