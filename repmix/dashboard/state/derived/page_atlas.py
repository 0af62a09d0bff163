"""The atlas behind the page: it is built while the chains rest, and read whenever a slider moves."""

import dataclasses
import hashlib
import threading
import time
from collections import OrderedDict
from functools import partial
from typing import Any, Self

import pandas as pd

from repmix.dashboard.state import scales
from repmix.dashboard.state.derived.study import StudyInputs, page_workers
from repmix.dashboard.state.session import Preview, Session
from repmix.dashboard.threads.background import Background, Job
from repmix.model.settings import to_plain
from repmix.studies.atlas.atlas import Atlas, AtlasBuilder
from repmix.studies.atlas.family import PriorSetting
from repmix.studies.atlas.survey import Survey
from repmix.studies.batch import Stop

#: An atlas that would take more processor seconds than this, by estimate, is built only when it is asked for.
_SECONDS_UNASKED = 20.0
_SHARED_ATLASES = 4
#: A setting at which the atlas is not precise is sampled once the slider has stood there for this long.
_STILL_SECONDS = 1.0

_builders, _sharing = OrderedDict[bytes, AtlasBuilder](), threading.Lock()


def shared_builder(inputs: StudyInputs) -> AtlasBuilder:
    """Visitors with the same rows and model get the same one. It holds none of their other columns."""
    problem, seed = inputs.problem(), inputs.settings.seed
    data = dataclasses.replace(problem.data, table=pd.DataFrame(), plain=None)
    about = data.name, data.codings, to_plain(problem.model), seed, problem.values.shape
    key = hashlib.sha256(repr(about).encode() + problem.values.tobytes() + problem.frequencies.tobytes()).digest()
    with _sharing:
        builder = _builders.pop(key, None) or AtlasBuilder(dataclasses.replace(problem, data=data), seed)
        _builders[key] = builder
        while len(_builders) > _SHARED_ATLASES:
            _builders.popitem(last=False)
    return builder


def family_of(inputs: StudyInputs | None) -> StudyInputs | None:
    """The inputs of the atlas that answers for these, whatever their δ, n* and M_max. None if there can be none."""
    if inputs is None or "log_alpha" not in (settings := inputs.settings).numbers or settings.clusters:
        return None
    m_max = inputs.source.m_max or type(settings).m_max
    while m_max < settings.m_max:
        m_max *= 2
    # A round reach is asked for by giving its δ.
    delta = inputs.like.evidence.suggested.delta if settings.has_pilot and settings.range_field == "delta" else None
    usual = {name: getattr(type(settings), name) for name in ("separation", "log_alpha", "chains", "normaliser")}
    return dataclasses.replace(inputs, settings=settings.changed(**usual, delta=delta, m_max=min(m_max, 1000)))


def setting_of(atlas: Atlas, inputs: StudyInputs) -> PriorSetting:
    names = [name for name in inputs.settings.numbers if name in (inputs.settings.range_field, "log_alpha", "m_max")]
    return atlas.setting(**{name: scales.value_of(name, inputs.settings, inputs.like) for name in names})


def built(inputs: StudyInputs, job: Job[Any], stop: Stop) -> Atlas:
    """For a job that needs the atlas of these inputs, and waits for it."""
    family = family_of(inputs)
    assert family is not None
    atlas = shared_builder(family).build(page_workers(stop))
    job.report(job.progress)  # this raises if the job was cancelled
    assert atlas is not None
    return atlas


class PageAtlas:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._building: Background[None] = session.background()
        self._reading: Background[None] = session.background()
        self._family: StudyInputs | None = None
        #: The latest survey, which may be for the slider's last stop, and the inputs that it is for.
        self._surveyed: tuple[StudyInputs, Survey] | None = None
        self._may_build = self._is_asked_for = False
        self.builder: AtlasBuilder | None = None

    @classmethod
    def of(cls, session: Session) -> Self:
        if cls not in session.companions:
            session.companions[cls] = cls(session)
        return session.companions[cls]

    @property
    def can_exist(self) -> bool:
        return self._family is not None

    @property
    def is_building(self) -> bool:
        job = self._building.job
        return self._may_build and job is not None and not job.done

    @property
    def error(self) -> str | None:
        return next((job.error for job in (self._building.job, self._reading.job) if job and job.error), None)

    @property
    def latest_survey(self) -> Survey | None:
        """It trails a slider by a frame or two."""
        return self._surveyed[1] if self._surveyed else None

    @property
    def survey(self) -> Survey | None:
        """Under the very settings that the sidebar shows."""
        return self._surveyed[1] if self._surveyed and self._surveyed[0] == StudyInputs.of(self._session) else None

    def follow(self, *, is_asked_for: bool = False) -> None:
        """Call this on every frame. A view that shows nothing without the atlas asks for it."""
        session, inputs = self._session, StudyInputs.of(self._session)
        if (family := family_of(inputs)) != self._family:
            self._family, self._surveyed, self.builder, session.latest_preview = family, None, None, None
            self._may_build = self._is_asked_for = False
            self._building.cancel()
            self._reading.cancel()
        if inputs is None or family is None:
            return
        self._is_asked_for |= is_asked_for
        self._may_build |= is_asked_for or session.runner.resting
        self._building.request((self._may_build, self._is_asked_for), partial(self._build, family))
        if self.builder and (atlas := self.builder.atlas):
            self._reading.request((inputs, atlas.version), partial(self._read, atlas, inputs))

    def _build(self, family: StudyInputs, job: Job[None]) -> None:
        builder, (may_build, is_asked_for) = shared_builder(family), job.key
        job.report(None)
        self.builder = builder
        if is_asked_for or (may_build and builder.layout.seconds(builder.family) <= _SECONDS_UNASKED):

            def stop() -> bool:
                return job.cancelled or not self._session.is_watched()

            while builder.build(page_workers(stop, is_asked_for=is_asked_for)) is None:
                time.sleep(0.05)
                job.report(None)  # this waits until somebody is looking again, and raises if the job was cancelled

    def _read(self, atlas: Atlas, inputs: StudyInputs, job: Job[None]) -> None:
        reading = atlas.reading(setting := setting_of(atlas, inputs))
        preview = Preview.of(inputs.settings, reading) if reading.precise else None
        # During a drag every job is cancelled by the next stop, so each leaves what it has, unless the data are gone.
        if self.builder and self.builder.atlas is atlas:
            self._session.latest_preview = preview
        job.report(None)
        survey = Survey.of(atlas, setting)
        if self.builder and self.builder.atlas is atlas:
            self._surveyed = inputs, survey
        if not reading.precise:
            time.sleep(_STILL_SECONDS)
            job.report(None)
            atlas.refine([setting], page_workers(lambda: job.cancelled, is_asked_for=False))
