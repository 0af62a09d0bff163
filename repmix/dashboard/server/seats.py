"""Counts the open tabs against the limit. A seat is known by its ticket, which is a secret of its tab."""

import math
import time

#: A page that was sent, but does not connect, holds its seat for this long.
ARRIVAL_SECONDS = 20.0


class Seats:
    def __init__(self, count: int) -> None:
        self.count = count
        self._held_until: dict[str, float] = {}

    def has_room(self, ticket: str | None = None) -> bool:
        """A reload asks for the new page before it closes the old one, so the seat of its `ticket` counts as free."""
        now = time.monotonic()
        self._held_until = {held: until for held, until in self._held_until.items() if until > now}
        return len(self._held_until) - (ticket in self._held_until) < self.count

    def reserve(self, ticket: str) -> None:
        self._held_until[ticket] = time.monotonic() + ARRIVAL_SECONDS

    def occupy(self, ticket: str) -> None:
        self._held_until[ticket] = math.inf

    def free(self, ticket: str | None) -> None:
        if ticket in self._held_until:
            del self._held_until[ticket]
