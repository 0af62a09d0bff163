"""The chain file: a whole run as netCDF in ArviZ's layout. docs/chain-file.md specifies it."""

from collections.abc import Callable
from typing import Any

from repmix.data.wording import quote
from repmix.errors import InputError
from repmix.posterior.io.chain_file import container
from repmix.posterior.io.chain_file.decoding import decode
from repmix.posterior.io.chain_file.encoding import FORMAT_VERSION, encode
from repmix.posterior.io.writing import PathLike, as_path
from repmix.posterior.samples import Samples

MOST_BYTES = 4 * 10**9
#: An atlas file has its version under this name.
ATLAS_MARK = "repmix_atlas_version"

Opener = Callable[[container.Stored], Any]


def to_bytes(samples: Samples) -> bytes:
    return container.pack(*encode(samples))


def run_of(stored: container.Stored) -> Samples:
    if stored.attribute(ATLAS_MARK) is not None:
        raise container.RefusedError("holds an atlas, and not a run; open it in Python, with repmix.load")
    version = stored.attribute("repmix_format_version")
    if version is None:
        raise container.RefusedError("is a netCDF or HDF5 file from another program, not a repmix chain file")
    if version > FORMAT_VERSION:
        raise container.RefusedError(
            f"is from a newer repmix (format version {version}, but this one reads up to {FORMAT_VERSION}); "
            "upgrade repmix to open it"
        )
    container.require(version >= 1, "its format version is below 1")
    return decode(stored)


def from_bytes(content: bytes, name: str | None = None, opener: Opener = run_of) -> Any:
    """The run in a chain file's content, or what another `opener` makes of it. `name` is for messages."""
    subject = "The file" if name is None else quote(name)
    try:
        return opener(container.unpack(content))
    except container.RefusedError as refusal:
        raise InputError(f"{subject} {refusal}.") from None
    except MemoryError:
        raise InputError(f"{subject} is too large for this computer's memory.") from None
    except InputError as error:
        raise InputError(f"{subject} is damaged, or from a newer repmix. {error}") from None
    except Exception as error:  # the reader's process, JSON and pandas each have many ways to refuse bad content
        raise InputError(f"{subject} is damaged: it is cut short or unreadable; use another copy.") from error


def read(path: PathLike, opener: Opener = run_of) -> Any:
    file = as_path(path)
    try:
        size = file.stat().st_size
        with file.open("rb") as stream:
            content = stream.read(size) if size <= MOST_BYTES else None
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {quote(path)}: {getattr(error, 'strerror', None) or error}.") from None
    if content is None:
        raise InputError(f"{quote(file.name)} is too large: a chain file has at most {MOST_BYTES // 10**9} GB.")
    return from_bytes(content, file.name, opener)


def is_chain_file(content: bytes) -> bool:
    """Whether a file that begins like this is for `from_bytes`, and not a table."""
    return content.startswith(container.SIGNATURE)
