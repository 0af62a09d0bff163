"""An experiment's table for reading. The CSV file has every digit."""

import numpy as np
import pandas as pd
from pandas.api import types


def as_texts(table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({name: _texts(column.dropna()) for name, column in table.items()}, table.index).fillna("–")


def _texts(column: pd.Series) -> pd.Series:
    if types.is_bool_dtype(column):
        return column.astype(object).map({True: "yes", False: "no"})
    if not types.is_float_dtype(column):
        return column.astype(str)
    # Three digits of a typical value, and as many decimals in the whole column.
    fractional = column[column % 1 != 0].abs()
    decimals = int(np.clip(2 - np.floor(np.log10(fractional.median())), 0, 3)) if len(fractional) else 0
    return column.astype(object).map(f"{{:z,.{decimals}f}}".format).astype(object)
