"""Named room for the moves' working. Compiled code may not allocate, so each chain sets all of it aside once."""

from typing import Any, NamedTuple

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.model.kernels.base import MOST_FITTED, new_block

#: A regrouping looks at this many random rows to choose where to act.
PANEL = 32


class Proposal(NamedTuple):
    """The centres that a move works with."""

    #: The new centres. A move that proposes only one uses `first`.
    first: Floats
    second: Floats
    #: Their values after a split has pushed them apart, or a merge has pulled them together.
    moved_first: Floats
    moved_second: Floats
    #: A further point, such as the centre of two clusters taken as one.
    spare: Floats
    #: The present centres that the move leaves alone.
    others: Floats


def new_proposal(columns: int, capacity: int) -> Proposal:
    first, second, moved_first, moved_second, spare = np.zeros((5, columns))
    return Proposal(first, second, moved_first, moved_second, spare, np.zeros((capacity, columns)))


class PerRow(NamedTuple):
    """Numbers for each distinct row, which step T works with."""

    #: log Σ mass × kernel over all components, as of the last labelling; and without the one that might dissolve.
    log_fits: Floats
    log_fits_without: Floats
    #: log mass × kernel for the component that might sprout or dissolve.
    log_terms: Floats
    #: The log of the row's marginal likelihood as a cluster of its own.
    log_alone: Floats
    #: In proportion to its chance of being where a cluster sprouts.
    chances: Floats
    work: Floats


class Components(NamedTuple):
    """The parameters of a few components, laid out as in the chain's state."""

    centres: Floats
    shapes: Floats
    log_masses: Floats


class Regrouping(NamedTuple):
    """What step R works with."""

    #: Some random rows, and log mass × kernel for each component at each of them.
    panel: Ints
    panel_terms: Floats
    #: In proportion to the chance of each choice of a row of the panel, or of a component and a row.
    panel_chances: Floats
    #: The components that take part: the neighbours, and then the one that is added or removed.
    chosen: Ints
    #: The neighbours that the reverse move would choose.
    chosen_in_reverse: Ints
    #: Those components as they are, as proposed, and as EM has fitted them.
    old: Components
    new: Components
    fitted: Components
    #: One of the draws among which the proposal is picked.
    candidate: Components
    #: Where EM would put the centres if nothing repelled, and how many rows it gives each.
    free_centres: Floats
    sizes: Floats
    #: For each of those components and each row of a block, its share of the row, and the kernel's weight on it.
    shares: Floats
    row_weights: Floats
    #: For each row, how much better the added component fits it than the neighbours do, on the log scale.
    log_odds: Floats
    #: All masses as they were, to be put back if a removal is refused.
    unscaled_log_masses: Floats


def new_regrouping(rows: int, shape: tuple[int, ...], capacity: int) -> Regrouping:
    def components() -> Any:
        return Components(np.zeros((MOST_FITTED, shape[1])), np.zeros((MOST_FITTED, *shape)), np.zeros(MOST_FITTED))

    return Regrouping(
        panel=np.zeros(PANEL, np.int32),
        panel_terms=np.zeros((capacity, PANEL)),
        panel_chances=np.zeros(capacity * PANEL),
        chosen=np.zeros(MOST_FITTED, np.int64),
        chosen_in_reverse=np.zeros(MOST_FITTED, np.int64),
        old=components(),
        new=components(),
        fitted=components(),
        candidate=components(),
        free_centres=np.zeros((MOST_FITTED, shape[1])),
        sizes=np.zeros(MOST_FITTED),
        shares=new_block(MOST_FITTED),
        row_weights=new_block(MOST_FITTED),
        log_odds=np.zeros(rows),
        unscaled_log_masses=np.zeros(capacity),
    )
