"""The clusters of one fit beside those of another: which are the same, and which are new, gone, split or merged."""

from dataclasses import replace

import numpy as np
import pandas as pd
import scipy  # its submodules load on first use

from repmix.arrays import Floats, Ints
from repmix.data import new_rows
from repmix.data.wording import listing, names
from repmix.engine.history import evenly
from repmix.errors import InputError
from repmix.posterior.samples import Samples
from repmix.posterior.summaries.answers import shown_part
from repmix.posterior.summaries.clustering import clustering_of
from repmix.posterior.summaries.groups import adjusted_rand
from repmix.posterior.using.placing import fits_none

_MOST_ROWS = 20_000


def numbered_like(samples: Samples, earlier: Samples) -> Samples:
    own, theirs = clustering_of(samples, "binder"), clustering_of(earlier, "binder")
    # Shape (earlier clusters, present ones): where the present ones' rows come from, and where the earlier ones' go.
    sources, heirs = _placed_by(earlier, samples).T, _placed_by(samples, earlier)
    pairs = zip(*scipy.optimize.linear_sum_assignment(sources + heirs + sources * heirs, maximize=True), strict=True)
    kept = {now: then for then, now in pairs if max(sources[then, now], heirs[then, now]) > 0.5}
    # Numbers run from 0 without a gap, so a cluster may have to move down into the place of one that is gone.
    numbers = {now: then for now, then in kept.items() if then < own.n_clusters}
    free = [number for number in range(own.n_clusters) if number not in numbers.values()]
    numbers |= dict(zip([now for now in range(own.n_clusters) if now not in numbers], free, strict=True))
    old_names = theirs.listed_names(None)
    new_names = {numbers[now]: old_names[then] for now, then in kept.items()}
    order = np.array([numbers[now] for now in range(own.n_clusters)])
    changes = _changes(sources, heirs, order, kept)
    renamed = replace(
        samples.whole or samples,
        numbering=np.r_[order, np.full(len(own.sizes), -1)][own.labels],
        names=tuple(new_names.get(number, "") for number in range(own.n_clusters)),
        changes=changes,
    ).with_notes(*(changes or ["The clusters are the same as the earlier fit's, and keep its numbers."]))
    return renamed if samples.whole is None else shown_part(renamed)


def cross_table(samples: Samples, other: Samples) -> pd.DataFrame:
    first, second = _on_shared_rows(samples, other)
    table = pd.crosstab(pd.Series(first, name="cluster"), pd.Series(second, name="cluster of the other fit"))
    table.attrs["adjusted_rand"] = adjusted_rand(first, second)
    return table


def _on_shared_rows(samples: Samples, other: Samples) -> tuple[Ints, Ints]:
    if not samples.data.index.equals(other.data.index):
        sizes = f"{len(samples.data.table):,} and {len(other.data.table):,}"
        raise InputError(f"The two fits must be of the same rows, but their tables have {sizes}, or different indexes.")
    _, own, theirs = np.intersect1d(samples.data.rows, other.data.rows, return_indices=True)
    return clustering_of(samples, "binder").labels[own], clustering_of(other, "binder").labels[theirs]


def _placed_by(judge: Samples, judged: Samples) -> Floats:
    """For each cluster of `judged`, the share of its rows that fit into each cluster of `judge`."""
    clustering, placing = clustering_of(judged, "binder"), clustering_of(judge, "binder")
    if lacking := [name for name in judge.data.columns if name not in judged.data.table]:
        if not judge.data.index.equals(judged.data.index):
            raise InputError(
                f"The fits have neither the same rows nor the same columns: one table lacks {names(lacking)}."
            )
        labels, placed = _on_shared_rows(judged, judge)
    else:
        some = evenly(len(judged.data), _MOST_ROWS)
        points = new_rows(judge.data, judged.data.table.iloc[judged.data.rows[some]], notes=[])
        labels, placed = clustering.labels[some], placing.chances_at(points).argmax(axis=1)
        placed[fits_none(shown_part(judge), points)] = len(placing.sizes)
    counts = np.zeros((len(clustering.sizes), len(placing.sizes) + 1))
    np.add.at(counts, (labels, placed), 1)
    return (counts / counts.sum(axis=1, keepdims=True).clip(min=1))[: clustering.n_clusters, : placing.n_clusters]


def _changes(sources: Floats, heirs: Floats, numbers: Ints, kept: dict[int, int]) -> tuple[str, ...]:
    comes_from, goes_to, found = sources > 0.5, heirs > 0.5, []
    for then in range(len(sources)):
        if comes_from[then].sum() > 1:
            found.append(f"The earlier cluster {then} is split into {_listed(numbers[comes_from[then]])}.")
        elif not comes_from[then].any() and not goes_to[then].any():
            found.append(f"The earlier cluster {then} is gone.")
    for now, number in enumerate(numbers):
        if goes_to[:, now].sum() > 1:
            found.append(f"The earlier {_listed(np.flatnonzero(goes_to[:, now]))} are merged into cluster {number}.")
        elif not goes_to[:, now].any() and not comes_from[:, now].any():
            found.append(f"Cluster {number} is new.")
        elif kept.get(now, number) != number:
            found.append(f"The earlier cluster {kept[now]} is now cluster {number}, as the numbers leave no gap.")
    return tuple(found)


def _listed(numbers: Ints) -> str:
    return f"clusters {listing([str(number) for number in sorted(numbers)], 20)}"
