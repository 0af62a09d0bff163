"""Time and memory of reading a CSV file at the limits, beside pandas: python -m benchmarks.reading [--rows N]

Each reader runs in a fresh process. With 2,000,000 rows the file has 20,000,000 cells and nearly 200 MB.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import repmix
from benchmarks.summaries import peak_megabytes, seconds

READERS = {"repmix": repmix.read, "pandas": pd.read_csv}
BLOCK = 10_000


def write_table(path: Path, rows: int) -> None:
    """Nine columns of numbers and one of words."""
    rng = np.random.default_rng(1)
    block = pd.DataFrame(rng.normal(size=(BLOCK, 9)).round(7), columns=list("abcdefghi"))
    block["kind"] = rng.choice(["red", "green", "blue"], BLOCK)
    header, body = block.to_csv(index=False).encode().split(b"\n", 1)
    with path.open("wb") as file:
        file.writelines([header + b"\n", *[body] * max(1, rows // BLOCK)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=2_000_000)
    parser.add_argument("--read", nargs=2, metavar=("READER", "FILE"), help="read this file, and write none")
    arguments = parser.parse_args()
    if arguments.read:
        reader, file = arguments.read
        return print(f"{reader:<8}{seconds(lambda: READERS[reader](file)):6.1f} s, peak memory {peak_megabytes()}")
    with tempfile.TemporaryDirectory() as folder:
        write_table(path := Path(folder) / "table.csv", arguments.rows)
        print(f"{path.stat().st_size / 1e6:.0f} MB", flush=True)
        for reader in READERS:
            subprocess.run([sys.executable, "-m", "benchmarks.reading", "--read", reader, path], check=True)


if __name__ == "__main__":
    main()
