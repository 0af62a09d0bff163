"""`atlas` and `Atlas`: sample once, and read the posterior at any setting of the prior."""

import dataclasses
import threading
from collections.abc import Iterable
from functools import partial
from typing import Any

from repmix.arrays import Floats
from repmix.engine.chain import check_seed
from repmix.errors import InputError
from repmix.model.model import Model
from repmix.model.problem import Problem
from repmix.posterior import fitting
from repmix.posterior.io.writing import PathLike, write_whole
from repmix.posterior.late import figures
from repmix.posterior.progress import compile_notice, progress_bar
from repmix.posterior.summaries.agreement import FEWEST_DRAWS
from repmix.studies.atlas.family import PriorFamily, PriorSetting
from repmix.studies.atlas.file import AtlasContent, to_bytes
from repmix.studies.atlas.layout import AtlasLayout
from repmix.studies.atlas.normalisers import Normalisers, table_at, tabulated_strengths
from repmix.studies.atlas.pool import DrawPool
from repmix.studies.atlas.reading import Reading
from repmix.studies.atlas.weighing import Reweighted, Weigher
from repmix.studies.batch import Stop, Workers
from repmix.studies.parameters import changed

#: Each setting that is sampled slows all readings a little.
_MOST_SETTINGS = 150
_MOST_REMEMBERED = 5000


def atlas(
    data: Any,
    model: Model | None = None,
    *,
    seed: int | None = None,
    draws: int | None = None,
    warmup: int | None = None,
    progress: bool = False,
) -> "Atlas":
    """Sample some forty settings of the prior once, so that any setting between them can be read at once.

    The settings run from a quarter to three times the model's range δ, and from no repulsion to the hard core.

    Parameters
    ----------
    data : Dataset, DataFrame, array or any other table
        The rows to fit.
    model : Model, optional
        Its prior must be `Strauss`, or `Pairwise` with a named shape. By default, everything is chosen from the data.
    seed : int, optional
        The same seed gives the same atlas. By default it is random.
    draws, warmup : int, optional
        The length of each of a setting's two chains. By default it is what some seconds of work allow in all.
    progress : bool, default False
        Whether to show a progress bar.

    Returns
    -------
    Atlas

    Examples
    --------
    >>> import repmix
    >>> atlas = repmix.atlas(repmix.example("faithful"), draws=200, seed=1)
    >>> atlas.at(separation=5, log_alpha=-10).verdict.n_clusters
    2
    """
    builder = AtlasBuilder(Problem.of(data, model), seed, draws, warmup)
    with compile_notice(progress), progress_bar(progress, "settings") as show:
        return builder.finish(Workers(on_progress=show))


class AtlasBuilder:
    """It keeps what it has done, so a build that was stopped can go on, and several callers can share one."""

    def __init__(self, problem: Problem, seed: Any, draws: Any = None, warmup: Any = None) -> None:
        if draws is not None and fitting.check_draws(draws) < FEWEST_DRAWS:
            raise InputError(f"draws must be at least {FEWEST_DRAWS}, to tell whether the chains agree.")
        self.family, self.seed = PriorFamily(problem), check_seed(seed)
        self.layout = AtlasLayout.of(self.family, draws, None if warmup is None else fitting.check_warmup(warmup))
        self.atlas: Atlas | None = None
        self._tables: dict[float, list[Floats]] = {}
        self._pools: dict[int, DrawPool] = {}
        self._lock = threading.Lock()

    @property
    def progress(self) -> tuple[int, int]:
        """The settings that have been sampled, and the number of all."""
        return len(self.layout.settings if self.atlas else self._pools), len(self.layout.settings)

    def finish(self, workers: Workers) -> "Atlas":
        """For workers that nobody stops."""
        built = self.build(workers)
        assert built is not None
        return built

    def build(self, workers: Workers) -> "Atlas | None":
        """None if the workers are stopped first."""
        while not self._lock.acquire(timeout=0.05):
            if workers.stop():
                return None
        try:
            self.atlas = self.atlas or self._built(workers)
        finally:
            self._lock.release()
        return self.atlas

    def _built(self, workers: Workers) -> "Atlas | None":
        family, layout = self.family, self.layout
        of_tables = {delta: partial(self._tables_at, delta) for delta in layout.ranges if delta not in self._tables}
        self._tables.update(dataclasses.replace(workers, on_progress=Workers.on_progress).results(of_tables))
        if workers.stop():
            return None
        normalisers = Normalisers(family, layout.ranges, [self._tables[delta] for delta in layout.ranges])
        runs = {
            place: partial(layout.sample, family, setting, normalisers.for_sampling(setting), self.seed, place)
            for place, setting in enumerate(layout.settings)
            if place not in self._pools
        }
        for place, pool in workers.results(runs):
            self._pools[place] = pool
        if workers.stop():
            return None
        pool, self._pools = DrawPool.join([self._pools[place] for place in sorted(self._pools)]), {}
        return Atlas(AtlasContent(family, self.seed, layout, normalisers, pool))

    def _tables_at(self, delta: float, stop: Stop) -> list[Floats]:
        settings = (PriorSetting(delta, -each, self.layout.m_max) for each in tabulated_strengths(self.family))
        return [table_at(self.family, setting) for setting in settings if not stop()]


class Atlas:
    """Draws from many settings of the prior, which can be reweighted to any between them. `repmix.atlas` returns one.

    Attributes
    ----------
    data : Dataset
    model : Model
        With every default filled in. Only its δ, α and M_max differ from one reading to another.
    seed : int
    notes : tuple of str
        What was done to the data and the model, as in `Fit.notes`.

    Examples
    --------
    >>> import repmix
    >>> atlas = repmix.atlas(repmix.example("faithful"), draws=200, seed=1)
    >>> atlas.seed
    1
    """

    def __init__(self, content: AtlasContent) -> None:
        #: Internal: what it spans, and what it has sampled.
        self.family, self.layout = content.family, content.layout
        problem = self.family.problem
        self.data, self.model, self.notes, self.seed = problem.data, problem.model, problem.notes, content.seed
        self._normalisers, self._adding = content.normalisers, threading.Lock()
        self._weigh(content.pool)

    def __reduce__(self) -> tuple[Any, ...]:
        return Atlas, (self._content,)

    def __repr__(self) -> str:
        return f"<Atlas of {self.data.name!r}, {len(self._content.pool.m):,} draws from {self.version} settings>"

    def _repr_html_(self) -> str:
        return figures().atlas_as_html(self)

    def plot(self) -> Any:
        """Draw the likeliest number of clusters over δ and n*. Grey marks where there is no sure answer.

        Returns
        -------
        holoviews.Overlay

        Examples
        --------
        >>> figure = atlas.plot()
        """
        return figures().map_of_atlas(self)

    @property
    def version(self) -> int:
        """Internal: the number of settings that were sampled. Readings change only when this does."""
        return len(self._content.pool.settings)

    def at(
        self,
        *,
        separation: float | None = None,
        log_alpha: float | None = None,
        m_max: float | None = None,
        delta: float | None = None,
        refine: bool = True,
    ) -> Reading:
        """Read the posterior at a setting. Whatever is left out is as in `model`.

        Parameters
        ----------
        separation, log_alpha, m_max, delta : float, optional
            As for `Strauss`. `delta` is in the units of `model.prior.delta`, and keeps the shape of its reach.
        refine : bool, default True
            Whether to sample this setting directly if the reading is not precise. That takes about a second, and its
            draws join the atlas. The reading may still not be precise, and then says so.

        Returns
        -------
        Reading

        Examples
        --------
        >>> atlas.at(log_alpha=0).log_evidence == 0, atlas.at(m_max=10).p_clusters[2] > 0.9
        (True, True)
        """
        setting = self.setting(separation=separation, log_alpha=log_alpha, m_max=m_max, delta=delta)
        if refine:
            self.refine([setting], Workers())
        return self.reading(setting)

    def save(self, path: PathLike) -> None:
        """Write the atlas file, which `repmix.load` opens. It holds the whole table too.

        Parameters
        ----------
        path : str or path
            If the writing fails, an earlier file of this name stays as it was.

        Examples
        --------
        >>> atlas.save("atlas.nc")
        >>> repmix.load("atlas.nc").at().verdict.n_clusters
        2
        """
        write_whole(path, to_bytes(self._content))

    def setting(self, **given: float | None) -> PriorSetting:
        """Internal: the model's own setting with these changes, which are checked as a prior checks them."""
        changes = {name: value for name, value in given.items() if value is not None}
        if "separation" in changes and self.family.range_name != "separation":
            raise InputError("This atlas does not measure its range in standard deviations; give delta instead.")
        if "m_max" in changes and self.family.prior.intensity is not None:
            raise InputError("This atlas has a fixed intensity, so m_max has no effect; leave it out.")
        prior = changed(self.family.prior, changes)
        delta = prior.delta if prior.separation is None else prior.separation * self.family.unit
        return PriorSetting(delta, prior.log_alpha, prior.m_max)

    def reading(self, setting: PriorSetting) -> Reading:
        """Internal: `at`, without sampling."""
        return Reading(self.family, self._now[0], self.figures(setting), self.seed)

    def figures(self, setting: PriorSetting) -> Reweighted:
        """Internal: a reading's figures alone. Every view of the atlas gets them here, so no two can differ."""
        weigher, known = self._now
        if len(known) > _MOST_REMEMBERED:
            known.clear()
        if (found := known.get(setting)) is None:
            sampled = weigher.pool.settings
            around = [setting] if setting in sampled else self.layout.around(setting)
            found = weigher.at(setting, [sampled.index(each) for each in around] if around else None)
            if not setting.repels and setting.m_max == self.layout.m_max:
                found = dataclasses.replace(found, log_evidence=0.0, log_evidence_error=0.0)
            known[setting] = found
        return found

    def refine(self, settings: Iterable[PriorSetting], workers: Workers) -> None:
        """Internal: sample those of these settings that are not precise, and add their draws. Each gets one try."""
        with self._adding:
            pool, sample = self._content.pool, self.layout.sample
            tried = pool.settings[len(self.layout.settings) :]
            wanted = [each for each in dict.fromkeys(settings) if each not in tried and not self.figures(each).precise]
            runs = {
                place: partial(sample, self.family, each, self._normalisers.for_sampling(each), self.seed, place)
                for place, each in zip(range(len(pool.settings), _MOST_SETTINGS), wanted, strict=False)
            }
            if runs and (added := dict(workers.results(runs))) and not workers.stop():
                self._weigh(DrawPool.join([pool, *(added[place] for place in runs)]))

    def _weigh(self, pool: DrawPool) -> None:
        # One assignment, since other threads may be reading.
        self._now = Weigher(self.family, self._normalisers, pool), dict[PriorSetting, Reweighted]()

    @property
    def _content(self) -> AtlasContent:
        return AtlasContent(self.family, self.seed, self.layout, self._normalisers, self._now[0].pool)
