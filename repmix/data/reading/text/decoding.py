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
_WINDOWS = [*(f"cp{number}" for number in (*range(1250, 1258), 874, 932, 949)), "big5", "gb18030"]
# The letters beyond ASCII of German, French, Spanish, Portuguese, Italian and the Nordic languages.
_WESTERN_LETTERS = ("äöüß", "àâçéèêëîïôœùûü", "áéíñóúü", "áàâãçéêíóôú", "àèéìòù", "åäöæøé")
_WESTERN = re.compile(
    "|".join(rf"[µ°ºª]?[a-z0-9_{letters}]*(ões)?[²³ºª]?" for letters in _WESTERN_LETTERS), re.IGNORECASE
)
_WORD = re.compile(r"[^\x00-\x2f:-@\[-^`{-\x7f\xa0€£¥‰±×©®«»‘’“”–—…]+")
#: Python has these for other jobs than files, and some take quadratic time.
_NOT_FOR_FILES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a]")
_PROBE = 100_000


def decode(content: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, with every line ending in a line feed, and a note if the encoding was a guess."""
    if encoding is None and (encoding := _evident(content)) in (None, "utf-8"):
        text, notes = _guessed(content, marked=encoding is not None)
    else:
        text, notes = _decoded(content, encoding), []
    text = text.rstrip("\x00\x1a")
    # Fixed-width exports pad text with zero bytes. Anywhere else, they mean damage.
    if "\x00" in text:
        text = re.sub(r"(?<![\x00\d.])\x00++(?=[,;\t|\"\r\n])", "", text)
    if "\x00" in text or _CONTROL.search(text, 0, _PROBE):
        raise InputError(
            "The file is neither text nor a workbook, nor in another format that repmix reads; save the table as CSV."
        )
    for invisible in "\ufeff\u200b\u200e\u200f":
        text = text.replace(invisible, "")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Beside ordinary line ends, Unicode's own belong to a cell.
    if text.find("\n", 0, -1) < 0:
        text = re.sub("[\x85\u2028\u2029]", "\n", text)
    return text, notes


def _decoded(content: bytes, encoding: object) -> str:
    try:
        if not isinstance(encoding, str) or codecs.lookup(encoding).name in _NOT_FOR_FILES:
            raise LookupError
        text = content.decode(encoding)
        text.encode()  # some codecs let through halves of characters
    except UnicodeError:
        raise InputError(f"The file is not valid {encoding} text; set encoding, or save it as UTF-8.") from None
    except (LookupError, ValueError):
        raise InputError(f"There is no encoding {quote(encoding)}; try 'utf-8' or 'cp1252'.") from None
    return text


def _evident(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # In UTF-16, every other byte of a digit is zero.
    even, odd = content[:_PROBE:2], content[1:_PROBE:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None


def _guessed(content: bytes, marked: bool) -> tuple[str, list[str]]:
    try:
        return content.decode(), []
    except UnicodeDecodeError as error:
        bad = error.start
    # Only lines beyond ASCII tell encodings apart.
    start = content.rfind(b"\n", 0, max(0, bad - _PROBE // 2)) + 1
    lines = content[start : bad + _PROBE // 2].splitlines()
    probe = b"\n".join([line for line in lines if not line.isascii()][:500])[-_PROBE:]
    trial = probe.decode(errors="replace")
    if marked or 4 * trial.count("\ufffd") <= _beyond_ascii(trial):
        line = content.count(b"\n", 0, bad) + 1
        return content.decode(errors="replace"), [f"Bytes that are not UTF-8, first in line {line}, were read as �."]
    # Excel's "CSV (Macintosh)" ends its lines in a carriage return alone.
    encoding = _code_page(probe, ["cp1252"] if b"\n" in content else ["cp1252", "mac_roman"])
    word = max(_WORD.findall(probe.decode(encoding, "replace")), key=_beyond_ascii, default="")
    example = f", which gives {quote(word)}" if _beyond_ascii(word) else ""
    note = f"The text is not UTF-8 and was read as {encoding}{example}; if that is wrong, set encoding."
    return content.decode(encoding, "replace"), [note]


def _beyond_ascii(text: str) -> int:
    return sum(not letter.isascii() for letter in text)


def _code_page(probe: bytes, western: list[str]) -> str:
    # An accent here and there is too little for a detector to go by.
    for encoding in western:
        words = _WORD.findall(probe.decode(encoding, "replace"))
        if all(_WESTERN.fullmatch(word) and not re.search(r"[^\x00-\x7f]{3}|z³", word) for word in words):
            return encoding
    import chardet  # late, so that `import repmix` stays quick

    found = codecs.lookup(chardet.detect(probe, include_encodings=_WINDOWS)["encoding"] or "cp1252").name
    found = "cp950" if found.startswith("big5") else found
    # The probe may be cut in the middle of a character.
    return "cp1252" if "\ufffd" in probe.decode(found, "replace")[1:-1] else found
