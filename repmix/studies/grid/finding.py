"""What a grid shows, in a sentence."""

import math

import numpy as np

from repmix.data.wording import count, listing
from repmix.studies.grid.axes import Axes, Index
from repmix.studies.grid.cell import Cell
from repmix.studies.held_out import total_and_error
from repmix.studies.parameters import shown, symbol, written

Box = tuple[slice, ...]


def finding(axes: Axes, cells: dict[Index, Cell], baseline: Cell | None) -> str:
    """The largest box of cells that share the baseline's likeliest number of clusters; then the doubts.

    Failing the baseline's, it is the commonest number. A cell with a tie, or whose chains disagree, supports nothing.
    """
    if "clusters" in axes:
        size = math.prod(map(len, axes.values()))
        return " ".join([_best_count(list(cells.values())), *_doubts(list(cells.values()), size)])
    modes = np.zeros([len(values) for values in axes.values()], int)
    chances = np.zeros(modes.shape)
    for index, cell in cells.items():
        if _is_usable(cell):
            modes[index] = 0 if cell.verdict and cell.verdict.tied else cell.figures["mode_clusters"]
            chances[index] = (cell.verdict.probability or 0) if cell.verdict else 0
    doubts = _doubts(list(cells.values()), modes.size)
    if not modes.any():
        return " ".join(["No finding.", *doubts])
    k = baseline.figures["mode_clusters"] if baseline and _is_usable(baseline) else 0
    if not (k and (modes == k).any()):
        k = int(np.bincount(modes[modes > 0]).argmax())
    box = largest_box(modes == k)
    sentence = f"{count(k, 'cluster')} {_where(axes, box)}"
    if least := math.floor(100 * chances[box].min()) / 100:
        sentence += f", with probability at least {min(least, 0.99):.2f}"
    modes[box] = 0
    fitted = [cell for cell in cells.values() if not cell.error]
    usable = sum(map(_is_usable, fitted))
    if modes.any():
        low, high = modes[modes > 0].min(), modes.max()
        elsewhere = "elsewhere on the grid" if usable == len(fitted) else "in the other cells whose chains agree"
        sentence += f"; {elsewhere}, {low if low == high else f'{low} to {high}'}"
    if 4 * usable < 3 * len(fitted):
        # With so much of the grid unknown, the first words must not reassure.
        return " ".join([doubts[0], f"In the {count(usable, 'other cell')}: {sentence}.", *doubts[1:]])
    return " ".join([f"{sentence}.", *doubts])


def _best_count(cells: list[Cell]) -> str:
    scored = [(cell.settings, cell.held_out) for cell in cells if cell.held_out is not None]
    if not scored:
        return "No finding."
    best, its_scores = max(scored, key=lambda each: each[1].sum())
    gaps = [(settings["clusters"], *total_and_error(its_scores - scores)) for settings, scores in scored]
    close = sorted({number for number, gap, error in gaps if gap <= 2 * error} - {best["clusters"]})
    rest = f", but {listing([*map(str, close)], 9)} would do about as well" if close else ", clearly"
    return f"Held-out rows are predicted best with {count(int(best['clusters']), 'cluster')}{rest}."


def _is_usable(cell: Cell) -> bool:
    return not cell.error and cell.figures["chains_agree"] is not False


def _doubts(cells: list[Cell], size: int) -> list[str]:
    agreement = [cell.figures["chains_agree"] for cell in cells if not cell.error]
    kinds = {
        "The chains disagree in {}.": agreement.count(False),
        "There are too few chains or draws to check {}.": agreement.count(None),
        "The fit failed in {}.": len(cells) - len(agreement),
        "Not fitted: {}.": size - len(cells),
    }
    return [text.format(f"{number:,} of {count(size, 'cell')}") for text, number in kinds.items() if number]


def _where(axes: Axes, box: Box) -> str:
    spans: list[str] = []
    conditions: list[str] = []
    for (name, values), part in zip(axes.items(), box, strict=True):
        whole, inside = ([shown(name, value) for value in chosen] for chosen in (values, values[part]))
        label, low, high = symbol(name), written(min(inside)), written(max(inside))
        if len(inside) == 1:
            conditions.append(f"{label} is {low}")
        elif not spans or len(inside) == len(whole):
            spans.append(f"every {label} from {low} to {high}")
        elif max(inside) == max(whole):
            conditions.append(f"{label} is at least {low}")
        else:
            conditions.append(f"{label} is {'at most' if min(inside) == min(whole) else f'from {low} to'} {high}")
    parts = (("for", spans), ("when", conditions))
    return " ".join(f"{word} {listing(phrases, 99)}" for word, phrases in parts if phrases)


def largest_box(mask: np.ndarray) -> Box:
    """The slices of the box with the most entries, all true. At least one entry must be."""
    order = np.argsort(mask.shape, kind="stable")
    box = _largest(mask.transpose(order))[1]
    return tuple(box[position] for position in np.argsort(order))


def _largest(mask: np.ndarray) -> tuple[int, Box]:
    if mask.ndim == 1:
        starts, ends = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).T.tolist()
        return max(((b - a, (slice(a, b),)) for a, b in zip(starts, ends, strict=True)), key=lambda run: run[0])
    best: tuple[int, Box] = (0, ())
    for start in range(len(mask)):
        common = np.logical_and.accumulate(mask[start:])
        for length in range(len(common), 0, -1):
            if length * common[length - 1].sum() > best[0]:
                size, rest = _largest(common[length - 1])
                if length * size > best[0]:
                    best = length * size, (slice(start, start + length), *rest)
    return best
