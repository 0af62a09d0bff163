"""Lessons, read from the TOML files in assets/lessons. docs/teaching.md describes the format."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from repmix.dashboard.state.settings import CHOICES, PageSettings
from repmix.dashboard.state.source import DataSource
from repmix.dashboard.tabs.learn.lessons.claims import MEASURES, Claim
from repmix.data import Dataset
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
    "pause_after": int,
    "setup": dict,
    "step": list,
}
_LESSON_DEFAULTS: dict[str, Any] = {"shows": "posterior", "trace": "n_clusters", "pause_after": 0, "setup": {}}
_STEP = {
    **dict.fromkeys(("text", "question", "answer", "task", "explanation"), str),
    **dict.fromkeys(("choices", "before", "after"), list),
    "change": dict,
}
_IN_TOML = {str: "text in quotes", int: "a whole number", list: "a list", dict: "a table of settings"}


@dataclass(frozen=True)
class Exercise:
    """Predict, move a control, and see why."""

    text: str
    question: str
    choices: tuple[str, ...]
    answer: str
    task: str
    explanation: str
    #: The settings and the claims, before the control is moved and after.
    settings: tuple[PageSettings, PageSettings]
    claims: tuple[tuple[Claim, ...], tuple[Claim, ...]]


@dataclass(frozen=True)
class Lesson:
    title: str
    summary: str
    #: The name of an example, and its usual columns.
    data: str
    columns: tuple[str, ...]
    shows: str
    trace: str
    #: Sweeps under one setting after which the chains are paused, or 0.
    pause_after: int
    exercises: tuple[Exercise, ...]


def read_lessons(folder: Path = FOLDER) -> tuple[list[Lesson], list[str]]:
    """The lessons in the order of their files' names, and a sentence on each file that cannot be used."""
    lessons, faults = [], []
    for path in sorted(folder.glob("*.toml")):
        try:
            lessons.append(parse_lesson(path.read_text(encoding="utf-8-sig")))
        except (InputError, OSError, UnicodeError) as error:
            reason = "It must be saved as UTF-8." if isinstance(error, UnicodeError) else str(error)
            faults.append(f"The lesson {quote(path.name)} is left out. {reason}")
    return lessons, faults


def parse_lesson(text: str) -> Lesson:
    try:
        fields = _LESSON_DEFAULTS | tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"It is not valid TOML: {error}.") from None
    _check_fields(fields, _LESSON, "The lesson")
    shows, source = checks.choice("shows", fields["shows"], MEASURES), DataSource.of_example(fields["data"])
    data, exercises = source.data, []
    settings = _changed(source.first_settings(PageSettings()), fields["setup"], data)
    for number, step in enumerate(fields["step"], 1):
        exercises.append(_exercise(step, f"Step {number}", settings, shows, data))
        settings = exercises[-1].settings[1]
    if not exercises:
        raise InputError("The lesson needs at least one [[step]].")
    trace = checks.choice("trace", fields["trace"], SCALARS)
    # Either name asks for the page's trace of the clusters.
    trace = "n_clusters" if trace == "k" else trace
    pause = fields["pause_after"] and checks.whole_number(
        "pause_after", fields["pause_after"], least=ENOUGH_SWEEPS, most=10**9
    )
    return Lesson(fields["title"], fields["summary"], data.name, data.columns, shows, trace, pause, tuple(exercises))


def _exercise(step: Any, name: str, before: PageSettings, shows: str, data: Dataset) -> Exercise:
    if not isinstance(step, dict):
        raise InputError(f"{name} must be a table that begins with [[step]].")
    step = {"text": "", "before": [], "after": []} | step
    _check_fields(step, _STEP, name)
    if not all(isinstance(entry, str) for key in ("choices", "before", "after") for entry in step[key]):
        raise InputError(f"{name} must have its choices and claims in quotes.")
    if len(set(step["choices"])) < 2 or step["answer"] not in step["choices"]:
        raise InputError(f"{name} needs two or more choices, and its answer must be one of them, word for word.")
    after = _changed(before, step["change"], data)
    if after == before:
        raise InputError(f"{name} must change a setting.")
    first, second = (tuple(Claim.parse(claim, shows) for claim in step[key]) for key in ("before", "after"))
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
    workable = settings.workable(data)
    if refused := [field for field in CHOICES if getattr(workable, field) != getattr(settings, field)]:
        raise InputError(
            f"The {refused[0]} {quote(getattr(settings, refused[0]))} cannot work with the other settings."
        )
    return settings
