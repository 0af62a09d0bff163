"""SPSS, Stata and SAS files, through pyreadstat."""

import io
import re
from typing import Any

import pandas as pd

from repmix.data.reading.binary.converters.found import Found, Settings, StopReadingError, check

_PERIODS_A_YEAR = {"w": 52, "m": 12, "q": 4, "h": 2, "y": 1}
_SECONDS_FROM_1582_TO_1970 = 12_219_379_200


def read_statistical(content: bytes, settings: Settings) -> Found:
    import pyreadstat

    reader = getattr(pyreadstat, f"read_{settings['reader']}")
    options: dict[str, Any] = {"encoding": settings["encoding"]} if settings["encoding"] else {}
    if settings["reader"] == "sav":
        options["user_missing"] = True

    def read(**more: Any) -> Any:
        try:
            return reader(io.BytesIO(content), **options, **more)
        except (UnicodeError, pyreadstat.ReadstatError) as error:
            if not isinstance(error, UnicodeError) and "encoding" not in str(error) and "character" not in str(error):
                raise
        if settings["encoding"]:
            raise StopReadingError({"message": "The file's text is not in that encoding; set another."})
        # Old files do not say their encoding, and it is nearly always this one.
        return reader(io.BytesIO(content), **options, **more, encoding="WINDOWS-1252")

    about = read(metadataonly=True)[1]
    check(settings, about.number_rows or 0, about.number_columns)
    # Not every file declares its number of rows, so one more than the limit is read.
    most = min(settings["rows"], settings["cells"] // max(1, about.number_columns)) + 1
    frame, about = read(**({} if (about.number_rows or 0) > 0 else {"row_limit": most}))
    missing = {name: [(span["lo"], span["hi"]) for span in spans] for name, spans in about.missing_ranges.items()}
    for name, form in about.original_variable_types.items():
        if frame[name].dtype.kind in "iuf":
            frame[name] = _as_dates(frame[name], form or "")
    nominal = [name for name, measure in about.variable_measure.items() if measure == "nominal"]
    return Found(frame, about.variable_value_labels, missing, nominal=nominal)


def _as_dates(numbers: pd.Series, form: str) -> pd.Series:
    """For the formats that pyreadstat leaves as numbers. Any other column comes back as it is."""
    if stata := re.match(r"%-?t([wmqhy])", form):
        periods = _PERIODS_A_YEAR[stata[1]]
        years = numbers / periods + (0 if stata[1] == "y" else 1960)
        # A little into the period, so that months of unequal length come out right.
        days = (years - 1970) * 365.2425 + 2
        dates = pd.to_datetime(days.round(), unit="D", errors="coerce")
        return dates if stata[1] == "w" else dates.dt.to_period("M").dt.to_timestamp()
    if re.match("MOYR|QYR|WKYR", form):
        return pd.to_datetime(numbers - _SECONDS_FROM_1582_TO_1970, unit="s", errors="coerce")
    return numbers
