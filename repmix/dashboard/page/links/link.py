"""The page's state as the query of an address, and back. A link can name an example, and never a path."""

import dataclasses
import functools
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from repmix.dashboard.page.links.learn_link import LEARN, place_of
from repmix.dashboard.state.column_choice import ColumnChoice
from repmix.dashboard.state.learning import LearningPlace
from repmix.dashboard.state.settings import CHOICES, PageSettings
from repmix.dashboard.state.source import DataSource
from repmix.dashboard.tabs.learn.sketch import Sketch, points_of, spelled
from repmix.data import EXAMPLES, example
from repmix.data.cells import spelling
from repmix.data.kinds.coding import check_kind
from repmix.data.memory import table_behind
from repmix.data.wording import quote
from repmix.errors import InputError
from repmix.model import checks

#: In place of an example's name, for data that the visitor brought.
OWN = "own"
_FIELDS = [field.name for field in dataclasses.fields(PageSettings)]
_WHOLE = ("truncation", "chains", "seed", "pilot_groups", "clusters")
_IN_OWN_UNITS = {"delta", "kernel", "region", "defaults"}
AWAITED = "This link is for data that it does not hold. Upload their file, and the link's settings will be applied."


@dataclass(frozen=True, eq=False)
class Opening:
    """How a page opens."""

    source: DataSource
    settings: PageSettings | None = None
    tab: str | None = None
    #: For a link to data that it does not hold: the settings to apply once their file is uploaded.
    awaited: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    notice: str = ""
    #: For such a link too: the columns and kinds for the upload to open with, and whether it is fitted without kinds.
    choice: ColumnChoice = dataclasses.field(default_factory=ColumnChoice)
    is_plain: bool = False
    #: Its step is also that of Present.
    place: LearningPlace = dataclasses.field(default_factory=LearningPlace)


def query(source: DataSource, settings: PageSettings, tab: str, served: DataSource) -> str:
    """`served` is what the page opens on without a link. Settings are left out where they are the defaults."""
    values: dict[str, Any] = {}
    if source.example:
        values = {"data": source.example, **_choice_query(source.choice, _usual_choice(source.example))}
    elif source.is_sketch:
        values = {"sketch": spelled(points_of(source)), **({"column": source.data.columns} if source.chosen else {})}
    elif source is not served:
        is_served = source.file is not None and source.file is served.file
        values = {} if is_served else {"data": OWN}
        values |= _choice_query(source.chosen or ColumnChoice(), ColumnChoice())
    usual = PageSettings() if values.get("data") == OWN else source.first_settings(PageSettings())
    for name in _FIELDS:
        if (value := getattr(settings, name)) != getattr(usual, name) or name == "seed":
            values[name] = "" if value is None else value
    if source.data.plain is not None and values.keys() & _IN_OWN_UNITS:
        values["kinds"] = "suggested"
    return urlencode({**values, "tab": tab}, doseq=True)


@functools.cache
def _usual_choice(name: str) -> ColumnChoice:
    return ColumnChoice.behind(example(name))


def _choice_query(choice: ColumnChoice, usual: ColumnChoice) -> dict[str, Any]:
    def arguments(choice: ColumnChoice) -> dict[str, Any]:
        return {
            "column": choice.columns or (),
            "kind": [f"{name}:{kind}" for name, kind in choice.kinds if isinstance(kind, str)],
            "blanks": choice.blanks,
            "frequency": choice.frequency or (),
            "missing": [f"{name}:{','.join(map(spelling, codes))}" for name, codes in choice.missing_codes],
            "as_written": [name for name, limits in choice.limits if limits == (None, None)],
        }

    usuals = arguments(usual)
    return {name: value for name, value in arguments(choice).items() if value != usuals[name]}


def _choice(arguments: Mapping[str, Sequence[str]], usual: ColumnChoice) -> ColumnChoice:
    kinds, codes = ([text.rpartition(":")[::2] for text in arguments.get(name, ())] for name in ("kind", "missing"))
    for column, kind in kinds:
        check_kind(column, kind)
    try:
        missing = tuple((name, tuple(map(float, filter(None, text.split(","))))) for name, text in codes)
    except ValueError:
        raise InputError("missing must be a column and its codes, such as q1:8,9.") from None
    return ColumnChoice(
        tuple(arguments.get("column", ())) or usual.columns,
        tuple((name, kind) for name, kind in kinds) or usual.kinds,
        checks.choice("blanks", [usual.blanks, *arguments.get("blanks", ())][-1][:40], ("keep", "drop")),
        [usual.frequency, *arguments.get("frequency", ())][-1],
        missing or usual.missing_codes,
        tuple((name, (None, None)) for name in arguments.get("as_written", ())) or usual.limits,
    )


def without_kinds(source: DataSource) -> DataSource:
    """For a link that has a setting in the columns' own units, and says nothing of kinds."""
    plain = source.data.without_kinds()
    if plain is source.data:
        return source
    kinds, codes = tuple(plain.kinds.items()), tuple((name, ()) for name in plain.columns)
    limits = tuple((name, (None, None)) for name in plain.columns)
    choice = dataclasses.replace(source.choice, columns=plain.columns, kinds=kinds, missing_codes=codes, limits=limits)
    return source.with_data(plain, choice)


def opening(arguments: Mapping[str, Sequence[str]], served: DataSource, tabs: Collection[str]) -> Opening:
    """Arguments that are not ours are ignored, since mail and chat programs add their own."""
    given = {name: values[-1] for name, values in arguments.items() if values}
    source, tab = served, None
    try:
        drawn = Sketch.from_link(given["sketch"]).source() if "sketch" in given else None
        source, place = _source(given.get("data"), arguments, drawn or served), place_of(given)
        tab = LEARN if given.keys() & {"lesson", "sketch", "part"} else None
        is_plain = bool(given.keys() & _IN_OWN_UNITS) and not given.keys() & {"kind", "kinds"}
        tab = checks.choice("tab", given["tab"][:40], tabs) if "tab" in given else tab
        changes = {name: _value(name, given[name]) for name in _FIELDS if name in given}
        if given.get("data") == OWN:
            _check_numbers(PageSettings(**changes))
            choice = _choice(arguments, ColumnChoice())
            return Opening(
                source, tab=tab, awaited=changes, notice=AWAITED, choice=choice, is_plain=is_plain, place=place
            )
        source = without_kinds(source) if is_plain else source
        return Opening(source, applied(changes, source), tab, place=place)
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


def _source(name: str | None, arguments: Mapping[str, Sequence[str]], served: DataSource) -> DataSource:
    if name == OWN:
        return served
    if name is not None and name not in EXAMPLES:
        raise InputError(f"There is no example {quote(name)}.")
    source = served if name is None else DataSource.of_example(name)
    if (choice := _choice(arguments, source.choice)) == source.choice:
        return source
    # The table in memory spares reading the served file again for each visitor.
    return source.with_data(choice.dataset(table_behind(source.data)), choice)


def _value(name: str, text: str) -> Any:
    if name in CHOICES:
        return checks.choice(name, text[:40], CHOICES[name])
    if not text and getattr(PageSettings, name) is None:
        return None
    try:
        return int(text) if name in _WHOLE else float(text)
    except ValueError:
        raise InputError(f"{name} must be a {'whole ' if name in _WHOLE else ''}number, not {quote(text)}.") from None
