"""The words that people put in cells in place of a number: answers, ticks, and reasons why there is no value."""

import re

#: Pairs of answers that mark a column as a binary item. The second of each counts as 1.
ANSWERS = (
    *[("0", "1"), ("1", "2"), ("n", "y"), ("no", "yes"), ("f", "t"), ("false", "true"), ("nay", "yea"), ("off", "on")],
    *[("absent", "present"), ("disagree", "agree"), ("incorrect", "correct"), ("wrong", "right"), ("fail", "pass")],
    *[("negative", "positive"), ("neg", "pos"), ("unchecked", "checked"), ("not selected", "selected")],
    *[("nein", "ja"), ("falsch", "wahr"), ("non", "oui"), ("faux", "vrai"), ("nee", "ja"), ("nej", "ja")],
    *[("-", "+"), ("-", "✓"), ("-", "x"), ("✗", "✓"), ("x", "✓")],
)
#: Marks that mean yes where the other cells of their column are empty.
TICKS = frozenset({"x", "✗", "✓", "+", "*", "•", "●", "checked", "selected"})
_SAME_MARK = str.maketrans("−–—‐‑＋✔☑✅√🗸✘✕✖×❌☒☐’", "-----+✓✓✓✓✓✗✗✗✗✗✗-'", "\ufe0e\ufe0f")

_NO_ANSWER = re.compile(
    r"(i )?(do ?n[o']?t|did ?n[o']?t|can ?n?[o']?t) (know|say|tell|remember|recall|answer)\b.*"
    r"|(i )?(would |'d )?(prefers? not|rather not|choose not|do ?n[o']?t (want|wish) to)\b.*"
    r"|(refused?|refusal|declined?)( to \w+)?|dk|d/k|idk|dk ?/ ?\w+|(i'm |i am )?(not sure|unsure)(/.*)?|undecided"
    r"|no (answer|opinion|response|reply|comment|idea)|not (answered|asked|stated|known|given|recorded|reported)"
    r"|not (tested|done|determined)|does ?n[o']?t apply|skipped|unanswered|abstain(ed)?"
    r"|(ich )?wei(ß|ss) (ich |es )?nicht.*|keine (angabe|antwort)|(je )?ne sai[st] pas|nsp|sans réponse|refus"
    r"|no (sabe|sé|contesta|responde).*|ns/n[cr]|non s[oa]|não (sei|sabe).*|weet (ik )?niet|vet (ej|inte|ikke)"
)
#: These stand where a measurement could not be taken. They are never the name of a column of numbers.
_NOT_MEASURED = re.compile(
    r"abs(ent)?|ill|sick|away|excused|exempt|withdrawn|closed|broken|lost|dead|died|void|pending|tb[acd]|dn[fs]|dsq"
    r"|bdl|bql|<? ?lo[dq]|trace|suppressed|withheld|confidential|not \w+|below \w+( limit)?|krank|fehlt"
)
#: "The same as the cell above."
DITTOS = ("〃", '"', "''", "”", "“", "„", "″", '-"-', "-//-", "ditto", "Ditto", "do.", "Do.", "dto.", "idem", "Idem")


def folded(text: str) -> str:
    """One spelling for all the ways to write an answer. An apostrophe guards + and - in CSV for spreadsheets."""
    return text.lower().translate(_SAME_MARK).removeprefix("'")


def is_no_answer(text: str) -> bool:
    """Such as "Don't know" or "Refused"."""
    return len(text) < 60 and bool(_NO_ANSWER.fullmatch(folded(text).strip("()[]. ")))


def is_not_measured(text: str) -> bool:
    """Such as "absent" or "below detection limit"."""
    return is_no_answer(text) or bool(_NOT_MEASURED.fullmatch(text.lower()))
