"""A quick way to split the usual kind of delimited text, with no Python string per cell.

It takes only lines whose quotes, if any, enclose whole cells and hold no quote or line end. There, a cell ends
at each delimiter or line end that has an even number of quotes before it, which is just what `csv` finds.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from repmix.arrays import Ints
from repmix.data import cells as cell
from repmix.data.reading.grid import Grid, check_size

_QUOTE, _LINE_END, _SPACE = b'"\n '
#: In bytes. Every cell is first given the room of the longest.
_LONGEST_CELL = 200


def split_plain(text: str, delimiter: str, first_line: int) -> Grid | None:
    """The grid of whole lines of text, without its empty lines; or None if they are not that plain."""
    if not delimiter.isascii():
        return None
    content = np.frombuffer(text.removesuffix("\n").encode() + b"\n" + bytes(_LONGEST_CELL), np.uint8)
    ends = np.flatnonzero((content == ord(delimiter)) | (content == _LINE_END))
    if (quotes := np.flatnonzero(content == _QUOTE)).size:
        enclosed = np.searchsorted(quotes, ends) % 2 == 1
        if (content[ends[enclosed]] == _LINE_END).any():
            return None
        ends = ends[~enclosed]
    starts = np.append(0, ends[:-1] + 1)
    quoted = (content[starts] == _QUOTE) & (content[ends - 1] == _QUOTE)
    sizes = ends - starts - 2 * quoted
    if 2 * quoted.sum() != len(quotes) or sizes.max() > _LONGEST_CELL:
        return None

    last = np.flatnonzero(content[ends] == _LINE_END)
    lengths = np.diff(last, prepend=-1)
    kept = np.flatnonzero((lengths > 1) | (ends[last] > starts[last]))
    check_size(len(kept), width := lengths.max())
    flat = _texts(content, starts + quoted, sizes)
    if len(kept) == len(last) and lengths.min() == width:
        return Grid(flat.reshape(-1, width), first_line + kept, lengths[kept])
    cells = np.zeros((len(kept), width), cell.TEXT)
    cells[np.arange(width) < lengths[kept, None]] = flat[np.repeat(np.isin(np.arange(len(last)), kept), lengths)]
    return Grid(cells, first_line + kept, lengths[kept])


def _texts(content: np.ndarray, starts: Ints, sizes: Ints) -> cell.Cells:
    room = max(1, sizes.max())
    letters = sliding_window_view(content, room)[starts]
    letters *= np.arange(room, dtype=np.uint8) < sizes.astype(np.uint8)[:, None]
    texts = letters.view(f"S{room}").ravel().astype(cell.TEXT)
    # As signed numbers, the bytes of every kind of space are at most that of the plain one.
    signed = content.view(np.int8)
    spaced = np.flatnonzero((np.minimum(signed[starts], signed[starts + sizes - 1]) <= _SPACE) & (sizes > 0))
    texts[spaced] = [text.strip() for text in texts[spaced].tolist()]
    return texts
