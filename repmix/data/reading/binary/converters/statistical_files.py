"""SPSS, Stata and SAS files, through pyreadstat."""

import io
from typing import Any

from repmix.data.reading.binary.converters.found import Found, Settings, StopReadingError, check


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
    return Found(frame, about.variable_value_labels, missing)
