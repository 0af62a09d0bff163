"""The folders in which compiled code is kept. Nothing that goes wrong with them stops a run."""

import contextlib
import hashlib
import logging
import os
import secrets
from pathlib import Path

import platformdirs

#: Beyond this, the files that have gone unused for longest are deleted. It is room for several hundred sweeps.
MOST_BYTES = 250_000_000

_SUFFIX = ".compiled"
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_said: set[str] = set()
_last_used: Path | None = None


def folders() -> list[Path]:
    """All of them are read. New code goes into the first that takes it."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / "repmix"]
    return [Path(__file__).with_name("__pycache__"), platformdirs.user_cache_path("repmix", appauthor=False)]


def read(name: str) -> bytes | None:
    """What was written under this name, if an undamaged copy is left."""
    global _last_used
    damaged = None
    for folder in folders():
        path = folder / f"{name}{_SUFFIX}"
        try:
            stored = path.read_bytes()
        except OSError:
            continue
        # Damaged machine code would not raise an error, but crash or compute something else.
        checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if checksum == hashlib.sha256(content).digest():
            with contextlib.suppress(OSError):
                os.utime(path)
            _last_used = folder
            return content
        damaged = path
    if damaged:
        say_once("damaged", f"A file of compiled code is damaged, so repmix compiles it again: {damaged}")
    return None


def write(name: str, content: bytes) -> None:
    global _last_used
    failures = []
    for folder in folders():
        try:
            _write_whole(folder / f"{name}{_SUFFIX}", hashlib.sha256(content).digest() + content)
        except OSError as error:
            failures.append(f"{folder} ({error.strerror or error})")
        else:
            _last_used = folder
            _make_room(folder)
            return
    say_once(
        "unwritable",
        f"repmix cannot keep its compiled code in {' or '.join(failures)}, so the next run will compile it again. "
        "To avoid that, set NUMBA_CACHE_DIR to a folder that can be written.",
    )


def has_failed_to_write() -> bool:
    return "unwritable" in _said


def folder_in_use() -> Path:
    """The one whose code was last read or written."""
    return _last_used or folders()[0]


def say_once(topic: str, message: str) -> None:
    # Not a warning, which a program may have turned into an error.
    if topic not in _said:
        _said.add(topic)
        logging.getLogger("repmix").warning(message)


def _write_whole(path: Path, content: bytes) -> None:
    """Another process sees all of the file or none of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"draft-{secrets.token_hex(8)}{_SUFFIX}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _make_room(folder: Path) -> None:
    # Another process may be deleting the same files.
    with contextlib.suppress(OSError):
        files = [(path.stat(), path) for path in folder.glob(f"*{_SUFFIX}")]
        used = 0
        for status, path in sorted(files, key=lambda file: -file[0].st_mtime):
            used += status.st_size
            if used > MOST_BYTES:
                path.unlink()
