"""What is kept of a stretch of one chain."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np

from repmix.arrays import Floats, Ints


def _joined(parts: Sequence[Any], names: Sequence[str]) -> dict[str, Any]:
    return {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}


@dataclass(frozen=True, eq=False)
class Mixtures:
    """The components of some draws, end to end, in the sampler's units."""

    #: One entry per draw.
    sweep: Ints
    k: Ints
    m: Ints
    #: One entry per component.
    weights: Floats
    centres: Floats
    shapes: Floats

    def __len__(self) -> int:
        return len(self.m)

    @cached_property
    def starts(self) -> Ints:
        """Draw d owns the components starts[d] : starts[d + 1]."""
        return np.concatenate([[0], np.cumsum(self.m, dtype=np.int64)])

    def select(self, keep: np.ndarray) -> Self:
        """The draws for which the boolean `keep` is true."""
        kept = np.repeat(keep, self.m)
        return type(self)(
            self.sweep[keep], self.k[keep], self.m[keep], self.weights[kept], self.centres[kept], self.shapes[kept]
        )

    def at_most(self, draws: int) -> Self:
        """An evenly spread subset."""
        return self if len(self) <= draws else self.select(evenly(len(self), draws))

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        return cls(**_joined(parts, [field.name for field in fields(cls)]))


def evenly(length: int, count: int) -> np.ndarray:
    """A boolean mask that picks `count` of `length` items, evenly spread."""
    mask = np.zeros(length, dtype=bool)
    mask[np.linspace(0, length - 1, min(count, length)).round().astype(int)] = True
    return mask


#: Kept for every draw.
SCALARS = ("k", "m", "intensity", "log_likelihood", "n_clusters")


@dataclass(frozen=True, eq=False)
class History:
    #: Each draw's sweep number, and its scalars. The log-likelihood is in the data's units.
    sweep: Ints
    k: Ints
    m: Ints
    intensity: Floats
    log_likelihood: Floats
    n_clusters: Ints
    #: Of a subset of the draws.
    mixtures: Mixtures
    #: Of a subset of those: shape (draws, n).
    label_sweep: Ints
    labels: Ints
    #: Per kind of move, how often it was refused and accepted.
    tally: Ints

    def __len__(self) -> int:
        return len(self.sweep)

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        return cls(
            **_joined(parts, ["sweep", *SCALARS, "label_sweep", "labels"]),
            mixtures=Mixtures.join([part.mixtures for part in parts]),
            tally=np.sum([part.tally for part in parts], axis=0),
        )

    def thinned(self, scalars: int = 1, mixtures: int = 1, labels: int = 1) -> Self:
        """Only the sweeps whose numbers are multiples of these strides."""
        kept, labelled = self.sweep % scalars == 0, self.label_sweep % labels == 0
        return type(self)(
            **{name: getattr(self, name)[kept] for name in ("sweep", *SCALARS)},
            mixtures=self.mixtures.select(self.mixtures.sweep % mixtures == 0),
            label_sweep=self.label_sweep[labelled],
            labels=self.labels[labelled],
            tally=self.tally,
        )
