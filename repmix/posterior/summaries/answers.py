"""When the chains disagree: the answers that they give, and the one that a fit's summaries show.

Draws from different answers are never averaged. The result would be a clustering that no chain has found, and how many
chains end in a mode says little about its probability.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from repmix.arrays import Ints
from repmix.engine.cluster_count import count_clusters, is_cluster
from repmix.model.kernels.diagonal import DiagonalGaussian
from repmix.posterior.samples import Samples
from repmix.posterior.summaries.agreement import ONE_OF_SEVERAL, agreement

#: A cluster lies within another if that holds this share of its rows.
_WITHIN = 0.7
#: A chain's answer is a vote among so many of its draws.
_VOTERS = 9


@dataclass(frozen=True)
class Answer:
    """What some of the chains favour."""

    n_clusters: int
    #: Counted from 0.
    chains: tuple[int, ...]
    mean_log_likelihood: float
    #: Each row's cluster, with 0 the largest, or −1 if it is in none.
    labels: Ints = field(compare=False, repr=False)


def answers(samples: Samples) -> tuple[Answer, ...]:
    """One for each distinct partition that a chain favours, from the fewest clusters to the most.

    There are none unless the chains disagree.
    """
    if "answers" not in samples.known:
        samples.known["answers"] = distinct_answers(samples) if agreement(samples) == "disagree" else ()
    return samples.known["answers"]


def distinct_answers(samples: Samples) -> tuple[Answer, ...]:
    found: list[tuple[int, Ints, list[int]]] = []
    for index, (history, last) in enumerate(zip(samples.histories, samples.last, strict=True)):
        number = int(np.bincount(history.n_clusters).argmax())
        rows = samples.stand_ins
        labels = _favoured(history.labels[:, rows], number, last.snapshot.labels[rows])
        same = (chains for other, theirs, chains in found if other == number and _are_alike(labels, theirs))
        if (chains := next(same, None)) is None:
            found.append((number, labels, [index]))
        else:
            chains.append(index)
    return tuple(
        Answer(number, tuple(chains), float(samples.log_likelihood[chains].mean()), labels)
        for number, labels, chains in sorted(found, key=lambda answer: answer[0])
    )


def shown_answer(samples: Samples) -> int:
    """Its position among `answers`: the one that was asked for, or else the one that the rule chooses."""
    found = answers(samples)
    asked = (at for at, answer in enumerate(found) if samples.shown_chain in answer.chains)
    return next(asked, _chosen(samples, found) if len(found) > 1 else 0)


def _chosen(samples: Samples, found: tuple[Answer, ...]) -> int:
    """The best by Akaike's criterion: the mean log-likelihood, less one for each parameter of each cluster."""
    problem = samples.problem
    numbers = 0 if problem.kernel.binary else problem.evidence.number_columns
    of_spread = numbers if isinstance(problem.kernel, DiagonalGaussian) else numbers * (numbers + 1) / 2
    parameters = 1 + problem.evidence.columns + of_spread
    return int(np.argmax([answer.mean_log_likelihood - parameters * answer.n_clusters for answer in found]))


def shown_part(samples: Samples) -> Samples:
    """The chains that the clustering, the centres and the predictions come from."""
    if samples.whole is not None or len(found := answers(samples)) < 2:
        return samples
    if "shown" not in samples.known:
        # A copy of the whole, because a circle of references would keep the draws in memory for longer.
        chains = found[shown_answer(samples)].chains
        samples.known["shown"] = replace(samples, shown_chain=chains[0]).of_chains(chains).with_notes(ONE_OF_SEVERAL)
    return samples.known["shown"]


def _favoured(kept: Ints, number: int, last_labels: Ints) -> Ints:
    """The latest draw with that many clusters, in which each row goes where most of a few such draws put it."""
    spread_out = kept[:: -max(1, len(kept) // (3 * _VOTERS))]
    draws = [_ranked(labels) for labels in spread_out if count_clusters(labels) == number][:_VOTERS]
    if not draws:
        return _ranked(last_labels)
    votes = np.zeros((len(draws[0]), number + 1), np.int8)
    for labels in draws:
        votes[np.arange(len(labels)), np.append(_owners(labels, draws[0]), -1)[labels]] += 1
    # A row keeps its place in the latest draw unless the others agree on a better one.
    voted = np.where(votes[:, :-1].max(axis=1) > len(draws) / 2, votes[:, :-1].argmax(axis=1), draws[0])
    sizes = np.bincount(voted[voted >= 0], minlength=number)
    return np.append(np.argsort(np.argsort(-sizes, kind="stable")), -1)[voted] if sizes.all() else draws[0]


def _ranked(labels: Ints) -> Ints:
    sizes = np.bincount(labels)
    return np.where(is_cluster(sizes), np.argsort(np.argsort(-sizes, kind="stable")), -1)[labels]


def _owners(labels: Ints, others: Ints) -> Ints:
    """For each cluster of `labels`, the cluster of `others` that it lies within, or −1."""
    shared = np.zeros((labels.max() + 2, others.max() + 2), int)
    np.add.at(shared, (labels, others), 1)
    inside = shared[:-1, :-1]
    return np.where(inside.max(axis=1) >= _WITHIN * shared[:-1].sum(axis=1), inside.argmax(axis=1), -1)


def _are_alike(labels: Ints, others: Ints) -> bool:
    return sorted(_owners(labels, others)) == list(range(others.max() + 1))
