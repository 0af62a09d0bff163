"""Named arrays in a netCDF-4 file, written with a checksum and read with suspicion.

The netCDF library writes it. It does not read it, because it would follow a link to any other file. pyfive reads it,
in a process of its own with caps on time and memory, since a damaged file can keep a reader busy for ever.
"""

import hashlib
import io
import json
import threading
from collections.abc import Mapping
from typing import Any

import numpy as np

from repmix.isolated import run_isolated

#: Per variable, the names of its dimensions and its values.
Variables = Mapping[str, tuple[tuple[str, ...], np.ndarray]]
Groups = Mapping[str, Variables]

SIGNATURE = b"\x89HDF\r\n\x1a\n"
# HDF5 ignores what follows its own end. The seal finds the damage that would only change a number.
_SEAL = b"repmix-sha256:"
_SEAL_LENGTH = len(_SEAL) + hashlib.sha256().digest_size
_SUPERBLOCK = 52
_SMALL = 1000
TOO_LARGE = "is too large: it unpacks to far more than a chain file of its size can hold"
#: Reading may take this long, and as long again for every so many bytes.
_SECONDS, _BYTES = 20, 50 * 10**6
#: A file may unpack to this many bytes, plus this multiple of its size.
ALLOWANCE, EXPANSION = 400 * 10**6, 30
# The netCDF library is not thread-safe.
_writing = threading.Lock()


class RefusedError(Exception):
    """Its text continues the sentence "The file …"."""


def require(condition: Any, otherwise: str) -> None:
    if not condition:
        raise RefusedError(f"is damaged: {otherwise}; use another copy")


def pack(attributes: Mapping[str, Any], groups: Groups) -> bytes:
    import netCDF4  # late, so that a fit starts sooner

    with _writing:
        file = netCDF4.Dataset("run.nc", "w", memory=0)  # the name is only a label
        try:
            for name, value in attributes.items():
                (file.setncattr_string if isinstance(value, str) else file.setncattr)(name, value)
            for name, variables in groups.items():
                _fill(file.createGroup(name), variables)
        finally:
            padded = file.close()
    content = bytes(padded[: _stated_length(padded)])
    return content + _SEAL + hashlib.sha256(content).digest()


def _fill(group: Any, variables: Variables) -> None:
    for dimensions, values in variables.values():
        for dimension, size in zip(dimensions, values.shape, strict=True):
            if dimension not in group.dimensions:
                group.createDimension(dimension, size)
    for name, (dimensions, values) in variables.items():
        if values.dtype == object:
            variable = group.createVariable(name, str, dimensions)
        else:
            packing = {"compression": "zlib", "complevel": 1, "shuffle": True} if values.size > _SMALL else {}
            variable = group.createVariable(name, values.dtype, dimensions, fill_value=False, **packing)
        if values.size:
            variable[...] = values


def _stated_length(content: bytes | memoryview) -> int:
    """The end-of-file address in HDF5's superblock, whose place depends on the superblock's version."""
    at = {0: 40, 1: 44}.get(content[len(SIGNATURE)], 28)
    return int.from_bytes(content[at : at + 8], "little")


def unpack(content: bytes) -> "Stored":
    seal = content[-_SEAL_LENGTH:]
    if seal.startswith(_SEAL):
        digest = hashlib.sha256(memoryview(content)[:-_SEAL_LENGTH]).digest()
        require(seal.endswith(digest), "its content does not match its checksum")
    if not content.startswith(SIGNATURE):
        raise RefusedError("is not a repmix chain file" if content else "is empty, so it is not a repmix chain file")
    require(len(content) >= max(_stated_length(content), _SUPERBLOCK), "it is cut short")
    return Stored(io.BytesIO(_converted(content)))


def _converted(content: bytes) -> bytes:
    seconds, memory = _SECONDS * (1 + len(content) / _BYTES), 2**30 + 3 * (ALLOWANCE + EXPANSION * len(content))
    if (output := run_isolated(f"{__package__}.hdf5_reader", content, seconds, memory, cap="RLIMIT_DATA")) is None:
        raise RefusedError("is damaged: it is cut short or unreadable; use another copy")
    return output


class Stored:
    """A file's content. A variable is handed out only if it has the type and shape that are asked for."""

    def __init__(self, converted: io.BytesIO) -> None:
        about = json.loads(converted.readline())
        self._attributes, self._too_large = about["attributes"], about["paths"] is None
        self._variables = {path: np.load(converted, allow_pickle=False) for path in about["paths"] or ()}

    def attribute(self, name: str) -> Any:
        """A number or text of the root group, or None."""
        return self._attributes.get(name)

    def __contains__(self, path: str) -> bool:
        return path in self._variables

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
        if self._too_large:
            raise RefusedError(TOO_LARGE)
        require(path in self._variables, f"{path} is missing")
        values = self._variables[path]
        fits = values.ndim == len(shape) and all(a in (None, b) for a, b in zip(shape, values.shape, strict=True))
        require(fits and values.dtype.kind in kinds, f"{path} has the wrong shape or type")
        return np.ascontiguousarray(values, values.dtype.newbyteorder("="))
