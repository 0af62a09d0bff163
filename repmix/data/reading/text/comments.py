"""Text that surrounds a table or comments on it: Markdown fences, comment blocks, and comments that end a line."""

import re

from repmix.data.wording import listing

#: The start of a comment line. '#1' is a label, '#N/A' a spreadsheet's error, and ';a;b' a row with an empty cell.
COMMENT = re.compile(
    r"\s*+(#++(?!\d|[A-Z/0]+[!?]?(?![\w ]))|%++|//++|!++|['@](?= |$|TYPE)|--++(?= |$)"
    r"|\*++(?![\d.])|;++(?=[^;\d][^;]*+$|$))"
)
FIRST_LETTERS = "#%/!-*;'@"

_FENCE = re.compile(r"^ {0,3}(?:```|~~~)[`~]*+[ \t]*+[\w{}.-]*+[ \t]*+$", re.MULTILINE)
_OPENING_BLOCK = re.compile(r"\s*+(?:/\*.*?\*/|<!--.*?-->|---\n[\w-]+:.*?\n---(?=\n))", re.DOTALL)
_AFTER_A_NUMBER = re.compile(r'^((?:[^"\n#]*[\s,;])?[-+]?[\d.]++)[ \t]++(?:#|//) [^\d\n"][^\n"]*+$', re.MULTILINE)
#: Longer text was not copied from a page or annotated by hand.
_BY_HAND = 5_000_000


def without_surroundings(text: str) -> tuple[str, list[str]]:
    """The text with its surroundings blanked, so that each line keeps its number; and notes on them."""
    notes = []
    if block := _OPENING_BLOCK.match(text, 0, _BY_HAND):
        lines = block[0].count("\n")
        text = ("\n" if lines else "") + text[block.end() :]
        notes.append(f"Skipped the block of comments that ends in line {lines + 1}.")
    if len(text) > _BY_HAND:
        return text, notes
    fences = list(_FENCE.finditer(text))
    # A row of tildes can also underline the header.
    if len(fences) > 1 or (fences and "`" in fences[0][0]):
        text, more = _inside_fence(text, fences)
        notes += more
    return text, notes


def without_line_end_comments(text: str, delimiter: str) -> tuple[str, list[str]]:
    """As in '1.5 2.5  # a remark'."""
    if len(text) > _BY_HAND or ("# " not in text and "// " not in text) or not re.search(r"[\d.][ \t]+(#|//) ", text):
        return text, []
    lines, changed = text.split("\n"), []
    for at, line in enumerate(lines):
        match = len(line) < 1000 and not COMMENT.match(line) and _AFTER_A_NUMBER.fullmatch(line)
        # What follows must be no cell, and what precedes it must be a cell of its own.
        if match and (
            delimiter == " " or (delimiter not in line[match.end(1) :] and _ends_in_cell(match[1], delimiter))
        ):
            lines[at] = match[1]
            changed.append(str(at + 1))
    return "\n".join(lines), [f"Skipped the comments that end these lines: {listing(changed)}."] if changed else []


def _ends_in_cell(line: str, delimiter: str) -> bool:
    return " " not in line.rpartition(delimiter)[2].strip()


def _inside_fence(text: str, fences: list[re.Match[str]]) -> tuple[str, list[str]]:
    """Of several fenced blocks, the table is the one with the most digits."""
    if len(fences) == 1:
        return text[: fences[0].start()] + text[fences[0].end() :], []
    blocks = [(opening.end(), closing.start()) for opening, closing in zip(fences[::2], fences[1::2], strict=False)]
    start, end = max(blocks, key=lambda block: sum(map(str.isdigit, text[slice(*block)])))
    above = text.count("\n", 0, start)
    outside = _FENCE.sub("", f"{text[:start]}\n{text[end:]}").strip()
    notes = [f"Only the fenced block that starts in line {above + 1} was read."] if outside else []
    return ("\n" if above else "") + text[start:end], notes
