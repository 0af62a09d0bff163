"""Compressed files: gzip, bzip2, xz and zip. No more than the limit on a file's size is ever unpacked."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO, Any

from repmix.data import limits
from repmix.data.wording import names, quote
from repmix.errors import InputError

_ZIP = b"PK\x03\x04"
_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d(1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_OTHER_ARCHIVES = re.compile(rb"7z\xbc\xaf|\x28\xb5\x2f\xfd|Rar!\x1a|.{257}ustar[\0 ]", re.DOTALL)
_WORKBOOK_PARTS = {"[content_types].xml", "content.xml", "xl/workbook.xml"}
_NOT_DATA = re.compile(r"(.*/)?(__MACOSX/.*|\.[^/]*|)")
_DOCUMENT = re.compile(r".*(\.(pdf|docx?|html?|xml|md|png|jpe?g)|readme[^/]*|metadata[^/]*)", re.IGNORECASE)
_DAMAGED = (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, NotImplementedError)
#: A zip archive can hold an R file, which is compressed itself.
_MOST_LAYERS = 3


@dataclass(frozen=True)
class Unpacked:
    content: bytes
    #: The files of a zip archive that holds several, and the one that was taken.
    members: tuple[str, ...] = ()
    member: str | None = None


def unpack(content: bytes, wanted: str | int | None, room: int | None = None) -> Unpacked:
    """The content itself if it is not compressed. `wanted` chooses among the files of a zip archive."""
    members: tuple[str, ...] = ()
    member = None
    for _ in range(_MOST_LAYERS + 1):
        opener = next((opener for mark, opener in _STREAMS.items() if re.match(mark, content)), None)
        try:
            if opener:
                content = _bounded(opener(io.BytesIO(content)), room)
            elif archive := _archive(content):
                found = _members(archive)
                chosen = _choose(found, None if members or len(found) == 1 else wanted)
                if len(found) > 1 and not members:
                    members, member = tuple(entry.filename for entry in found), chosen.filename
                content = _bounded(archive.open(chosen), room)
            elif _OTHER_ARCHIVES.match(content):
                break
            else:
                return Unpacked(content, members, member)
        except InputError:
            raise
        except _DAMAGED:
            raise InputError("The compressed file is damaged or cut short; fetch it again, or unpack it.") from None
    raise InputError("The file is compressed in a way that repmix does not read; unpack it first.")


def _archive(content: bytes) -> zipfile.ZipFile | None:
    """None for a workbook, which is a zip archive too."""
    if not content.startswith(_ZIP):
        return None
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except _DAMAGED:
        if re.search(rb"xl/|\[Content_Types\]|opendocument", content[:100_000]):
            return None
        raise
    return None if _WORKBOOK_PARTS & {name.lower() for name in archive.namelist()} else archive


def _members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    files = [entry for entry in archive.infolist() if not _NOT_DATA.fullmatch(entry.filename)]
    if not files:
        raise InputError("The zip archive is empty.")
    if any(entry.flag_bits & 1 for entry in files):
        raise InputError("The zip archive has a password; unpack it first.")
    return files


def _choose(members: list[zipfile.ZipInfo], wanted: str | int | None) -> zipfile.ZipInfo:
    if wanted is None:
        # Downloads put the data beside smaller files that describe them.
        return max(members, key=lambda entry: (not _DOCUMENT.fullmatch(entry.filename), entry.file_size))
    for position, entry in enumerate(members):
        if str(wanted).lower() in (entry.filename.lower(), entry.filename.lower().rpartition("/")[2], str(position)):
            return entry
    found = names((entry.filename for entry in members), 20)
    raise InputError(f"There is no file {quote(wanted)} in the zip archive; its files are {found}.")


def _bounded(stream: IO[bytes], room: int | None) -> bytes:
    """The sizes that an archive declares can be false, so the bytes are counted as they come."""
    unpacked = io.BytesIO()
    with stream:
        while chunk := stream.read(2**20):
            unpacked.write(chunk)
            limits.check_bytes(unpacked.tell(), "The file, once unpacked,", room)
    return unpacked.getvalue()
