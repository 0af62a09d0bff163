"""How long new rows take to place, beside their bare probabilities: python -m benchmarks.placing [--rows N]"""

import argparse
import time

import numpy as np
import pandas as pd

import repmix


def table(rows: int, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    return pd.DataFrame(6 * np.eye(4, 10)[rng.integers(4, size=rows)] + rng.normal(size=(rows, 10))).add_prefix("m")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000)
    fit, new = repmix.fit(table(1000, seed=0), seed=1), table(parser.parse_args().rows, seed=1)
    fit.predict(new[:10])  # compiles
    for name, work in {"predict_proba": fit.predict_proba, "predict": fit.predict}.items():
        began = time.process_time()
        placed = work(new)
        print(f"{name}: {time.process_time() - began:.1f} s of processor time")
    print(f"{placed['fits_none'].mean():.2%} of these rows, which are like the fitted ones, fit no cluster")


if __name__ == "__main__":
    main()
