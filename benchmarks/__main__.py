"""Speed and memory, beside the peers and the targets. Run it on an idle machine: python -m benchmarks"""

import argparse
import inspect

from benchmarks import compiling, earlier, page, peers, sampler
from benchmarks.timing import print_table

PARTS = {
    "sweeps": sampler.sweeps,
    "mixing": sampler.mixing,
    "labelling": sampler.labelling,
    "threads": sampler.threads,
    "growth": sampler.growth,
    "defaults": sampler.defaults,
    "startup": sampler.startup,
    "compiling": compiling.rows,
    "scikit-learn": peers.scikit_learn,
    "bayesm": peers.bayesm,
    "page": page.rows,
}

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("--only", nargs="*", choices=PARTS, default=PARTS)
earlier.add_option(parser)
arguments = parser.parse_args()
for name in arguments.only:
    part = PARTS[name]
    print(f"\n{name}\n")
    print_table(part(against=arguments.against) if "against" in inspect.signature(part).parameters else part())
