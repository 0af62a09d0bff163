"""Tables with given kinds, built without the reader."""

import numpy as np
import pandas as pd

from repmix.data import Coding, Dataset

NA = np.nan


def table(frequencies=None, **columns):
    """Each column is (kind, values). The levels of a column that has them are 0, 1, 2 and so on."""
    frame = pd.DataFrame({name: np.array(values, dtype=float) for name, (_, values) in columns.items()})
    codings = []
    for name, (kind, values) in columns.items():
        points = range(int(np.nanmax(values)) + 1) if kind in ("ordinal", "category", "binary") else ()
        codings.append(Coding(name, kind, levels=tuple(map(str, points)), points=tuple(points), named=True))
    rows = np.arange(len(frame))
    return Dataset(frame.to_numpy(), tuple(frame), rows, frame, codings=tuple(codings), frequencies=frequencies)
