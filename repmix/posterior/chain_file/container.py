"""Named arrays in a netCDF-4 file, written with a checksum and read with suspicion."""

import contextlib
import hashlib
import io
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

#: Per group and variable, the names of its dimensions and its values.
Groups = Mapping[str, Mapping[str, tuple[tuple[str, ...], np.ndarray]]]

SIGNATURE = b"\x89HDF\r\n\x1a\n"
# HDF5 ignores what follows its own end. Checked first, the seal keeps accidental damage away from its parser.
_SEAL = b"repmix-sha256:"
_SEAL_LENGTH = len(_SEAL) + hashlib.sha256().digest_size
#: A file may unpack to this many bytes, plus this multiple of its size.
_ALLOWANCE, _EXPANSION = 400 * 10**6, 30
_SMALL = 1000
_DEFLATE, _SHUFFLE, _FLETCHER = 1, 2, 3


class RefusedError(Exception):
    """Its text continues the sentence "The file …"."""


def require(condition: Any, otherwise: str) -> None:
    if not condition:
        raise RefusedError(f"is damaged: {otherwise}; use another copy")


def pack(attributes: Mapping[str, Any], groups: Groups) -> bytes:
    import h5netcdf  # late, like h5py below: together they would slow down `import repmix`

    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        file.attrs.update(attributes)
        for group_name, variables in groups.items():
            group = file.create_group(group_name)
            for name, (dimensions, values) in variables.items():
                for dimension, size in zip(dimensions, values.shape, strict=True):
                    if dimension not in group.dimensions:
                        group.dimensions[dimension] = size
                options = {"compression": "gzip", "compression_opts": 1, "shuffle": True}
                if values.dtype == object:
                    group.create_variable(name, dimensions, _text_type(), data=values)
                else:
                    group.create_variable(name, dimensions, data=values, **options if values.size > _SMALL else {})
    content = buffer.getvalue()
    return content + _SEAL + hashlib.sha256(content).digest()


def _text_type() -> Any:
    import h5py

    return h5py.string_dtype()


@contextlib.contextmanager
def unpack(content: bytes) -> Iterator["Stored"]:
    import h5py

    seal = content[-_SEAL_LENGTH:]
    if seal.startswith(_SEAL):
        digest = hashlib.sha256(memoryview(content)[:-_SEAL_LENGTH]).digest()
        require(seal.endswith(digest), "its content does not match its checksum")
    if not content.startswith(SIGNATURE):
        raise RefusedError("is not a repmix chain file" if content else "is empty, so it is not a repmix chain file")
    with h5py.File(io.BytesIO(content), "r") as file:
        yield Stored(file, _ALLOWANCE + _EXPANSION * len(content))


class Stored:
    """An open file, from which nothing is read before its type and size are known."""

    def __init__(self, file: Any, allowance: int) -> None:
        self._file, self._allowance = file, allowance

    def attribute(self, name: str) -> Any:
        """A number or text of the root group, or None."""
        if name not in self._file.attrs:
            return None
        value = np.asarray(self._file.attrs[name]).item()
        return value.decode() if isinstance(value, bytes) else value

    def integers(self, path: str, shape: tuple[int | None, ...], least: int = 0, most: int = 2**62) -> np.ndarray:
        """In their stored width. None in `shape` allows any length."""
        values = self._read(path, shape, "iu")
        in_range = not values.size or least <= int(values.min()) <= int(values.max()) <= most
        require(in_range, f"{path} holds a value out of range")
        return values

    def floats(self, path: str, shape: tuple[int | None, ...], *, finite: bool = True) -> np.ndarray:
        values = self._read(path, shape, "f").astype(np.float64, copy=False)
        require(not finite or np.isfinite(values).all(), f"{path} holds a value that is not finite")
        return values

    def text(self, path: str) -> str:
        """UTF-8 that is stored as an array of bytes."""
        return self.integers(path, (None,), most=255).astype(np.uint8, copy=False).tobytes().decode()

    def _read(self, path: str, shape: tuple[int | None, ...], kinds: str) -> np.ndarray:
        variable = self._find(path)
        fits = variable.ndim == len(shape) and all(a in (None, b) for a, b in zip(shape, variable.shape, strict=True))
        cells = max(math.prod(variable.shape), math.prod(variable.chunks or ()))
        self._allowance -= cells * variable.dtype.itemsize
        if self._allowance < 0:
            raise RefusedError("is too large: it unpacks to far more than a chain file of its size can hold")
        require(fits and variable.dtype.kind in kinds, f"{path} has the wrong shape or type")
        values = variable[...]
        return values.astype(values.dtype.newbyteorder("="), copy=False)

    def _find(self, path: str) -> Any:
        """HDF5 can point to other files and to plug-ins. A chain file never does."""
        import h5py

        node = self._file
        for name in path.split("/"):
            require(isinstance(node.get(name, getlink=True), h5py.HardLink), f"{path} is missing")
            node = node[name]
        require(isinstance(node, h5py.Dataset) and not node.is_virtual and not node.external, f"{path} is missing")
        properties = node.id.get_create_plist()
        filters = {properties.get_filter(index)[0] for index in range(properties.get_nfilters())}
        require(filters <= {_DEFLATE, _SHUFFLE, _FLETCHER}, f"{path} is compressed in an unknown way")
        return node
