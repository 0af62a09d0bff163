"""Rows drawn by hand. It knows nothing of Panel."""

import base64
import dataclasses
from typing import Self

import numpy as np
import pandas as pd

from repmix.arrays import Floats
from repmix.dashboard.state.source import DataSource
from repmix.data import as_dataset
from repmix.errors import InputError
from repmix.plots.learn.pad import HEIGHT, WIDTH

FEWEST_POINTS, MOST_POINTS = 5, 2000
#: For each tool: the points that a click leaves, those of each dab of a drag, and their spread.
#: Even a single point is shaken a little, or clicks along a line would leave a column constant.
TOOLS = {"spray": (25, 3, 0.45), "point": (1, 1, 0.01), "eraser": (0, 0, 0.8)}
_DAB_DISTANCE = 0.2
_MOST_UNDONE = 50
#: Points lie on a grid with this many steps each way. So one takes four letters of a link, which restores it exactly.
_GRID = 4096
_STEP = np.array([WIDTH, HEIGHT]) / _GRID


def spelled(points: Floats) -> str:
    x, y = np.rint(points / _STEP).astype(np.int64).T
    return base64.urlsafe_b64encode(b"".join(int(cell).to_bytes(3) for cell in x * _GRID + y)).decode()


def points_of(source: DataSource) -> Floats:
    """Of a sketch, whichever of its columns are fitted."""
    return source.data.table[["x", "y"]].to_numpy()


class Sketch:
    def __init__(self, seed: int) -> None:
        self.points: Floats = np.zeros((0, 2))
        self._rng = np.random.default_rng(seed)
        self._earlier: list[Floats] = []
        self._last_dab = np.full(2, np.inf)

    @classmethod
    def from_link(cls, text: str) -> Self:
        try:
            content = base64.b64decode(text, altchars=b"-_", validate=True)
        except ValueError:
            content = b""
        if len(content) % 3 or not FEWEST_POINTS <= len(content) // 3 <= MOST_POINTS:
            raise InputError("The sketch in it is damaged. Perhaps the link was cut short.")
        cells = [int.from_bytes(content[at : at + 3]) for at in range(0, len(content), 3)]
        sketch = cls(seed=0)
        sketch.points = np.column_stack(np.divmod(cells, _GRID)) * _STEP
        return sketch

    def begin(self) -> None:
        """A stroke begins. `undo` comes back to here."""
        self._earlier = [*self._earlier[-_MOST_UNDONE:], self.points]
        self._last_dab = np.full(2, np.inf)

    def click(self, tool: str, x: float, y: float) -> None:
        self.begin()
        self._apply(tool, np.array([x, y]), TOOLS[tool][0])

    def drag(self, tool: str, x: float, y: float) -> None:
        if np.hypot(*(self._last_dab - (x, y))) >= _DAB_DISTANCE:
            self._last_dab = np.array([x, y])
            self._apply(tool, self._last_dab, TOOLS[tool][1])

    def add_group(self) -> None:
        """A puff of spray at a random place, for those without a mouse."""
        self.click("spray", *self._rng.uniform(1, (WIDTH - 1, HEIGHT - 1)))

    def undo(self) -> None:
        if self._earlier:
            self.points = self._earlier.pop()

    def clear(self) -> None:
        self.begin()
        self.points = self.points[:0]

    def source(self) -> DataSource | None:
        """None while there are too few points to fit."""
        if len(self.points) < FEWEST_POINTS:
            return None
        data = as_dataset(pd.DataFrame(self.points, columns=["x", "y"]), ["x", "y"]).without_kinds()
        return DataSource(dataclasses.replace(data, name="Your sketch"), is_sketch=True)

    def _apply(self, tool: str, place: Floats, count: int) -> None:
        spread = TOOLS[tool][2]
        if tool == "eraser":
            self.points = self.points[np.hypot(*(self.points - place).T) > spread]
            return
        new = np.rint(self._rng.normal(place, spread, (count, 2)) / _STEP) * _STEP
        self.points = np.vstack([self.points, new[((new > 0) & (new < (WIDTH, HEIGHT))).all(axis=1)]])[:MOST_POINTS]
