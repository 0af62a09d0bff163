"""Speed and memory, beside the peers and the targets. Run it on an idle machine: python -m benchmarks"""

import argparse

from benchmarks import page, peers, sampler
from benchmarks.timing import print_table, yardstick, yardstick_carries

PARTS = {
    "sweeps": sampler.sweeps,
    "mixing": sampler.mixing,
    "labelling": sampler.labelling,
    "threads": sampler.threads,
    "growth": sampler.growth,
    "defaults": sampler.defaults,
    "startup": sampler.startup,
    "scikit-learn": peers.scikit_learn,
    "bayesm": peers.bayesm,
    "page": page.rows,
}

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("--only", nargs="*", choices=PARTS, default=PARTS)
chosen = parser.parse_args().only
print(f"Y = {yardstick() * 1e3:.2f} ms\n")
if not yardstick_carries():
    print("NumPy's exp has no AVX-512 here, so figures in Y or against exp flatter repmix. Judge by the times.\n")
print_table(line for name in chosen for line in PARTS[name]())
