"""The library's messages name arguments. The page has controls for those, under labels of its own."""

import re

from repmix.posterior.summaries.cautions import FOR_MORE

#: What a message says, as a pattern, and what the page says in its place.
_ON_THE_PAGE = {
    re.escape(FOR_MORE): "When the chains rest, press Run to spend more on it.",
    r" \(pilot_groups=\d+\)": "",
    r" To (fit all, set keep_columns to 'all'|do without, set background to 0)\.": "",
    r"set the limits to none": "press Undo beside the column, under Columns",
    r"set the missing codes to none": "press Undo beside the column, under Columns",
    r", or raise max_events and max_megabytes": "",
    r"use the table as normaliser": "choose the table as Normalising constant",
    r"(raise|lower) M_max": r"\1 Room for components",
    r"\bM_max\b": "Mₘₐₓ",
    r"^separation and pilot_groups need": "A Range in standard deviations needs",
    r"^separation\b": "Range δ",
    r"set keep_totals": "choose to keep them under Rows of totals",
    r"set decimal\b": "choose the Decimal mark",
    r"set delimiter\b": "choose the Separator",
}
#: Text in single quotes is the user's own, and stays as it is.
_QUOTED = re.compile(r"((?<!\w)'(?!all')[^']*'(?!\w))")


def for_the_page(message: str) -> str:
    parts = _QUOTED.split(message)
    for pattern, words in _ON_THE_PAGE.items():
        parts[::2] = [re.sub(pattern, words, part) for part in parts[::2]]
    return "".join(parts)
