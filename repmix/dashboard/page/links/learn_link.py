"""The arguments of a link that open a lesson, a step of it or of Present, or a sketch."""

from collections.abc import Mapping
from urllib.parse import urlencode

from repmix.dashboard.state.learning import PARTS, LearningPlace
from repmix.data.wording import quote
from repmix.errors import InputError
from repmix.model import checks

LEARN = "Learn"


def step_of(given: Mapping[str, str]) -> int:
    text = given.get("step", "1")
    if not (text.isdecimal() and len(text) < 5 and int(text) > 0):
        raise InputError(f"step must be a whole number from 1, not {quote(text[:40])}.")
    return int(text)


def place_of(given: Mapping[str, str]) -> LearningPlace:
    usual = "sketch" if "sketch" in given and "lesson" not in given else "lessons"
    part = checks.choice("part", given.get("part", usual)[:40], PARTS)
    return LearningPlace(part, given.get("lesson", "")[:200] or None, step_of(given))


def at_place(query: str, place: LearningPlace, seed: int) -> str:
    """`query` is of the data and settings. A lesson brings its own, so its link leaves them out."""
    if place.part != "lessons":
        return f"{query}&part={place.part}"
    if place.lesson is not None:
        return urlencode({"lesson": place.lesson, "step": place.step, "seed": seed})
    return query + ("&part=lessons" if "sketch=" in query else "")
