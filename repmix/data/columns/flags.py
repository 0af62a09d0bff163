"""Flags that publishers put after a number, as in '43.9 p' (provisional), '12.5*' or '7 [a]'."""

import re

from repmix.data import cells as cell
from repmix.data.columns.words import DITTOS, is_no_answer

_SYMBOLS = r"[*†‡§¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉᵖʳᴱ]{1,4}|\([A-Za-z]{1,3}\)|(?:\[\w{1,3}\]){1,3}"
# No letter that multiplies a number (k, m, bn, K, M, B) or gives it a sign (S, W, cr, dr) is a flag.
_LETTERS = r"(?!bn|cr|dr)[abcdefinprsuvz]{1,3}|[ACDEFHJLPRU]"
_FLAGGED = re.compile(rf"(?P<number>.*?[\d%])(?:\s?(?P<symbol>{_SYMBOLS})|(?P<gap>\s?)(?P<letters>{_LETTERS}))")
_FLAG_ALONE = re.compile(r": ?@?[A-Za-z]{1,3}|\([A-Z]{1,2}\)|\[[a-z]\]")
_LONGEST = 40


def split_flag(text: str) -> tuple[str, str]:
    """A cell's number and its flag. A cell that is not a flagged number comes back whole, with no flag."""
    match = None if text[-1:].isdecimal() or len(text) > _LONGEST else _FLAGGED.fullmatch(text)
    if not match or not cell.is_number(match["number"]):
        return text, ""
    # 12a is a house number or the name of a question.
    if match["letters"] and not match["gap"] and not re.search(r"[.,]\d", match["number"]):
        return text, ""
    return match["number"], match["symbol"] or match["letters"]


def is_flag_alone(text: str) -> bool:
    """Whether a flag stands in place of a number, as in ': c' or '(D)' for a confidential value."""
    return bool(_FLAG_ALONE.fullmatch(text))


def says_nothing(text: str) -> bool:
    """Whether a cell could stand in a column of any kind: a blank, a lone flag, a ditto mark or "Don't know"."""
    return cell.is_blank(text) or text in DITTOS or is_flag_alone(text) or is_no_answer(text)


def looks_numeric(text: str) -> bool:
    """Whether a cell is a number, with or without a flag."""
    return cell.is_number(text) or bool(split_flag(text)[1])


def without_flags(texts: list[str]) -> tuple[list[str], tuple[str, ...]]:
    """The distinct cells of a column without their flags, and the flags that were taken off."""
    pairs = [split_flag(text) for text in texts]
    flags = tuple(dict.fromkeys(flag for _, flag in pairs if flag))
    if not flags:
        return texts, ()
    # Where every number has letters, they may be a unit or part of a code, as in '5 s', '20 C' or '12 A'.
    all_flagged = not any(cell.is_number(number) for number, flag in pairs if not flag)
    if all_flagged and (flags == ("s",) or any(flag.isalpha() and flag.isupper() for flag in flags)):
        return texts, ()
    if flags == ("in",) or any(cell.unit(text, ".") in ("ms", "min", "h", "cm", "ft") for text in texts[:200]):
        return texts, ()
    return [number for number, _ in pairs], flags
