"""Lessons, from the TOML files in assets/lessons and a lecturer's folder. docs/teaching.md describes the format."""

import contextlib
import dataclasses
import functools
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from repmix.dashboard.state.scales import SCALES
from repmix.dashboard.state.settings import CHOICES, PageSettings
from repmix.dashboard.state.source import DataSource
from repmix.dashboard.tabs.learn.lessons.claims import MEASURES, Claim
from repmix.data import EXAMPLES, Dataset
from repmix.data.memory import table_behind
from repmix.data.wording import names, quote
from repmix.engine.history import SCALARS
from repmix.errors import InputError
from repmix.model import checks
from repmix.resources import ASSETS

FOLDER = ASSETS / "lessons"
#: Sweeps a chain before a claim is judged.
ENOUGH_SWEEPS = 1000
_LESSON = {
    **dict.fromkeys(("title", "summary", "data", "shows", "trace"), str),
    "columns": list,
    "pause_after": int,
    "setup": dict,
    "step": list,
}
_LESSON_DEFAULTS: dict[str, Any] = {
    "shows": "posterior",
    "trace": "n_clusters",
    "pause_after": 0,
    "setup": {},
    "columns": [],
}
_STEP = {
    **dict.fromkeys(("text", "question", "answer", "task", "explanation"), str),
    **dict.fromkeys(("choices", "before", "after"), list),
    "change": dict,
}
_IN_TOML = {str: "text in quotes", int: "a whole number", list: "a list", dict: "a table of settings"}


@dataclass(frozen=True)
class Exercise:
    """Predict, move a control, and see why. Without a task, the answer follows the question at once."""

    text: str
    question: str
    choices: tuple[str, ...]
    answer: str
    task: str
    explanation: str
    #: The settings and the claims, before the control is moved and after.
    settings: tuple[PageSettings, PageSettings]
    claims: tuple[tuple[Claim, ...], tuple[Claim, ...]]

    @property
    def moved(self) -> list[str]:
        """The settings that its task changes."""
        before, after = self.settings
        return [field for field, value in vars(before).items() if getattr(after, field) != value]


@dataclass(frozen=True)
class Lesson:
    #: For links: its file's name, without the number in front and the ending.
    name: str
    title: str
    summary: str
    source: DataSource
    shows: str
    trace: str
    #: Sweeps under one setting after which the chains are paused, or 0.
    pause_after: int
    exercises: tuple[Exercise, ...]


def all_lessons(own_folder: Path | None) -> tuple[list[Lesson], list[str]]:
    """A lecturer's lessons come first. One with the name of a shipped lesson takes its place."""
    own, faults = read_lessons(own_folder) if own_folder else ([], [])
    shipped, other_faults = read_lessons()
    taken = {lesson.name for lesson in own}
    return own + [lesson for lesson in shipped if lesson.name not in taken], faults + other_faults


def read_lessons(folder: Path = FOLDER) -> tuple[list[Lesson], list[str]]:
    """The lessons in the order of their files' names, and a sentence on each file that cannot be used."""
    lessons: list[Lesson] = []
    faults = []
    for path in sorted(folder.glob("*.[tT][oO][mM][lL]")):
        try:
            name = re.sub(r"^\d+[-_ .]+(?=.)", "", path.stem)
            if any(lesson.name == name for lesson in lessons):
                raise InputError(
                    f"An earlier file has the name {quote(name)} too, so a link could not tell them apart."
                )
            lessons.append(parse_lesson(path.read_text(encoding="utf-8-sig"), name, folder))
        except (InputError, OSError, UnicodeError) as error:
            reason = "It must be saved as UTF-8." if isinstance(error, UnicodeError) else str(error)
            # The page shows this to students, and an OSError's own text has the folder's path.
            reason = f"It cannot be read: {error.strerror}." if isinstance(error, OSError) else reason
            faults.append(f"The lesson {quote(path.name)} is left out. {reason}")
    return lessons, faults


def parse_lesson(text: str, name: str = "", folder: Path = FOLDER) -> Lesson:
    try:
        fields = _LESSON_DEFAULTS | tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"It is not valid TOML: {error}.") from None
    if isinstance(fields.get("step"), dict):
        raise InputError("Each step must begin with [[step]], in double brackets, and not with [step].")
    _check_fields(fields, _LESSON, "The lesson")
    shows = checks.choice("shows", fields["shows"], MEASURES)
    with _within("'data'"):
        source = _source(fields["data"], folder)
    with _within("'columns'"):
        source = _with_columns(source, fields["columns"])
    data, exercises = source.data, []
    with _within("'setup'"):
        settings = _changed(source.first_settings(PageSettings()), fields["setup"], data)
    for number, step in enumerate(fields["step"], 1):
        exercises.append(_exercise(step, f"Step {number}", settings, shows, data))
        settings = exercises[-1].settings[1]
    if not exercises:
        raise InputError("The lesson needs at least one [[step]].")
    if shows != "posterior" and any("log_alpha" not in it.numbers for step in exercises for it in step.settings):
        raise InputError(
            f"A lesson that shows {quote(shows)} needs a prior with a range and a strength, such as strauss."
        )
    trace = checks.choice("trace", fields["trace"], SCALARS)
    # Either name asks for the page's trace of the clusters.
    trace = "n_clusters" if trace == "k" else trace
    pause = fields["pause_after"] and checks.whole_number(
        "pause_after", fields["pause_after"], least=ENOUGH_SWEEPS, most=10**9
    )
    return Lesson(name, fields["title"], fields["summary"], source, shows, trace, pause, tuple(exercises))


@contextlib.contextmanager
def _within(field: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"In {field}: {error}") from None


def _source(name: str, folder: Path) -> DataSource:
    if name.lower() in EXAMPLES:
        return DataSource.of_example(name)
    if Path(name).is_absolute() or ".." in Path(name).parts:
        raise InputError(f"{quote(name)} must lie in the folder of the lessons, and be named from there.")
    if not (path := folder / name).is_file():
        raise InputError(f"There is no example {quote(name)}, and no file of that name beside the lesson.")
    return _read(path.absolute(), path.stat().st_mtime_ns)


@functools.lru_cache(maxsize=32)
def _read(path: Path, _modified: int) -> DataSource:
    """Once for a whole class, and again when the file has changed."""
    source = DataSource.named(str(path))
    if source.saved:
        raise InputError(f"{quote(path.name)} is a chain file, but a lesson needs a table.")
    return source


def _with_columns(source: DataSource, columns: list[Any]) -> DataSource:
    if not columns:
        return source
    if not all(isinstance(column, str) for column in columns):
        raise InputError("Each name must be in quotes.")
    choice = dataclasses.replace(source.choice, columns=tuple(columns))
    return source.with_data(choice.dataset(table_behind(source.data)), choice)


def _exercise(step: Any, name: str, before: PageSettings, shows: str, data: Dataset) -> Exercise:
    if not isinstance(step, dict):
        raise InputError(f"{name} must be a table that begins with [[step]].")
    has_task = bool({"task", "change"} & step.keys())
    step = {"text": "", "before": [], "after": []} | ({} if has_task else {"task": "", "change": {}}) | step
    _check_fields(step, _STEP, name)
    if not all(isinstance(entry, str) for key in ("choices", "before", "after") for entry in step[key]):
        raise InputError(f"{name} must have its choices and claims in quotes.")
    if len(set(step["choices"])) < 2 or step["answer"] not in step["choices"]:
        raise InputError(f"{name} needs two or more 'choices', and its 'answer' must be one of them, word for word.")
    with _within(f"'change' of {name.lower()}"):
        after = _changed(before, step["change"], data)
    if has_task and after == before:
        raise InputError(f"{name} must change a setting in its 'change', or else have no 'task' and no 'change'.")
    claims = []
    for key in ("before", "after"):
        with _within(f"'{key}' of {name.lower()}"):
            claims.append(tuple(Claim.parse(claim, shows) for claim in step[key]))
    first, second = claims
    texts = {key: step[key] for key, kind in _STEP.items() if kind is str}
    return Exercise(**texts, choices=tuple(step["choices"]), settings=(before, after), claims=(first, second))


def _check_fields(fields: dict[str, Any], kinds: dict[str, Any], name: str) -> None:
    if unknown := sorted(fields.keys() - kinds.keys()):
        raise InputError(f"{name} has no field {quote(unknown[0])}; it has {names(kinds, 12)}.")
    for key, kind in kinds.items():
        if not isinstance(fields.get(key), kind):
            raise InputError(f"{name} needs {quote(key)}, as {_IN_TOML[kind]}.")


def _changed(settings: PageSettings, changes: dict[str, Any], data: Dataset) -> PageSettings:
    settings.changed(**dict.fromkeys(changes))  # refuses a name that is no setting
    values = {}
    for field, value in changes.items():
        if field in CHOICES:
            value = checks.choice(field, value, CHOICES[field].keys() - {"saved"})
        elif value == "suggested":
            value = getattr(PageSettings, field)
        elif type(value) not in (int, float):
            raise InputError(f'The setting {quote(field)} must be a number or "suggested".')
        values[field] = value
    settings = settings.changed(**values)
    in_use = {*settings.numbers, "delta", "separation"} if "log_alpha" in settings.numbers else {*settings.numbers}
    for field in (field for field in values if field in SCALES and field not in in_use):
        if values[field] != getattr(PageSettings, field):
            raise InputError(f"The setting {quote(field)} has no effect under this prior and kernel; leave it out.")
    workable = settings.workable(data)
    if refused := [field for field in CHOICES if getattr(workable, field) != getattr(settings, field)]:
        raise InputError(
            f"The {refused[0]} {quote(getattr(settings, refused[0]))} cannot work with the other settings."
        )
    return settings
