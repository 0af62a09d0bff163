"""Columns of numbers that measure nothing: identifiers, dates, known groups, and the results of an earlier run.

The values always have to look the part. A name only decides what the values leave open.
"""

import re
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from repmix.arrays import Floats
from repmix.data.cells import Cells

Role: TypeAlias = Literal["numbers", "identifiers", "row names", "dates", "survey weights", "empty"]

# These patterns are matched against `name_in_words` of a name.
_ID = re.compile(r"(.* )?id|id .*")
_POSTCODE, _PHONE = re.compile(r"(.* )?(zip|zipcode|postcode)"), re.compile(r"(.* )?phone")
_SERIAL = re.compile(
    r"#|.* no|(.* )?nr|idx|key|code|identifier|seqn|[gupr]?uid"
    r"|(row|case|obs|subject|participant|respondent|patient|sample|record|serial) ?(names?|num|number|id)?"
    r"|(customer|user|student|person|employee|member|account|order|invoice|product|item) ?(num|number|id|code)?"
)
#: 'cases' and 'index' name a count or a price index as often as they number the rows.
_PERHAPS_SERIAL = re.compile(r"no|index|(row|case|subject|participant|respondent|patient|sample|record|serial) ?s")
_SUBJECT = re.compile(
    r"id|(subject|subj|participant|respondent|patient|person|customer|user|student|employee|individual|player)"
    r"( ?(id|no|nr|num|number|code))?"
)
_SURVEY_WEIGHT = re.compile(
    r"(survey|sampling|design|raking|raked|calibration|panel|interview|post ?strat\w*) ?(weights?|wg?t|wght)"
    r"|[pd]weight|pspwght|anweight|perwt|hhwt|finalwt|fnlwgt|wtss\w*|ipw"
)
#: These name a mass as often, so their values must average 1.
_PERHAPS_SURVEY_WEIGHT = re.compile(r"(.* )?(weights?|wt|wgh?t|gewicht)")
_YEAR = re.compile(r"(.* )?(year|yr|jahr|année|año)")
_DATE = re.compile(
    r"(.* )?(date|datum|fecha|timestamp)|date (of )?.+|dob|born|birthday"
    r"|(joined|created|updated|modified|enrolled|registered|hired|opened|closed|started|ended|submitted)( at| on)?"
)
_RATE = re.compile(r"\b(per|pro|par|por|to date|on phone)\b")
_QUANTITY = re.compile(
    r"\b(age|height|weight|mass|length|width|depth|size|distance|diameter|temp|temperature|dose|score|marks?|speed"
    r"|price|cost|income|salary|sales|spend|count|total|mean|hours|minutes|miles|[kcm]m|[km]g|ml|lbs?)\b"
)
_GROUPS = re.compile(
    r"((true|known|actual|real|ground|gold|class|cluster|target) ?)?"
    r"(?P<noun>class|classes|labels?|target|truth|cluster|group|species|klasse|classe|clase)( ?(id|code|no|true|\d))?"
)
_ROW_NAMES = re.compile(r"|unnamed: \d+|\.\.\.1|row[. ]?names", re.IGNORECASE)
_RESULT = re.compile(
    r"(cluster|cluster name|certainty|stability|used|outlying|background|fits none|why"
    r"|log density|chance of cluster \d+)( \d+)?"
)

_YEARS, _MILLISECONDS_A_DAY = (1500, 2200), 86_400_000
# Years, dates written as 20240131, spreadsheet day numbers, and Unix times.
_DATE_RANGES = (_YEARS, (15000101, 22001231), (20_000, 80_000), (1e8, 1e13))
# With fewer cells, a run such as 1, 2, 3 can be chance.
_SHORT_RUN = 10
# So many sorted measurements, with hardly a gap between them, would have ties.
_LONG_RUN = 100
_MOST_GROUPS = 100
_FEWEST_SUBJECTS = 5


def role_of(name: str, numbers: Floats, first: bool) -> Role:
    """What a column of numbers is. `first` says that it stands where row names would."""
    filled = numbers[~np.isnan(numbers)]
    if not filled.size:
        return "empty"
    if first and _ROW_NAMES.fullmatch(name):
        return "row names"
    if _are_survey_weights(name_in_words(name), filled):
        return "survey weights"
    if not np.isfinite(filled).all() or (filled != np.round(filled)).any():
        return "numbers"
    if _are_dates(name, filled):
        return "dates"
    if name and _ROW_NAMES.fullmatch(name) and len(filled) > 1 and (np.diff(filled) == 1).all():
        return "row names"
    return "identifiers" if _are_identifiers(name, filled) else "numbers"


def names_a_quantity(name: str) -> bool:
    """Such as 'height', 'Mass (kg)' or 'miles_per_year', but not 'score_id'."""
    words = name_in_words(name)
    return bool(_RATE.search(words) or (_QUANTITY.search(words) and not re.search(r" (id|no|nr|code)$", words)))


def names_a_subject(name: str) -> bool:
    return bool(_SUBJECT.fullmatch(name_in_words(name)))


def names_an_id(name: str) -> bool:
    return bool(_ID.fullmatch(name_in_words(name)))


def repeats_subjects(rows: int, subjects: int) -> bool:
    """Whether there are too many to be categories, and too few for the repeats to be slips."""
    return _FEWEST_SUBJECTS <= subjects <= rows / 1.25


def counts_up(filled: Floats) -> bool:
    """Whether whole numbers rise from row to row with few gaps, as row numbers do after some rows were dropped."""
    if len(filled) < _SHORT_RUN or not -1e15 < filled[0] < filled[-1] < 1e15 or (filled != np.round(filled)).any():
        return False
    gaps = filled[-1] - filled[0] + 1 - len(filled)
    return bool(gaps <= (len(filled) - _SHORT_RUN) / 2 and (np.diff(filled) >= 1).all())


def holds_groups(name: str, cells: Floats | Cells) -> bool:
    """Whether a column such as 'class' holds known groups: a few small codes, or a few words, that repeat."""
    if not (match := _GROUPS.fullmatch(name_in_words(name))):
        return False
    numeric = cells.dtype.kind == "f"
    filled = cells[~np.isnan(cells) if numeric else cells != ""]
    codes = np.unique(filled)
    if not 2 <= len(codes) <= min(_MOST_GROUPS, len(filled) * 2 / 3):
        return False
    if not numeric:
        # A column of words is never fitted as a measurement, so only a plain claim makes it the known groups.
        return match["noun"] not in ("cluster", "group", "species")
    return bool((codes == np.round(codes)).all() and codes[0] >= -1 and codes[-1] <= max(9, 2 * len(codes)))


def earlier_results(numbers: dict[str, Floats | None]) -> list[str]:
    """The columns that repmix added to a table when it exported the clusters."""
    named = {name: match[1] for name in numbers if (match := _RESULT.fullmatch(name_in_words(name)))}
    found = set()
    for name, noun in named.items():
        if (values := numbers[name]) is not None:
            filled = values[~np.isnan(values)]
            fits = filled == np.round(filled) if noun == "cluster" else (filled >= 0) & (filled <= 1)
            found |= {noun} if fits.all() else set()
    return list(named) if {"cluster", "certainty"} <= found else []


def name_in_words(name: str) -> str:
    """'birdID' and 'Bird_id' both give 'bird id'."""
    return re.sub(r"(?:[^\w#]|_)+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200])).strip().lower()


def _are_survey_weights(words: str, filled: Floats) -> bool:
    if filled.min() < 0 or len(filled) < _SHORT_RUN or not np.isfinite(filled).all():
        return False
    is_scaled = _PERHAPS_SURVEY_WEIGHT.fullmatch(words) and abs(filled.mean() - 1) < 0.02 and filled.min() > 0
    return bool(is_scaled or _SURVEY_WEIGHT.fullmatch(words))


def _are_dates(name: str, filled: Floats) -> bool:
    low, high, words = filled.min(), filled.max(), name_in_words(name)
    if 19000101 <= low < high <= 21001231 and len(filled) > 2:
        months, days = np.divmod(filled % 10_000, 100)
        if ((months >= 1) & (months <= 12) & (days >= 1) & (days <= 31)).all():
            return True
    if _RATE.search(words):
        return False
    if 1e11 <= low < high <= 1e13 and not (filled % _MILLISECONDS_A_DAY).any():
        return True
    if _YEAR.fullmatch(words):
        return bool(_YEARS[0] <= low and high <= (2050 if names_a_quantity(name) else _YEARS[1]))
    return bool(_DATE.fullmatch(words)) and any(start <= low and high <= end for start, end in _DATE_RANGES)


def _are_identifiers(name: str, filled: Floats) -> bool:
    if names_a_quantity(name):
        return False
    words, low, high = name_in_words(name), filled.min(), filled.max()
    if _ID.fullmatch(words) or (_POSTCODE.fullmatch(words) and high >= 500) or (_PHONE.fullmatch(words) and high > 1e5):
        return True
    if _SUBJECT.fullmatch(words):
        # Each subject has about as many rows as any other. In a count of children, the small numbers have the most.
        times = np.unique(filled, return_counts=True)[1]
        if low > 0 and repeats_subjects(len(filled), len(times)) and times.max() <= 2 * np.median(times):
            return True
    if len(filled) > 2 and _SERIAL.fullmatch(words) and pd.Index(filled).is_unique:
        return True
    if len(filled) > 2 and _PERHAPS_SERIAL.fullmatch(words) and pd.Index(filled).is_unique:
        # Numbering fills its range, or starts at 0 or 1 and skips rows that were dropped.
        return bool(high < low + 1.5 * len(filled) or (0 <= low <= 3 and high < 10 * len(filled)))
    # Numbering starts at 0, 1, 101, 1000 or a year. Sorted measurements start anywhere.
    starts_a_count = 0 <= low <= 3 or low % 100 == 1 or low >= 1000 or not name
    return counts_up(filled) and (starts_a_count or len(filled) >= _LONG_RUN)
