"""What the text of a cell means: a blank, or a number as people write it."""

import re
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from repmix.arrays import Floats

Cells: TypeAlias = NDArray[Any]
Mask: TypeAlias = NDArray[np.bool_]
TEXT = np.dtypes.StringDType()

# Spellings of a missing value, in lower case.
BLANKS = frozenset(
    {"", "na", "n/a", "n.a.", "n.a", "nan", "-nan", "<na>", "nat", "null", "none", "nil", "missing", "\\n"}
    | {"?", ".", "..", "...", "-", "--", "---", "–", "—", "−", "nd", "n.d.", "k.a."}
    | {"unknown", "n/d", "(blank)", "(null)", "na_real_", "1.#qnan", "-1.#ind"}
    | {"n. a.", "n. d.", "k. a.", "n.v.", "no data", "not available", "not applicable", ":"}
    | {"#n/a", "#na", "#nv", "#n/v", "#n/d", "#n/b"}
)
#: A spreadsheet's error, in any language.
_FAILED = re.compile(r"#[¡¿]?[^\W\d][\w/]*[!?]|Err:\d{3}")

_SIGN = (
    r"[%‰$£¥￥฿円元\u20a0-\u20bf]|(?:R|US|C|CA|A|AU|NZ|HK)\$|kr\.?|zł|Kč|Ft|lei|руб\.?|р\.|Rs\.?|Fr\."
    r"|USD|EUR|GBP|CHF|CAD|AUD|JPY|CNY|INR|SEK|NOK|DKK|PLN|CZK"
)
_UNIT = rf"{_SIGN}|[kcmµμn][gmsl]|km/[hs]|m/s|min|lbs?|oz|ft|°[CF]?|(?<=\s)(?:[gmslh]|in|years)"
_ASCII = str.maketrans("−–—‐‑‒－＋．，％٫٬", "-------+.,%.,")


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{group}\s'’]\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}|\d*"
    return re.compile(
        rf"(?P<open>\()?(?P<sign>[-+]?)\s?(?:(?P<before>{_SIGN})\s*+)?(?P<inner>-|(?P<near>\())?(?={decimal}?\d)"
        rf"(?P<whole>{whole})(?:{decimal}(?:--?|(?P<fraction>\d*)))?(?P<power>[eE][-+]?\d+|[dD][-+]\d+)?(?(near)\))"
        rf"(?:\s?(?P<after>{_UNIT}))?(?P<last>-?)(?(open)\))"
    )


_NUMBER = {".": _number_pattern(r"\.", ","), ",": _number_pattern(",", r"\.")}
#: A spreadsheet's accounting format writes 0 as a dash beside the currency.
_ACCOUNTING_ZERO = re.compile(rf"(?P<before>{_SIGN})\s*+-|-\s*+(?P<after>{_SIGN})")
_LONGEST_NUMBER = 400
_INFINITE = re.compile(r"[-+]?(inf|infinity|∞)", re.IGNORECASE)


def _match(text: str, decimal: str) -> re.Match[str] | None:
    if len(text) > _LONGEST_NUMBER:
        return None
    if zero := _ACCOUNTING_ZERO.fullmatch(text):
        text = f"{zero['before'] or ''}0{zero['after'] or ''}"
    if text.startswith(("'", '="')):
        # The ways to make a spreadsheet keep a number as it is written.
        text = text.removeprefix("=").strip("'\"")
    return _NUMBER[decimal].fullmatch(text if text.isascii() else text.translate(_ASCII))


def number(text: str, decimal: str = ".") -> float | None:
    """The number in a cell such as '−1,234.5', '12 %' (12), '($3)' (−3) or '5.–' (5), or None."""
    match = _match(text, decimal)
    if match is None:
        return np.inf if _INFINITE.fullmatch(text) else None
    minuses = [match["open"], match["sign"] == "-", match["inner"], match["last"]]
    if sum(map(bool, minuses)) > 1:
        return None
    whole = "".join(filter(str.isdigit, match["whole"]))
    power = (match["power"] or "e0")[1:]
    return float(f"{'-' if any(minuses) else ''}{whole}.{match['fraction'] or 0}e{power}")


def unit(text: str, decimal: str) -> str:
    """The percent sign, currency or unit beside a number, or ""."""
    match = None if text[:1].isdigit() and text[-1:].isdigit() else _match(text, decimal)
    return (match["before"] or match["after"] or "") if match else ""


def is_number(text: str) -> bool:
    return number(text, ".") is not None or number(text, ",") is not None


def is_blank(text: str) -> bool:
    return text.lower() in BLANKS or bool(_FAILED.fullmatch(text))


def few(strays: int, others: int) -> bool:
    """Whether so many odd cells are slips in a column, and not what it is made of."""
    return strays < others and strays <= max(2, (strays + others) // 10)


def spelling(value: float) -> str:
    return f"{value + 0.0:.15g}"


def sample(cells: Cells, size: int = 200) -> Cells:
    """The first rows, and rows spread over the rest."""
    return np.concatenate([cells[:size], cells[size :: max(1, len(cells) // size)]])


def contains(cells: Cells, text: str) -> Mask:
    return np.strings.find(cells, text) >= 0


def plain_numbers(cells: Cells, decimal: str) -> Floats | None:
    """Quickly, the numbers of a column that holds only bare numbers and common blanks; else None."""
    if decimal == "," and contains(cells, ".").any():
        return None
    filled = (cells != "") & (cells != "NA")
    bare = cells if filled.all() else cells[filled]
    values = np.full(len(cells), np.nan)
    try:
        with np.errstate(over="ignore"):
            values[filled] = (bare if decimal == "." else np.strings.replace(bare, ",", ".")).astype(np.float64)
    except ValueError:
        return None
    # Python reads 1_2 as twelve.
    return None if contains(cells, "_").any() else values


def distinct(cells: Cells) -> tuple[NDArray[np.intp], list[str]]:
    """Each cell's position among the distinct texts, and those texts."""
    codes, texts = pd.factorize(cells.astype(object))
    return codes, list(texts)
