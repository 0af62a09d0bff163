"""`Reading`: what an atlas says of one setting of the prior."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.compiled.random import new_stream
from repmix.engine.draw import Draw, Snapshot
from repmix.engine.history import History
from repmix.engine.scheme import Scheme
from repmix.model import checks
from repmix.model.problem import Problem
from repmix.posterior.samples import Samples
from repmix.posterior.summaries.clustering import Clustering, clustering_of
from repmix.posterior.summaries.doubts import Caveat
from repmix.posterior.summaries.partition import LOSSES
from repmix.posterior.summaries.verdict import Footing, Verdict, verdict_on
from repmix.studies.atlas.family import PriorFamily
from repmix.studies.atlas.pool import taken
from repmix.studies.atlas.weighing import NEGLIGIBLE, Reweighted, Weigher, normalised

#: The draws that are picked by their weights to stand for a setting.
_PICKED = 40
_IMPRECISE = "The atlas's draws do not bear each other out at this setting, so do not rely on the probabilities."


class Reading:
    """The posterior at one setting of the prior. `Atlas.at` returns one.

    Attributes
    ----------
    separation, delta, log_alpha, m_max : float
        The setting. `separation` is None if the range is not measured in standard deviations.
    p_clusters, p_clusters_error : dict
        The probability of each number of clusters, as in `Fit.p_clusters`, and its Monte Carlo standard error.
    log_evidence, log_evidence_error : float
        The log of the Bayes factor of this setting against no repulsion at the atlas's own M_max, and its standard
        error. A large error means that no chain of overlapping settings links the two.
    precise : bool
        Whether the two independent halves of the atlas agree here, and the sampled settings around it bear them out.
        `p_clusters` is then usually within 0.05 of a long run's in total variation, and seldom beyond 0.1.
    model : Model
        Pass it to `repmix.fit` for a run of its own at this setting.

    Examples
    --------
    >>> import repmix
    >>> reading = repmix.atlas(repmix.example("faithful"), draws=200, seed=1).at(separation=5)
    >>> reading.precise, reading.verdict.n_clusters
    (True, 2)
    """

    def __init__(self, family: PriorFamily, weigher: Weigher, figures: Reweighted, seed: int) -> None:
        self._weigher, self._seed, self._samples = weigher, seed, list[Samples]()
        #: Internal: the figures without the draws, and the data with the model at this setting.
        self.figures, self.problem = figures, family.problem_at(figures.setting)
        self.delta, self.log_alpha, self.m_max = figures.setting
        self.separation, self.model = self.problem.separation, self.problem.model
        self.p_clusters, self.p_clusters_error = dict(figures.p_clusters), dict(figures.p_clusters_error)
        self.log_evidence, self.log_evidence_error = figures.log_evidence, figures.log_evidence_error
        self.precise = figures.precise

    def __repr__(self) -> str:
        return f"<Reading: {self.verdict.headline}>"

    @property
    def verdict(self) -> Verdict:
        """The finding in plain words, as for a fit. It states no probability unless the reading is precise."""
        if "verdict" not in self.shown.known:
            footing = Footing(
                self.p_clusters,
                self.figures.leaders if self.precise else None,
                "agree" if self.precise else "disagree",
                f"The two halves of the atlas {'agree' if self.precise else 'do not settle this setting'}.",
                self.precise,
                [] if self.precise else [Caveat(_IMPRECISE)],
            )
            self.shown.known["verdict"] = verdict_on(self.shown, footing)
        return self.shown.known["verdict"]

    def clustering(self, loss: str = "binder") -> Clustering:
        """Sum up the draws in one partition of the rows, with the likeliest number of clusters.

        Parameters
        ----------
        loss : "binder" or "vi", default "binder"
            As for `Fit.clustering`.

        Returns
        -------
        Clustering
            It rests on a few dozen draws, so its intervals are rougher than those of a fit.

        Examples
        --------
        >>> reading.clustering().n_clusters
        2
        """
        return clustering_of(self.shown, checks.choice("loss", loss, LOSSES))

    def partition(self, loss: str = "binder") -> Ints:
        """Give each row that was used its cluster. It is short for `clustering(loss).labels`.

        Parameters
        ----------
        loss : "binder" or "vi", default "binder"
            As for `Fit.clustering`.

        Returns
        -------
        ndarray of shape (rows used,)

        Examples
        --------
        >>> reading.partition()[:3].tolist()
        [0, 1, 0]
        """
        return self.clustering(loss).labels.copy()

    @property
    def shown(self) -> Samples:
        """Internal: draws with the likeliest number of clusters. Their `whole` has draws of each half, of any count."""
        if not self._samples:
            pool = self._weigher.pool
            logs = self._weigher.log_weights(self.figures.setting)[pool.labelled_at]
            halves = [np.where(pool.half[pool.labelled_at] == half, logs, -np.inf) for half in (0, 1)]
            # Halves that disagree may group the rows in two ways, which must not be averaged.
            usable = logs if self.precise else max(halves, key=lambda own: self._of_leader(own).max())
            whole = self._as_samples(halves)
            self._samples.append(dataclasses.replace(self._as_samples([self._of_leader(usable)]), whole=whole))
        return self._samples[0]

    def components_with_rows(self) -> tuple[dict[int, float], float]:
        """Internal: the posterior of k, and the standard error of its mean, which the two halves give."""
        pool, weights = self._weigher.pool, normalised(self._weigher.log_weights(self.figures.setting))[0]
        shares, gaps = np.bincount(pool.k, weights), weights * (pool.k - weights @ pool.k) * (2 * pool.half - 1)
        seen = np.flatnonzero(shares >= NEGLIGIBLE)
        p_k = dict(zip(seen.tolist(), (shares[seen] / shares[seen].sum()).tolist(), strict=True))
        return p_k, float(np.linalg.norm(np.bincount(pool.origin, gaps)))

    def starts(self, like: Sequence[Draw]) -> list[Draw]:
        """Internal: stored draws for chains to go on from, at the sweeps and with the streams of their present ones."""
        assert self.shown.whole is not None
        halves = self.shown.whole.histories
        picked = (stored_draw(self.problem, halves[at % 2], 11 * at % _PICKED, it.seed) for at, it in enumerate(like))
        return [
            dataclasses.replace(new, snapshot=new.snapshot._replace(sweep=old.sweep, rng=old.snapshot.rng))
            for new, old in zip(picked, like, strict=True)
        ]

    def _of_leader(self, logs: Floats) -> Floats:
        """Where labels were kept of few draws, none may have that count. The nearest count then stands in."""
        return logs - 1e9 * np.abs(self._weigher.pool.labelled.n_clusters - self.figures.leaders[0])

    def _as_samples(self, log_weights: Sequence[Floats]) -> Samples:
        steps, labelled = (np.arange(_PICKED) + 0.5) / _PICKED, self._weigher.pool.labelled
        picks = (np.searchsorted(normalised(logs)[0].cumsum(), steps) for logs in log_weights)
        histories = tuple(taken(labelled, labelled.sweep[own]) for own in picks)
        return Samples(histories, tuple(stored_draw(self.problem, it, 0, self._seed) for it in histories), 0.0)


def stored_draw(problem: Problem, history: History, at: int, seed: int) -> Draw:
    """Of a history in which every draw has its labels. Its masses and u get values that suit its weights."""
    mixtures, own = history.mixtures, slice(*history.mixtures.starts[at : at + 2])
    log_total = math.log(problem.concentration * history.m[at])
    snapshot = Snapshot(
        sweep=0,
        k=int(history.k[at]),
        intensity=float(np.clip(history.intensity[at], *problem.model.intensity_range())),
        log_u=math.log(len(problem.values)) - log_total,
        log_likelihood=float(history.log_likelihood[at]) - len(problem.values) * problem.log_jacobian,
        centres=mixtures.centres[own],
        shapes=mixtures.shapes[own],
        log_masses=np.log(mixtures.weights[own].clip(min=1e-300)) + log_total,
        labels=history.labels[at].astype(np.int32),
        rng=new_stream(seed),
    )
    return Draw(snapshot, problem, Scheme().filled(problem), seed)
