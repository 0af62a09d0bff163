"""Tables from files, example data and simulators."""

from repmix.data import simulate
from repmix.data.dataset import Dataset
from repmix.data.examples import EXAMPLES, Example, example
from repmix.data.export import csv_bytes, csv_text
from repmix.data.further import new_rows
from repmix.data.kinds.coding import KINDS, Coding
from repmix.data.memory import as_dataset
from repmix.data.reading.files import parse_table, read
from repmix.data.table import Table

__all__ = [
    "EXAMPLES",
    "KINDS",
    "Coding",
    "Dataset",
    "Example",
    "Table",
    "as_dataset",
    "csv_bytes",
    "csv_text",
    "example",
    "new_rows",
    "parse_table",
    "read",
    "simulate",
]
