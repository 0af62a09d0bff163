"""Where the page's data come from."""

import dataclasses
from dataclasses import dataclass, field
from typing import Any, Self

from repmix.dashboard.state.column_choice import ColumnChoice
from repmix.dashboard.state.settings import PageSettings
from repmix.dashboard.threads.frame_rate import FRAME_RATE
from repmix.data import EXAMPLES, Dataset, Table, example, parse_table
from repmix.data.limits import MAX_BYTES
from repmix.data.memory import table_behind
from repmix.data.reading.files import content_of
from repmix.data.wording import count
from repmix.errors import InputError
from repmix.posterior.io.chain_file import from_bytes, is_chain_file
from repmix.posterior.result import Fit

FIRST_EXAMPLE = "faithful"
#: The largest file allowed is this size divided by the number of tabs that are being looked at.
_SHARED_BYTES = 2 * MAX_BYTES


@dataclass(frozen=True, eq=False)
class File:
    name: str
    content: bytes = field(repr=False)
    #: For `parse_table`.
    options: dict[str, Any] = field(default_factory=dict)

    def table(self) -> Table:
        room = int(_SHARED_BYTES / max(1, FRAME_RATE.watchers))
        return parse_table(self._affordable_content(), self.name, room, **self.options)

    def fit(self) -> Fit:
        """For a chain file."""
        return Fit(from_bytes(self._affordable_content(), self.name))

    def _affordable_content(self) -> bytes:
        """Reading takes six times a file's size in memory, and holds up everyone's frames for a moment."""
        watchers = FRAME_RATE.watchers
        if watchers > 2 and len(self.content) > (share := _SHARED_BYTES / watchers):
            raise InputError(
                f"While {watchers} people are using this server, a file may have at most {share / 1e6:.3g} MB; "
                "use fewer rows, or run repmix on your own computer."
            )
        return self.content


@dataclass(frozen=True, eq=False)
class DataSource:
    """Data, with the example or file that they are from. Those of a reopened run have the run, `saved`."""

    data: Dataset
    example: str | None = None
    file: File | None = None
    saved: Fit | None = None
    is_sketch: bool = False
    #: None where the data came with their columns chosen, as an example's and a reopened run's do.
    chosen: ColumnChoice | None = None

    @classmethod
    def of_example(cls, name: str) -> Self:
        data = example(name)
        return cls(data, example=data.name)

    @classmethod
    def of_fit(cls, fit: Fit) -> Self:
        # A copy, so that reopening a run counts as new data even if it is the one on screen.
        return cls(dataclasses.replace(fit.data), saved=fit)

    @classmethod
    def named(cls, name: str | None) -> Self:
        """An example or a path, from the command line. Never call this with a visitor's text."""
        if name is None or name.lower() in EXAMPLES:
            return cls.of_example(name or FIRST_EXAMPLE)
        content, file_name = content_of(name)
        file = File(file_name, content)
        if is_chain_file(content):
            return cls.of_fit(file.fit())
        return cls(ColumnChoice().dataset(file.table()), file=file, chosen=ColumnChoice())

    @property
    def title(self) -> str:
        return EXAMPLES[self.example].title if self.example else self.data.name

    @property
    def m_max(self) -> float | None:
        return EXAMPLES[self.example].m_max if self.example else None

    def first_settings(self, earlier: PageSettings) -> PageSettings:
        return PageSettings.of(self.saved) if self.saved else earlier.for_new_data(self.data, self.m_max)

    @property
    def choice(self) -> ColumnChoice:
        return self.chosen or ColumnChoice.behind(self.data)

    def table(self) -> Table:
        return self.file.table() if self.file else table_behind(self.data)

    def with_data(self, data: Dataset, choice: ColumnChoice | None = None) -> Self:
        """For other columns of the same table."""
        labels = None if self.data.label_column in data.columns else self.data.label_column or data.label_column
        optional = tuple(name for name in data.optional_columns if name != labels)
        data = dataclasses.replace(data, label_column=labels, optional_columns=optional)
        return dataclasses.replace(self, data=data, saved=None, chosen=choice)


def size_of(data: Dataset) -> str:
    return f"{count(len(data), 'row')} of {count(len(data.columns), 'binary item' if data.binary else 'column')}"
