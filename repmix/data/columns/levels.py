"""The levels of a column of words."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from repmix.arrays import Ints
from repmix.data import cells as cell
from repmix.data.cells import Cells
from repmix.data.columns.scales import scale_of
from repmix.data.columns.words import folded, is_no_answer

MAX_LEVELS = 60


@dataclass(frozen=True)
class Words:
    #: In the order of `scale` if there is one, else in alphabetical order. Letter case makes no difference.
    levels: tuple[str, ...]
    #: Each row's level, or -1 for a blank.
    positions: Ints
    #: The rows that hold no level and are not empty either, such as "Don't know".
    strays: Ints
    #: The name of the scale that the levels belong to, or "".
    scale: str

    @property
    def recur(self) -> bool:
        """Whether the words recur as categories do, and names or remarks do not."""
        return bool(2 * len(self.levels) <= np.count_nonzero(self.positions >= 0))

    @property
    def is_scale(self) -> bool:
        """Labels that only start with a number, such as addresses, are no sign of a scale."""
        return self.scale not in ("", "numbered")


def is_empty(word: str) -> bool:
    """Among words, "none" is an answer, as in "none, mild, severe"."""
    return cell.is_blank(word) and word.lower() not in ("none", "nil")


def words_of(text: Cells) -> Words | None:
    """None if there are no levels, or too many."""
    if len(set(text[:2000].tolist())) > 4 * MAX_LEVELS:
        return None
    codes, texts = cell.distinct(text)
    if len(texts) > 4 * MAX_LEVELS:
        return None
    tally: Counter[str] = Counter()
    spelled: dict[str, str] = {}
    for times, word in sorted(zip(np.bincount(codes).tolist(), texts, strict=True), key=lambda pair: -pair[0]):
        if not is_empty(word) and not is_no_answer(word):
            tally[spelled.setdefault(folded(word), word)] += times
    if not 0 < len(tally) <= MAX_LEVELS:
        return None
    # A slip of the pen does not stop a scale from being one.
    common = [word for word in tally if tally[word] > 2]
    slips = tally.total() - sum(tally[word] for word in common)
    ordered = scale_of(list(tally)) or (scale_of(common) if len(common) > 2 and slips <= tally.total() / 50 else None)
    # Nor does a code for no answer.
    answers = [word for word in tally if not re.fullmatch(r"-\d|-?9+[789]?", word)]
    ordered = ordered or (scale_of(answers) if 2 < len(answers) < len(tally) else None)
    scale, levels = ordered or ("", sorted(tally, key=str.lower))
    place = {folded(word): position for position, word in enumerate(levels)}
    positions = np.array([place.get(folded(word), -1) for word in texts])
    strays = (positions < 0) & ~np.array([is_empty(word) for word in texts])
    return Words(tuple(levels), positions[codes], np.flatnonzero(strays[codes]), scale)
