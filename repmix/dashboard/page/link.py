"""The page's state as the query of an address, and back. A link can name an example, and never a path."""

import dataclasses
import functools
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from repmix.dashboard.state.settings import CHOICES, PageSettings
from repmix.dashboard.state.source import DataSource
from repmix.data import EXAMPLES, as_dataset, example
from repmix.data.wording import quote
from repmix.errors import InputError
from repmix.model import checks

#: In place of an example's name, for data that the visitor brought.
OWN = "own"
_FIELDS = [field.name for field in dataclasses.fields(PageSettings)]
_WHOLE = ("truncation", "chains", "seed", "pilot_groups")
_AWAITED = "This link is for data that it does not hold. Upload their file, and the link's settings will be applied."


@dataclass(frozen=True, eq=False)
class Opening:
    """How a page opens."""

    source: DataSource
    settings: PageSettings | None = None
    tab: str | None = None
    #: For a link to data that it does not hold: the settings to apply once their file is uploaded.
    awaited: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    notice: str = ""


def query(source: DataSource, settings: PageSettings, tab: str, served: DataSource) -> str:
    """`served` is what the page opens on without a link. Settings are left out where they are the defaults."""
    values: dict[str, Any] = {}
    if source.example:
        values["data"] = source.example
        if source.data.columns != _usual_columns(source.example):
            values["column"] = source.data.columns
    elif source is not served:
        values["data"] = OWN
    usual = PageSettings() if values.get("data") == OWN else source.first_settings(PageSettings())
    for name in _FIELDS:
        if (value := getattr(settings, name)) != getattr(usual, name) or name == "seed":
            values[name] = "" if value is None else value
    return urlencode({**values, "tab": tab}, doseq=True)


@functools.cache
def _usual_columns(name: str) -> tuple[str, ...]:
    return example(name).columns


def opening(arguments: Mapping[str, Sequence[str]], served: DataSource, tabs: Collection[str]) -> Opening:
    """Arguments that are not ours are ignored, since mail and chat programs add their own."""
    given = {name: values[-1] for name, values in arguments.items() if values}
    source, tab = served, None
    try:
        source = _source(given.get("data"), arguments.get("column"), served)
        tab = checks.choice("tab", given["tab"][:40], tabs) if "tab" in given else None
        changes = {name: _value(name, given[name]) for name in _FIELDS if name in given}
        if given.get("data") == OWN:
            _check_numbers(PageSettings(**changes))
            return Opening(source, tab=tab, awaited=changes, notice=_AWAITED)
        return Opening(source, applied(changes, source), tab)
    except InputError as error:
        return Opening(source, tab=tab, notice=refusal(str(error)))


def refusal(cause: str) -> str:
    return f"The link could not be followed, so these are the defaults. {cause}"


def applied(changes: Mapping[str, Any], source: DataSource) -> PageSettings:
    asked = source.first_settings(PageSettings()).changed(**changes)
    settings = asked.workable(source.data, source.saved)
    for name in CHOICES:
        if name in changes and getattr(settings, name) != changes[name]:
            raise InputError(f"The {name} {quote(changes[name])} cannot work with these data and settings.")
    _check_numbers(settings)
    return settings


def _check_numbers(settings: PageSettings) -> None:
    """Raise for a bad number, also of a prior or kernel that is not in use. It would fail once that was chosen."""
    for prior in ("strauss", "dpp", "finite", "dirichlet"):
        settings.changed(prior=prior, kernel="gaussian", region="box", weights="gamma").model()
    PageSettings(kernel="student", tail_df=settings.tail_df, concentration=settings.concentration).model()


def _source(name: str | None, columns: Sequence[str] | None, served: DataSource) -> DataSource:
    if name in (None, OWN):
        return served
    if name not in EXAMPLES:
        raise InputError(f"There is no example {quote(name)}.")
    source = DataSource.of_example(name)
    return source.with_data(as_dataset(source.data, columns)) if columns else source


def _value(name: str, text: str) -> Any:
    if name in CHOICES:
        return checks.choice(name, text[:40], CHOICES[name])
    if not text and getattr(PageSettings, name) is None:
        return None
    try:
        return int(text) if name in _WHOLE else float(text)
    except ValueError:
        raise InputError(f"{name} must be a {'whole ' * (name in _WHOLE)}number, not {quote(text)}.") from None
