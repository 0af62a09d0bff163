"""How much memory chains need, so that a run that cannot fit is refused before it starts."""

import contextlib
from pathlib import Path

import psutil

from repmix.data.wording import count
from repmix.errors import InputError
from repmix.model.problem import Problem

#: A chain's arrays with an entry for each row add up to about this many bytes a row.
_BYTES_PER_ROW = 100
#: A component's shape is held by the state, twice by the kernel, and by a draw or two.
_COPIES_OF_A_SHAPE = 5
#: Where Linux gives a container's limit.
_LIMIT_FILES = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def usable_bytes() -> float:
    limits = [psutil.virtual_memory().total]
    for path in _LIMIT_FILES:
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limits)


def check_memory(problem: Problem, chains: int, components: int) -> None:
    """Raise unless so many chains, each with room for so many components, fit beside the rows."""
    rows, columns = problem.values.shape
    for_shapes = components * _COPIES_OF_A_SHAPE * problem.kernel.typical_shape(columns).nbytes
    needed, usable = 3 * problem.values.nbytes + chains * (rows * _BYTES_PER_ROW + for_shapes), usable_bytes()
    if needed <= usable:
        return
    remedy = "fewer columns or the kernel DiagonalGaussian" if for_shapes > rows * _BYTES_PER_ROW else "fewer rows"
    raise InputError(
        f"Fitting {count(rows, 'row')} of {count(columns, 'column')} with {count(chains, 'chain')} of up to "
        f"{components:,} components needs about {needed / 1e9:.2g} GB of memory, and there are {usable / 1e9:.2g} GB. "
        f"Use {'fewer chains, ' if chains > 1 else ''}{remedy}."
    )
