"""Where a visitor is in the Learn tab. A link sets it, and the tab keeps it up to date for the next link."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from repmix.dashboard.state.chains.live_run import FitSnapshot
from repmix.dashboard.state.cluster_looks import ClusterNames
from repmix.dashboard.state.settings import PageSettings
from repmix.dashboard.state.source import DataSource

#: The tab's parts: each one's name in a link, and on the page.
PARTS = {"lessons": "Lessons", "moves": "Move by move", "sketch": "Sketch pad"}


@dataclass
class LearningPlace:
    part: str = "lessons"
    #: The name of the lesson in hand, and its step from 1.
    lesson: str | None = None
    step: int = 1
    #: The folder of a lecturer's own lessons. It comes from the command line, and never from a link.
    folder: Path | None = None
    #: The student's own data, settings, names of clusters and pins, which come back when the lessons are left.
    own_work: tuple[DataSource, PageSettings, ClusterNames, Mapping[str, FitSnapshot]] | None = None
    #: The answer when the lesson's step began. The dashed bars show it, wherever the slider has stopped since.
    answer_before: FitSnapshot | None = None
