"""When the chains disagree: the answers that they give, and how two of them differ."""

from dataclasses import dataclass, field

import numpy as np

from repmix.arrays import Ints
from repmix.data.wording import count, listing
from repmix.engine.cluster_count import count_clusters, is_cluster
from repmix.engine.history import History
from repmix.posterior.samples import Samples

#: A cluster lies within another if that holds this share of its rows.
_WITHIN = 0.7
#: A chain's answer is a vote among so many of its draws.
_VOTERS = 9
_RANKS = ("the largest", "the second largest", "the third largest", "the fourth largest", "the fifth largest")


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
    """One for each distinct partition that a chain favours, from the fewest clusters to the most."""
    found: list[tuple[int, Ints, list[int]]] = []
    for index, (history, last) in enumerate(zip(samples.histories, samples.last, strict=True)):
        number = int(np.bincount(history.n_clusters).argmax())
        labels = _favoured(history, number, last.labels)
        same = (chains for other, theirs, chains in found if other == number and _are_alike(labels, theirs))
        if (chains := next(same, None)) is None:
            found.append((number, labels, [index]))
        else:
            chains.append(index)
    return tuple(
        Answer(number, tuple(chains), float(samples.log_likelihood[chains].mean()), labels)
        for number, labels, chains in sorted(found, key=lambda answer: answer[0])
    )


def two_answers(fewer: Answer, more: Answer) -> str:
    """Such as "Two answers: 3 clusters, or 4 with the second largest split"."""
    first = f"Two answers: {count(fewer.n_clusters, 'cluster')}"
    if fewer.n_clusters == more.n_clusters:
        return f"{first}, with the rows grouped in two different ways"
    owners = _owners(more.labels, fewer.labels)
    if (owners < 0).any():
        return f"{first}, or {more.n_clusters} with the rows grouped differently"
    split = np.flatnonzero(np.bincount(owners) > 1).tolist()
    if len(split) != 1:
        return f"{first}, or {more.n_clusters}" + (f" with {len(split)} of them split" if split else "")
    return f"{first}, or {more.n_clusters} with {_name(split[0], fewer.labels)} split"


def who_favours(first: Answer, second: Answer) -> str:
    def chains(answer: Answer) -> str:
        numbers = listing([str(index + 1) for index in answer.chains], 99)
        return f"chain {numbers} gives" if len(answer.chains) == 1 else f"chains {numbers} give"

    gap = second.mean_log_likelihood - first.mean_log_likelihood
    fit = f", whose log-likelihood is {abs(gap):,.0f} {'higher' if gap > 0 else 'lower'}" if abs(gap) >= 1 else ""
    return f"{chains(first)} the first answer, and {chains(second)} the second{fit}"


def _name(cluster: int, labels: Ints) -> str:
    if labels.max() == 0:
        return "that one"
    if cluster == labels.max():
        return "the smaller" if cluster == 1 else "the smallest"
    if cluster < len(_RANKS):
        return "the larger" if labels.max() == 1 else _RANKS[cluster]
    return f"one of {np.count_nonzero(labels == cluster):,} rows"


def _favoured(history: History, number: int, last_labels: Ints) -> Ints:
    """The latest draw with that many clusters, in which each row goes where most of a few such draws put it."""
    spread_out = history.labels[:: -max(1, len(history.labels) // (3 * _VOTERS))]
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
