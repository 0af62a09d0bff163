"""Tables from files."""

import io
from pathlib import Path
from typing import Any

import pandas as pd

from repmix.data.dataset import Dataset
from repmix.data.memory import _table
from repmix.data.table import Choice, Table


def parse_table(content: bytes, name: str) -> Table:
    return _table(pd.read_csv(io.BytesIO(content)), name)


def read(source: Any, columns: Choice = None) -> Dataset:
    return parse_table(Path(source).read_bytes(), Path(source).name).dataset(columns)
