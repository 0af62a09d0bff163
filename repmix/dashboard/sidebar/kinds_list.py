"""The fitted columns, each with its kind and the reason, for the visitor to change."""

from collections.abc import Callable
from typing import Any

import param
from panel.custom import JSComponent

from repmix.dashboard.state.column_choice import ColumnChoice
from repmix.dashboard.widgets.layout import STYLES, WIDE
from repmix.data import KINDS, Coding, Dataset
from repmix.data.cells import is_number, spelling
from repmix.data.kinds.notes import limits_in_words
from repmix.data.wording import listing
from repmix.resources import ASSETS

_ADD, _KEEP_CODES, _BLANK_CODES = "add", "keep codes", "blank codes"
_AS_WRITTEN, _FIND_LIMITS = "as written", "find limits"
_MOST_OFFERED = 100


class KindsView(JSComponent):
    rows = param.List()
    summary = param.String()
    folded = param.Boolean()
    #: From the browser: the time, a column, and a kind or another thing to do with it.
    action = param.List()

    _esm = (ASSETS / "kinds.js").read_text(encoding="utf-8")


class KindsList:
    def __init__(self, on_change: Callable[[ColumnChoice], Any], *, folded: bool) -> None:
        self.view = KindsView(folded=folded, stylesheets=STYLES, **WIDE)
        self.view.param.watch(self._act, "action")
        self._on_change, self._shown = on_change, 0
        self._choice = ColumnChoice()
        self._data: Dataset | None = None

    def show(self, data: Dataset, choice: ColumnChoice) -> None:
        self._choice, self._data, self._shown = choice, data, self._shown + 1
        rows = [_row(coding, data.codes, choice) for coding in data.codings]
        rows += [
            {"column": name, "reason": "words, which may be labels; not fitted"}
            for name in data.optional_columns[:_MOST_OFFERED]
        ]
        # A refused change leaves the rows as they were, and the browser must still put its list back.
        rows[0]["shown"] = self._shown
        kinds = set(data.kinds.values())
        summary = f"Kinds of column: {f'all {kinds.pop()}' if len(kinds) == 1 else 'mixed'}"
        self.view.param.update(rows=rows, summary=summary)

    def _act(self, event: Any) -> None:
        data, choice, (column, what) = self._data, self._choice, [*event.new, None, None, None][1:3]
        if data is None or column not in (*data.columns, *data.optional_columns):
            return
        if what == _ADD:
            self._on_change(choice.with_column(column, data.columns))
        elif what in (_KEEP_CODES, _BLANK_CODES):
            self._on_change(choice.with_codes(column, as_blanks=what == _BLANK_CODES))
        elif what in (_AS_WRITTEN, _FIND_LIMITS):
            self._on_change(choice.with_limits(column, as_written=what == _AS_WRITTEN))
        elif what in KINDS:
            self._on_change(choice.with_kind(column, what))


def _row(coding: Coding, labelled: dict[str, Any], choice: ColumnChoice) -> dict[str, Any]:
    row = {"column": coding.column, "kind": coding.kind, "kinds": _offered(coding, labelled), "reason": coding.reason}
    if coding.has_limits:
        reason = f"{coding.reason}; a value at a limit means {limits_in_words(coding)}."
        return row | {"reason": reason, "action": _AS_WRITTEN, "label": "Undo"}
    if coding.missing_codes:
        reason = f"{coding.reason}; {listing(map(spelling, coding.missing_codes))} read as blank."
        return row | {"reason": reason, "action": _KEEP_CODES, "label": "Undo"}
    if (coding.column, (None, None)) in choice.limits:
        return row | {"reason": f"{coding.reason}; read as written.", "action": _FIND_LIMITS, "label": "Find limits"}
    if (coding.column, ()) in choice.missing_codes:
        return row | {"reason": f"{coding.reason}; codes kept.", "action": _BLANK_CODES, "label": "Read as blank"}
    return row


def _offered(coding: Coding, labelled: dict[str, Any]) -> list[str]:
    """Kinds that the values contradict are mostly offered too, since the refusal then says which row is at fault."""
    levels = len(coding.levels)
    is_words = levels and coding.column not in labelled and not all(map(is_number, coding.levels))
    possible = ("ordinal", "category", "binary") if is_words else KINDS
    return [kind for kind in possible if kind != "binary" or levels <= 2]
