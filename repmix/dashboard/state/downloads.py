"""Files on their way to the visitor. Each is made in the background."""

import re
from collections.abc import Callable

from repmix.dashboard.threads.background import Background, Job


def file_name(data_name: str, ending: str) -> str:
    stem = re.sub(r"[^\w-]+", "-", re.sub(r"\.\w{1,5}$", "", data_name)).strip("-")[:60] or "repmix"
    return f"{stem}-{ending}"


class Downloads:
    def __init__(self) -> None:
        self._making: dict[str, Background[bytes]] = {}

    def send(self, name: str, make: Callable[[], bytes]) -> None:
        """Asking again for a file that is on its way changes nothing."""
        self.send_with_progress(name, lambda _: make())

    def send_with_progress(self, name: str, make: Callable[[Job[bytes]], bytes]) -> None:
        """For long work, which reports to its job how far it is."""
        self._making.setdefault(name, Background()).request(name, make)

    @property
    def names(self) -> list[str]:
        return list(self._making)

    @property
    def jobs(self) -> list[Job[bytes]]:
        return [making.job for making in self._making.values() if making.job]

    def take(self) -> Job[bytes] | None:
        """A finished job, whose key is its file's name."""
        for name, making in self._making.items():
            if making.job and making.job.done:
                return self._making.pop(name).job
        return None

    def cancel(self) -> None:
        while self._making:
            self._making.popitem()[1].cancel()
