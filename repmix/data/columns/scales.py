"""The order of words such as "disagree", "neutral" and "agree"."""

import re
from collections.abc import Mapping, Sequence

from repmix.data.columns.words import folded

# From low to high. A slash separates the words that can stand at one step.
_LADDERS = {
    "how often": "never, almost never/hardly ever/very rarely, rarely/seldom, occasionally, sometimes/some of the "
    "time, about half the time, fairly often, often/frequently/regularly, very often/very frequently, "
    "usually/mostly/most of the time, almost always, always/all the time/all of the time",
    "how many days": "never/not at all, rarely/less often, yearly/annually/once a year, a few times a year/quarterly,"
    " less than monthly, monthly/once a month, a few times a month/several times a month, weekly/once a week, several "
    "days/a few times a week/several times a week, more than half the days, most days/nearly every day/almost daily, "
    "daily/every day/once a day, several times a day",
    "how much": "none/not at all/nothing/no, very little, not much/not really, little/a little/a little "
    "bit/slightly/few, some/somewhat, moderately/a moderate amount/a fair amount, quite/quite a bit/fairly, much/many,"
    " a lot/very/very much, most/a great deal/extremely, all/completely",
    "how good": "terrible/awful, very poor/very bad, poor/bad, below average, fair, "
    "average/ok/okay/acceptable/adequate/satisfactory/neutral, above average, good, very good, great, excellent, "
    "outstanding",
    "how high": "none/zero, very low/lowest, low/lower, below average/lower middle/medium low, "
    "medium/med/mid/middle/moderate/average/normal, above average/upper middle/medium high/elevated, "
    "high/higher/upper, very high/highest, extreme/critical",
    "how severe": "none/absent/no/normal, minimal/trace, very mild, slight, mild/minor/light/weak, moderate, "
    "moderately severe, marked, severe/major/heavy/strong/serious, very severe/very strong, extreme/critical/profound",
    "how large": "xs/tiny/very small/extra small, s/small/short, m/medium/med, l/large/big/long/tall, xl/very "
    "large/extra large/huge, xxl",
    "how changed": "much worse/much less, worse/less, somewhat worse/slightly worse, same/the same/about the same/no "
    "change/unchanged, somewhat better/slightly better, better/more, much better/much more",
    "how sure": "definitely not, no, probably not, maybe/possibly/perhaps/sometimes/partly, probably/probably yes, "
    "yes, definitely/definitely yes",
    "schooling": "none/no schooling, primary/primary school/elementary, less than high school/some high school, "
    "secondary/secondary school/high school, some college, associate/associate's, "
    "college/university/tertiary/bachelor/bachelors/bachelor's/undergraduate, "
    "master/masters/master's/graduate/postgraduate, phd/doctorate/doctoral",
    "skill": "none, novice, beginner/basic, intermediate, advanced, expert",
    "stage": "0, i, ii, iii, iv, v, vi",
    "Zustimmung": "stimme überhaupt nicht zu/stimme gar nicht zu/trifft überhaupt nicht zu/trifft gar nicht zu, "
    "stimme nicht zu/trifft nicht zu, stimme eher nicht zu/trifft eher nicht zu, teils teils/teils-teils/weder "
    "noch/neutral, stimme eher zu/trifft eher zu, stimme zu/trifft zu, stimme voll zu/stimme voll und ganz zu/trifft "
    "voll zu",
    "Häufigkeit": "nie, selten, gelegentlich, manchmal, oft/häufig, sehr oft, immer",
    "accord": "pas du tout d'accord, pas d'accord, plutôt pas d'accord, neutre/ni d'accord ni pas d'accord, plutôt "
    "d'accord, d'accord, tout à fait d'accord",
    "fréquence": "jamais, rarement, parfois, souvent, très souvent, toujours",
    "acuerdo": "totalmente en desacuerdo/muy en desacuerdo, en desacuerdo, neutral/ni de acuerdo ni en desacuerdo, de"
    " acuerdo, muy de acuerdo/totalmente de acuerdo",
    "frecuencia": "nunca, casi nunca/rara vez, a veces, a menudo/frecuentemente, casi siempre, siempre",
}
_RANKS = {
    name: {word: rank for rank, step in enumerate(ladder.split(", ")) for word in step.split("/")}
    for name, ladder in _LADDERS.items()
}

# Any quality can be graded: "not very useful", "somewhat useful", "extremely useful".
_DEGREES = (
    ("not at all", -5), ("not", -4), ("not very|not so|not too|not that", -2), ("slightly|a little|a bit|mildly", 1),
    ("somewhat|tend to|partly|partially", 2), ("moderately|fairly|rather", 3), ("quite|mostly", 3.5), ("", 4),
    ("very|strongly|highly", 5), ("extremely|completely|totally|entirely|definitely|absolutely|very strongly", 6),
)  # fmt: skip
_DEGREE = {word: degree for words, degree in _DEGREES for word in words.split("|")}
_ADVERBS = "|".join(sorted(filter(None, _DEGREE), key=len, reverse=True))
_GRADED = re.compile(rf"(?:(?P<before>{_ADVERBS}) )?(?P<quality>[a-z]+(?: at all)?)(?: (?P<after>{_ADVERBS}))?")
_MIDDLE = re.compile(r"neutral|neither\b.*|indifferent|mixed|average|moderate|so-so|ok|okay")
_OPPOSITES = {
    "oppose": ("support", "favor", "favour"), "difficult": ("easy",), "hard": ("easy",), "negative": ("positive",),
    "bad": ("good",), "poor": ("good",), "false": ("true",), "sad": ("happy",), "liberal": ("conservative",),
}  # fmt: skip
#: A label that starts with its number, as "1 - Poor", "18-24", "<5" and "over 65" do.
_NUMBERED = re.compile(
    r"(?P<side><=?|≤|under|below|less than|up to|>=?|≥|over|above|more than)? ?[$€£(\[]?(-?\d[\d,]*\.?\d*)(k\b)?"
)


def scale_of(words: Sequence[str]) -> tuple[str, list[str]] | None:
    """The name of the scale that all these words belong to, and the words from low to high; or None."""
    keys = [" ".join(folded(word).replace("_", " ").strip(". ").split()) for word in words]
    graded = _graded(keys)
    candidates: list[tuple[str, Mapping[str, float]]] = [*([graded] if graded else []), *_RANKS.items()]
    for name, ranks in (*candidates, ("numbered", _numbered(keys))):
        if all(key in ranks for key in keys) and len({ranks[key] for key in keys}) == len(keys) > 1:
            return name, [word for _, word in sorted(zip((ranks[key] for key in keys), words, strict=True))]
    return None


def _graded(keys: list[str]) -> tuple[str, dict[str, float]] | None:
    middles = [key for key in keys if _MIDDLE.fullmatch(key)]
    graded: dict[str, tuple[str, float]] = {}
    for key in keys:
        if key in _DEGREE:
            graded[key] = "", _DEGREE[key]
        elif key not in middles and (match := _GRADED.fullmatch(key)):
            degree = "not at all" if key.endswith(" at all") else match["before"] or match["after"] or ""
            graded[key] = match["quality"].removesuffix(" at all"), _DEGREE[degree]
    qualities = sorted(
        {quality for quality, _ in graded.values()} - {""}, key=lambda word: (word in _OPPOSITES, len(word))
    )
    if not 1 <= len(qualities) <= 2 or (len(graded) < 2):
        return None
    high, low = qualities[0], qualities[-1]
    if low != high and low not in [prefix + high for prefix in ("dis", "un", "in", "im", "ir")]:
        if high not in _OPPOSITES.get(low, ()):
            return None
    elif low == high and high in ("disagree", "dissatisfied", "unlikely", *_OPPOSITES):
        high = ""
    ranks = {key: degree if quality in (high, "") else -degree for key, (quality, degree) in graded.items()}
    return "degree", ranks | dict.fromkeys(middles, 0.0)


def _numbered(keys: list[str]) -> dict[str, float]:
    ranks = {}
    for key in keys:
        if match := _NUMBERED.match(key):
            side = 0 if not match["side"] else 1 if match["side"][0] in ">≥oam" else -1
            ranks[key] = float(match[2].replace(",", "")) * (1000 if match[3] else 1) + side * 1e-6
    return ranks
