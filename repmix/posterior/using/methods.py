"""A paragraph on a fit's method, for a paper, and what to cite. Every number in it comes from the fit."""

import numpy as np

from repmix.data.kinds.notes import FITTED_AS, limits_in_words
from repmix.data.wording import count, listing
from repmix.engine.cluster_count import fewest_rows
from repmix.model.priors.base import PointProcess
from repmix.posterior.samples import Samples
from repmix.posterior.summaries import describing
from repmix.posterior.summaries.agreement import worst_rhat
from repmix.posterior.summaries.diagnostics import ess_bulk
from repmix.posterior.summaries.verdict import verdict
from repmix.version import __version__

_MOST_NAMED = 12
_ABOUT_SPREADS = "Here df is the degrees of freedom of the conjugate prior of a component's covariance."


def citation() -> str:
    """Give the BibTeX entries for the method and for this software.

    Returns
    -------
    str

    Examples
    --------
    >>> import repmix
    >>> repmix.citation().count("@")
    2
    """
    return f"""@article{{beraha2021mcmc,
  author = {{Beraha, Mario and Argiento, Raffaele and M{{\\o}}ller, Jesper and Guglielmi, Alessandra}},
  title = {{{{MCMC}} computations for {{B}}ayesian mixture models using repulsive point processes}},
  journal = {{arXiv preprint arXiv:2011.06444}},
  year = {{2021}}
}}

@software{{repmix,
  author = {{{{The repmix developers}}}},
  title = {{repmix: {{B}}ayesian repulsive mixture models}},
  version = {{{__version__}}}
}}
"""


def methods(samples: Samples) -> str:
    return " ".join([*_of_data(samples), *_of_model(samples), *_of_run(samples)])


def _of_data(samples: Samples) -> list[str]:
    data, prior, rows = samples.data, samples.model.prior, len(samples.problem.values)
    repels = isinstance(prior, PointProcess) and not prior.is_poisson()
    model = "repulsive mixture model (Beraha et al., 2021)" if repels else "mixture model"
    kinds = {kind: [name for name, own in data.kinds.items() if own == kind] for kind in FITTED_AS}
    parts = [f"{listing(names, _MOST_NAMED)} {FITTED_AS[kind]}" for kind, names in kinds.items() if names]
    sentences = [
        f"We clustered {count(rows, 'row')} of {count(len(data.columns), 'column')} with a Bayesian {model}, using "
        f"repmix {__version__}.",
        f"We fitted {'; '.join(parts)}.",
    ]
    if isinstance(samples.model.keep_columns, tuple):
        sentences.append("These columns were picked from a wider table, as those that showed the most sign of groups.")
    if limits := [f"{limits_in_words(it)} in {it.column}" for it in data.codings if it.has_limits]:
        sentences.append(f"Values at a limit were treated as censored: {listing(limits, _MOST_NAMED)}.")
    if dropped := len(data.table) - len(data):
        sentences.append(f"We left out {count(dropped, 'row')} of the table's {len(data.table):,}, for blank cells.")
    if gappy := int(np.isnan(data.values).any(axis=1) @ samples.problem.frequencies):
        sentences.append(f"The blank cells of {count(gappy, 'row')} were taken as missing at random, and summed out.")
    if data.frequencies is not None and (copies := int((data.frequencies == 0).sum())):
        sentences.append(f"We did not count {count(copies, 'duplicate row')}.")
    return sentences if dropped or gappy else [*sentences, "No cell was blank."]


def _of_model(samples: Samples) -> list[str]:
    about, model = describing.settings(samples), samples.model
    sentences = [
        f"The prior of the centres was: {about['Prior']}.",
        f"The distribution within a component was: {about['Kernel']}.",
        *([_ABOUT_SPREADS] if hasattr(model.kernel, "df") else []),
        f"The weights came from {model.weights} masses with concentration {model.concentration:g}.",
    ]
    if model.pilot_groups is not None:
        sentences.append(f"Settings that we did not give were taken {about['Defaults']} on the same data.")
    return sentences


def _of_run(samples: Samples) -> list[str]:
    found, (chains, draws), hold = verdict(samples), samples.k.shape, samples.scheme.hold
    earlier = int(samples.histories[0].sweep[0]) - 1
    held = f", each state being held for {hold} sweeps" if hold > 1 else ""
    sentences = [
        f"We ran {count(chains, 'Markov chain')} from seed {samples.seed}, and kept {count(draws, 'draw')} of each "
        f"after a warm-up of {count(earlier, 'sweep')}{held}."
    ]
    if found.agreement == "unknown":
        sentences.append("There were too few chains or draws to judge convergence.")
    else:
        outcome = "agreed" if found.agreement == "agree" else "did not agree"
        effective = ess_bulk(samples.log_likelihood)
        sentences.append(
            f"The chains {outcome}: the larger R-hat of the number of clusters and the log-likelihood was "
            f"{worst_rhat(samples):.2f}, and the log-likelihood's effective sample size was {effective:,.0f}."
        )
    if len(found.answers) > 1:
        sentences.append(f"They gave {len(found.answers)} different partitions, of which we report one.")
    return [
        *sentences,
        f"A component counted as a cluster if it held at least {fewest_rows(len(samples.problem.values))} rows, and "
        "the draws were summed up in one partition by Binder's loss.",
        f"The finding was: {found.headline}.",
    ]
