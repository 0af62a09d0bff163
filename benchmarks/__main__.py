"""Speed and memory, beside other packages or an earlier commit. Run it on an idle machine: python -m benchmarks"""

import argparse
import inspect
from pathlib import Path

from benchmarks import compiling, earlier, frequencies, mixed, page, peers, sampler, selection, trust
from benchmarks.timing import print_table

PARTS = {
    "sweeps": sampler.sweeps,
    "mixed": mixed.sweeps,
    "frequencies": frequencies.totals,
    "mixing": sampler.mixing,
    "agreement": trust.agreement,
    "maps": trust.maps,
    "large": trust.large,
    "wide": trust.wide,
    "labelling": sampler.labelling,
    "threads": sampler.threads,
    "growth": sampler.growth,
    "defaults": sampler.defaults,
    "startup": sampler.startup,
    "compiling": compiling.rows,
    "scikit-learn": peers.scikit_learn,
    "bayesm": peers.bayesm,
    "page": page.rows,
    "selection": selection.rows,
}

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("--only", nargs="*", choices=PARTS, default=PARTS)
parser.add_argument("--folder", type=Path, help="CSV files whose last column is the known group")
earlier.add_option(parser)
arguments = parser.parse_args()
for name in arguments.only:
    part = PARTS[name]
    print(f"\n{name}\n")
    options = {"against", "folder"} & inspect.signature(part).parameters.keys()
    print_table(part(**{option: getattr(arguments, option) for option in options}))
