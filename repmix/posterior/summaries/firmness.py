"""How well each cluster of a partition recurs in the draws of all chains, after Hennig (2007)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.engine.history import evenly
from repmix.posterior.summaries.partition import shared_rows

FIRM, SUBDIVIDED, LOOSE = "firm", "subdivided", "loose"
MEANINGS = {
    FIRM: "nearly the same rows come together in every run",
    SUBDIVIDED: "the rows stay apart from the rest, but some runs cut them into smaller groups",
    LOOSE: "many of the rows could as well be grouped with others",
}
#: Hennig reads a mean Jaccard index from the first figure on as highly stable, and from the second on as stable.
#: A mean over four chains can reach the first though one of them always halves the cluster, so each needs the second.
_OVER_ALL_CHAINS, _IN_EACH_CHAIN = 0.85, 0.75
_DRAWS_A_CHAIN = 60


@dataclass(frozen=True, eq=False)
class Firmness:
    #: For each cluster, the mean of its Jaccard index with the component that matches it best in a draw.
    stability: Floats
    #: For each cluster: firm; or subdivided, if only several components together match it; or loose.
    words: tuple[str, ...]

    @classmethod
    def of(cls, partition: Ints, chains: Sequence[Ints]) -> Self:
        """Each of `chains` holds the labels of one chain's draws, with the shape (draws, rows)."""
        spread_out = (draws[evenly(len(draws), _DRAWS_A_CHAIN)] for draws in chains)
        by_chain = np.array([np.mean([_matches(partition, draw) for draw in draws], axis=0) for draws in spread_out])
        alone, together = (by_chain.mean(axis=0) >= _OVER_ALL_CHAINS) & (by_chain.min(axis=0) >= _IN_EACH_CHAIN)
        return cls(by_chain[:, 0].mean(axis=0), tuple(np.select([alone, together], [FIRM, SUBDIVIDED], LOOSE).tolist()))


def _matches(partition: Ints, draw: Ints) -> tuple[Floats, Floats]:
    """Each cluster's Jaccard index with its best component, and with all those that lie mostly within it."""
    shared = shared_rows(draw, partition, int(draw.max()) + 1)
    components, clusters = shared.sum(axis=1, keepdims=True), shared.sum(axis=0)
    alone = (shared / (components + clusters - shared)).max(axis=0)
    is_within = 2 * shared > components
    common, covered = (shared * is_within).sum(axis=0), (components * is_within).sum(axis=0)
    return alone, np.maximum(alone, common / (covered + clusters - common))
