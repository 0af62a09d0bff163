"""Writing files without ever leaving half of one."""

import contextlib
import os
import secrets
from pathlib import Path

from repmix.errors import InputError

PathLike = str | os.PathLike[str]


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A path is needed, not a {type(path).__name__}.")
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path.expanduser raises on a name such as "~x.nc")


def write_whole(path: PathLike, content: bytes) -> None:
    """Write under a temporary name, then rename. If that fails, an earlier file stays as it was."""
    target = as_path(path)
    try:
        if target.exists() and not target.is_file():  # a device or pipe must not be replaced
            target.write_bytes(content)
        else:
            _replace(target.resolve(), content)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"Cannot write {str(path)!r}: {getattr(error, 'strerror', None) or error}.") from error


def _replace(target: Path, content: bytes) -> None:
    temporary = target.with_name(f".repmix-{secrets.token_hex(6)}.tmp")
    try:
        with temporary.open("xb") as file:
            if target.exists():
                temporary.chmod(target.stat().st_mode)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink(missing_ok=True)
