"""`repmix fit FILE`: sample, print what the draws say, and write the files that were asked for."""

import argparse
import json
import threading

from repmix.cli import console, interrupts, printing
from repmix.cli.modelling import add_model_arguments, model_of, scheme_of
from repmix.cli.outputs import add_output_arguments, check_outputs, exit_status, write_outputs
from repmix.cli.source import ChosenData, add_source_arguments, read_source
from repmix.engine.starts import STARTS
from repmix.errors import InputError
from repmix.posterior import fitting
from repmix.posterior.io import chain_file
from repmix.posterior.progress import compile_notice, progress_bar
from repmix.posterior.result import Fit
from repmix.posterior.run.policy import DRAWS
from repmix.posterior.run.rounds import Oversight
from repmix.posterior.summaries.groups import known_groups
from repmix.posterior.summaries.partition import LOSSES

SUMMARY = "Fit a model and print what it finds. Given a chain file, continue its run."


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [options]"
    add_source_arguments(parser)
    add = parser.add_argument_group("the run").add_argument
    add("--draws", type=int, metavar="N", help="sweeps kept per chain (default: 2000)")
    add("--warmup", type=int, metavar="N", help="sweeps dropped before those (default: 1000)")
    add("--until-precise", action="store_true", help="go on until the chains agree and the probabilities are precise")
    add("--precision", type=float, metavar="P", help="go on until they are known to ±P (default: 0.02)")
    add("--time-limit", type=float, metavar="S", help="give that up after so many seconds (default: 60)")
    add("--chains", type=int, metavar="N", help="default: 4")
    add("--seed", type=int, metavar="S", help="default: a random one, which is printed")
    add("--start", choices=STARTS, help="the first partition of every chain (default: each in turn)")
    add("--progress", action=argparse.BooleanOptionalAction, help="show a progress bar (default: on a terminal)")
    add = parser.add_argument_group("what is printed").add_argument
    add("--json", action="store_true", help="print one JSON object")
    add("--diagnostics", action="store_true", help="add R-hat, effective sample sizes and acceptance rates")
    add("--labels", metavar="COLUMN", help="compare the clusters with the known groups in this column")
    add("--loss", choices=LOSSES, default="binder", help="of the partition (default: %(default)s)")
    add("--like", metavar="RUN", help="number and name the clusters after those of this chain file")
    add_output_arguments(parser)
    add_model_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    check_outputs(arguments)
    source = read_source(arguments, labels=arguments.labels)
    if source.data.label_column is not None:
        known_groups(source.data)
    earlier = source.run if arguments.like is None else Fit(chain_file.read(arguments.like))
    has_draws = threading.Event()
    with compile_notice(arguments.progress is not False), interrupts.saving_results(has_draws.is_set):
        fit = _sample(arguments, source, has_draws)
        if earlier and (arguments.like or earlier.names or earlier.samples.numbering is not None):
            fit = _like(fit, earlier)
        for note in fit.notes:
            console.note(f"Note: {note}")
        if interrupts.has_come() and (fit.k.shape[1] < (arguments.draws or DRAWS) or not fit.verdict.precise):
            console.note(f"Interrupted after {fit.k.shape[1]:,} draws a chain, which are used.")
        try:
            is_written = write_outputs(arguments, fit, source)
        finally:
            # Even after a second Ctrl-C, the finding is not lost.
            _print(arguments, fit)
    return exit_status(is_written)


def _like(fit: Fit, earlier: Fit) -> Fit:
    """A run is never lost because it cannot be matched."""
    try:
        return fit.like(earlier)
    except InputError as error:
        return Fit(fit.samples.with_notes(f"The clusters are numbered by their size. {error}"))


def _print(arguments: argparse.Namespace, fit: Fit) -> None:
    if not arguments.json:
        console.show(printing.as_text(fit, arguments.loss, diagnostics=arguments.diagnostics))
        return
    for caveat in fit.verdict.caveats:
        console.note(f"Caveat: {caveat}")
    console.show(json.dumps(printing.as_plain(fit, arguments.loss, diagnostics=arguments.diagnostics), allow_nan=False))


def _sample(arguments: argparse.Namespace, source: ChosenData, has_draws: threading.Event) -> Fit:
    """Sets `has_draws` once a signal would leave something to keep."""
    margin = arguments.until_precise if arguments.precision is None else arguments.precision
    request = fitting.RunRequest.checked(arguments.draws, arguments.warmup, margin, arguments.time_limit)
    model, scheme = model_of(arguments, source), scheme_of(arguments, source)
    start = arguments.start or (source.run.last if source.run else None)
    if source.run and not arguments.start and arguments.chains not in (None, len(source.run.last)):
        raise InputError(f"The chain file has {len(source.run.last)} chain(s); leave out --chains, or give --start.")
    starts = fitting.begin_chains(source.data, model, arguments.chains, arguments.seed, scheme, start)
    sampling = request.begin(starts, start)
    with progress_bar(console.shows_progress(arguments.progress)) as show:

        def on_progress(done: int, planned: int) -> None:
            if sampling.has_draws:
                has_draws.set()
            show(done, planned)

        return request.finish(sampling, Oversight(on_progress, interrupts.has_come))
