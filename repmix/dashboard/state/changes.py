"""Tells what has changed since the last frame."""

from typing import Any


class Changed:
    """Lets a tab redraw only what is out of date: `if changed("histogram", snapshot.version): ...`"""

    def __init__(self) -> None:
        self._seen: dict[str, tuple[Any, ...]] = {}

    def __call__(self, part: str, *inputs: Any) -> bool:
        stale = self._seen.get(part) != inputs
        self._seen[part] = inputs
        return stale
