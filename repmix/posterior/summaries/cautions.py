"""Doubts about a run and its prior that do not come from looking at the rows. Those that do are in `doubts.py`."""

import math

import numpy as np

from repmix.arrays import Ints
from repmix.data.columns.subjects import NOT_INDEPENDENT
from repmix.data.wording import count, listing, quote
from repmix.engine.rates import CLIMBING_SWEEPS
from repmix.engine.scheme import regroups
from repmix.model.defaults.pilot.search import could_see_overlapping_groups
from repmix.model.normaliser import TOLERANCE
from repmix.model.problem import Problem
from repmix.posterior.samples import Samples
from repmix.posterior.summaries.agreement import MISSED_A_GROUPING, ONE_OF_SEVERAL, has_mixed, largest_error
from repmix.posterior.summaries.answers import Answer, answers, shown_answer
from repmix.posterior.summaries.doubts import PRIOR_DECIDES, Caveat

#: A standard error of a probability beyond this gets a caveat.
_ROUGH = 0.03
#: The share of a turn that counts as being at its end.
_END = 0.03
FOR_MORE = "To spend more on it, fit with until_precise=True (--until-precise)."


def about_mixing(samples: Samples) -> list[Caveat]:
    scheme, chains = samples.scheme, len(samples.k)
    if MISSED_A_GROUPING in samples.notes or ONE_OF_SEVERAL in samples.notes:
        return [Caveat(f"The run has found other groupings too, so do not rely on the probabilities. {FOR_MORE}")]
    if not has_mixed(samples) and chains == 1:
        return [Caveat("The chain's first and second halves differ; give it a longer warm-up, and run several chains.")]
    if not has_mixed(samples):
        remedy = FOR_MORE if scheme.split_merge else "Run longer, or turn on split and merge."
        return [Caveat(f"The chains disagree, so do not rely on the probabilities. {_how(samples)} {remedy}")]
    # Several chains that keep trying to split and merge, and stay at one number, are what a clear answer looks like.
    if not np.ptp(samples.k) and not samples.model.clusters and (chains == 1 or not scheme.split_merge):
        remedy = "run several chains" if chains == 1 else "turn on split and merge"
        return [Caveat(f"The number of clusters never changed, so the sampler may be stuck. To check, {remedy}.")]
    if (error := largest_error(samples)) > _ROUGH:
        return [Caveat(f"The probabilities are only known to about ±{2 * error:.2f}; run longer.")]
    return []


def _how(samples: Samples) -> str:
    if len(found := answers(samples)) < 2:
        return "They favour the same clusters, and all of their draws are used."
    shown = found[shown_answer(samples)]
    others = [f"{_chains(answer)} {answer.n_clusters}" for answer in found if answer is not shown]
    return f"What is shown comes from one answer: {_chains(shown)} {count(shown.n_clusters, 'cluster')}, while " + (
        f"{listing(others, 6)}, with the rows grouped otherwise."
    )


def _chains(answer: Answer) -> str:
    numbers = listing([str(index + 1) for index in answer.chains], 8)
    return f"chain {numbers} gives" if len(answer.chains) == 1 else f"chains {numbers} give"


def about_unused_components(samples: Samples) -> list[Caveat]:
    asked, used = samples.model.clusters, samples.likeliest_n_clusters
    if asked is None or used == asked:
        return []
    stays = "stays" if asked - used == 1 else "stay"
    text = f"Of the {asked} components that were asked for, {asked - used} {stays} empty or tiny."
    return [Caveat(f"{text} Under this prior the rows have no use for so many; ask for fewer, or repel less.")]


def about_the_climb(samples: Samples) -> list[Caveat]:
    """Only a caller who names both the effort and the warm-up can come to keep these sweeps."""
    needed = CLIMBING_SWEEPS * samples.scheme.hold
    if not regroups(samples.scheme) or samples.histories[0].sweep[0] > needed:
        return []
    return [Caveat(f"At this effort the first {needed} sweeps are not exact; give a warm-up of at least that many.")]


def rival_pilot(problem: Problem, likeliest: int) -> int | None:
    """A rival casts no doubt on the very number of clusters that it has itself."""
    return problem.pilot.rival if problem.pilot and problem.pilot.rival != likeliest else None


def about_the_pilot(problem: Problem, likeliest: int) -> list[Caveat]:
    """The posterior takes the pilot's prior as given, so it can be surer than it has reason to be."""
    found, groups = [], problem.model.pilot_groups or 0
    if (rival := rival_pilot(problem, likeliest)) is not None:
        text = (
            f"The draws take a cluster's width from a pilot fit with {count(groups, 'group')}, and one with {rival} "
            f"suits the data about as well or better. Try that too (pilot_groups={rival})."
        )
        # Where the prior's settings have led away from the pilot's groups, the rival is not the main alternative.
        found.append(Caveat(text, f"{rival} may fit as well" if likeliest == groups else PRIOR_DECIDES))
    rows, columns = int(problem.frequencies.sum()), len(problem.data.columns)
    is_one = likeliest == 1 and problem.pilot is not None and not problem.model.clusters
    if is_one and not could_see_overlapping_groups(rows, columns):
        text = (
            f"With {count(rows, 'row')} of {count(columns, 'column')}, two groups that overlap would look like one. "
            "This answer rules out only groups with a clear gap between them. More rows, or fewer columns, would tell "
            "more."
        )
        found.append(Caveat(text, "overlapping groups could hide"))
    return found


def about_the_rows(problem: Problem) -> list[Caveat]:
    if not any(note.startswith(NOT_INDEPENDENT) for note in problem.notes):
        return []
    text = (
        "Several rows come from one source, but the model takes each as new evidence, so it is surer than it should be."
    )
    return [Caveat(text, "the rows are not independent")]


def about_the_cycles(problem: Problem, labels: Ints) -> list[Caveat]:
    """A circle with rows all round has to be cut open among them."""
    labels = labels[problem.own_rows]
    for coding, column in zip(problem.data.codings, problem.data.values.T, strict=True):
        if coding.cycle and labels.max():
            turn = (column - coding.cycle[0]) / (coding.cycle[1] - coding.cycle[0])
            first, last = (
                np.bincount(labels[rows], minlength=labels.max() + 1) for rows in (turn < _END, turn > 1 - _END)
            )
            at_start, at_end = (counts >= np.maximum(5, np.bincount(labels) / 20) for counts in (first, last))
            if (at_start & ~at_end).any() and (at_end & ~at_start).any():
                text = (
                    f"Two clusters meet where the cyclic column {quote(coding.column)} is cut open, so they may be one."
                )
                return [Caveat(f"{text} To check, fit its sine and cosine in its place.", "two of them may be one")]
    return []


def about_m_max(samples: Samples) -> list[Caveat]:
    """Strong repulsion alone lifts λ to its limit. That matters only if a higher λ would bring more clusters."""
    low, high = samples.model.intensity_range()
    if low == high:
        return []
    presses = np.mean(samples.intensity > high - (high - low) / 5) > 1.25 / 5
    # m is the sufficient statistic of log λ, so doubling λ adds about log 2 × Cov(k, m) clusters.
    gain = math.log(2) * np.mean([np.cov(k, m)[0, 1] for k, m in zip(samples.k, samples.m, strict=True)])
    matters = gain > max(0.5, samples.k.mean() / 20) or samples.m.mean() > high / 2
    if samples.m.mean() < high and not (presses and matters):
        return []
    return [
        Caveat(
            f"The posterior presses against M_max = {high:g}, which may hold the number of clusters down; raise M_max."
        )
    ]


def about_the_table(samples: Samples) -> list[Caveat]:
    if samples.normaliser_error <= 2.5 * TOLERANCE:
        return []
    return [
        Caveat(
            f"The table of the prior's normaliser is imprecise (log Z to ±{samples.normaliser_error:.2f}), "
            "which can bias the intensity; lower M_max, weaken the repulsion or fix the intensity."
        )
    ]
