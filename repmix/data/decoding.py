"""From the bytes of a text file to its text."""

import codecs
import re

from repmix.data.wording import quote
from repmix.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "cp949", "cp950", "gb18030"]
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a]")
_PROBE = 100_000


def decode(content: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, with every line ending in a line feed, and a note if the encoding was a guess."""
    notes = []
    if encoding is None:
        encoding = _evident(content)
    if encoding is None:
        encoding = _code_page(content)
        notes.append(f"The text is not UTF-8 and was read as {encoding}; if letters look wrong, set encoding.")
    try:
        text = content.decode(encoding)
        text.encode()  # some codecs let through halves of characters
    except UnicodeError:
        raise InputError(f"The file is not valid {encoding} text; set encoding, or save it as UTF-8.") from None
    except (LookupError, TypeError, ValueError):
        raise InputError(f"There is no encoding {quote(encoding)}; try 'utf-8' or 'cp1252'.") from None
    text = text.rstrip("\x00\x1a")
    # Fixed-width exports pad text with zero bytes. Anywhere else, they mean damage.
    if "\x00" in text:
        text = re.sub(r"(?<![\x00\d.])\x00++(?=[,;\t|\"\r\n])", "", text)
    if "\x00" in text or _CONTROL.search(text, 0, _PROBE):
        raise InputError("The file is neither text nor a workbook; save the table as CSV, xlsx, xls or ods.")
    for invisible in "\ufeff\u200b\u200e\u200f":
        text = text.replace(invisible, "")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), notes


def _evident(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # In UTF-16, every other byte of a digit is zero.
    even, odd = content[:_PROBE:2], content[1:_PROBE:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    try:
        content.decode()
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _code_page(content: bytes) -> str:
    # Western languages have an accent here and there, which is too little for a detector to go by.
    if re.search(rb"[\x80-\xff]{4}|(?:[\x81-\x9f][\x40-\xff]){3}", content[:_PROBE]):
        from charset_normalizer import from_bytes

        lines = content[:_PROBE].splitlines()
        words = b"\n".join(line for line in lines[: max(1, len(lines) - 1)] if not line.isascii())
        if best := from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best():
            return best.encoding
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", content) else "cp1252"
