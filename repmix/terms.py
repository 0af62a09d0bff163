"""The one name of each idea, and its meaning. The page, the report, the explorable and docs/terms.md all read it."""

import functools
import html
import re
from dataclasses import dataclass

from repmix.resources import ASSETS


@dataclass(frozen=True)
class Term:
    name: str
    meaning: str
    #: The paper's symbol, if it has one.
    symbol: str = ""
    #: A regular expression for the ways in which a sentence may hold it. By default, its name or the plural.
    forms: str = ""

    @property
    def pattern(self) -> str:
        return self.forms or f"{re.escape(self.name)}s?"

    @property
    def title(self) -> str:
        return f"{self.name[0].upper()}{self.name[1:]} {self.symbol}".strip()


TERMS = (
    Term("mixture", "A model in which each row comes from one of several components. Which one is not observed."),
    Term(
        "component",
        "One part of a mixture, with a centre, a spread and a weight. There are m of them, and k of those hold rows.",
    ),
    Term("empty component", "A component that holds no row. It is drawn hollow."),
    Term("cluster", "A component that holds more rows than the number of rows has digits: 3 of 82, or 4 of 200."),
    Term("outlying row", "A row that is usually alone, or with too few others to make a cluster. It is drawn as ✕."),
    Term("centre", "The middle of a component. It is drawn as a dot, inside a solid line that shows the spread."),
    Term("prior", "What the model expects before it has seen the rows, such as how far apart the centres are."),
    Term("posterior", "How probable each answer is, once the prior and the rows have been put together."),
    Term("repulsion", "The prior's preference for centres that are far apart. An ordinary mixture has none."),
    Term(
        "range",
        "Two centres repel if they are closer than this. It is usually in standard deviations within a cluster.",
        "δ",
        "range δ|range(?! of)|δ",
    ),
    Term("reach", "The picture of the range: a dashed line at the distance δ from a centre.", forms="reach"),
    Term(
        "strength",
        "How hard close centres repel. A cluster within the range of another needs about this many rows to survive. "
        "Each close pair multiplies the prior by α = exp(−n*).",
        "n*",
        r"strength n\*|strength|n\*|α",
    ),
    Term("hard core", "The greatest strength, α = 0. No two centres may be within the range, whatever the rows say."),
    Term("intensity", "How many components the prior would expect if nothing repelled.", "λ", "intensity λ|intensity"),
    Term("room for components", "The upper limit of the intensity.", "Mₘₐₓ", "room for components|Mₘₐₓ"),
    Term("pilot fit", "A quick first fit of the rows, from which repmix suggests the prior."),
    Term("sampler", "The program that wanders among the answers, and visits each as often as it is probable."),
    Term(
        "draw",
        "One answer that the sampler has visited: its components, and each row's place among them.",
        forms="(?<!sampler )(?<!sweep )draws?",
    ),
    Term("sweep", "One round of all the sampler's moves. It gives one draw."),
    Term(
        "chain",
        "One run of the sampler. Several start from different places, and should come to agree.",
        forms="chains?(?! file)",
    ),
    Term("warm-up", "The first sweeps of a chain. They are dropped, because they still depend on its start."),
    Term("trace", "A plot of one number from each draw, sweep by sweep, with a line for each chain."),
    Term("R-hat", "How much the chains differ. At 1 they agree. Above 1.05, do not rely on the probabilities."),
    Term("log-likelihood", "How well a draw fits the rows. Higher is better, and only differences matter."),
    Term("ESS", "Effective sample size: how many independent draws a run is worth. A few hundred will do."),
    Term("autocorrelation", "How much a chain's draw resembles the one so many sweeps before. At 0 it has forgotten."),
    Term("partition", "One way to divide the rows into clusters. The best one differs least from the draws."),
    Term("weight", "A component's share of the rows, in the long run. The weights add up to 1."),
    Term("concentration", "How equal the prior expects the weights to be. A larger one favours equal clusters."),
    Term("adjusted Rand index", "How alike two partitions are. 1 is a perfect match, and 0 is no better than chance."),
    Term(
        "Strauss prior",
        "The usual prior here. Each pair of centres within the range costs the same strength.",
        forms="Strauss(?: prior)?",
    ),
    Term("finite mixture", "An ordinary mixture with a random number of components, whose centres do not repel."),
    Term("Dirichlet process", "An ordinary mixture with no end of components. More rows give more clusters."),
    Term("principal component", "A blend of all the columns, along which the rows spread most. It has no units."),
    Term("atlas", "Stored draws from many settings of the prior, which are reweighted to answer for any between them."),
    Term(
        "evidence",
        "How well a prior predicted the data. Its log is counted from that of no repulsion, so above 0 is better.",
        forms="(?:log )?evidence",
    ),
    Term(
        "stability",
        "How well a cluster recurs in the draws of all chains, from 0 to 1. From about 0.85 on it is called firm.",
    ),
    Term("certainty", "The probability that a row belongs to the cluster in which it is shown."),
)

#: Shows the meaning of a marked term on a hover, a tap or the keyboard's focus. Put it in a page once.
TERMS_SCRIPT = (ASSETS / "terms.js").read_text(encoding="utf-8")

_LONGEST_FIRST = sorted(TERMS, key=lambda term: -len(term.name))
#: Nothing in these is a term: a user's own words, whether set apart or quoted, tags, and character references.
_PASSED_OVER = r"<bdi>.*?</bdi>|(?<!\w)&#x27;[^<]*?&#x27;(?!\w)|<[^>]*>|&#?\w+;"
_FOUND = re.compile(
    rf"{_PASSED_OVER}|(?<![\w-])(?:" + "|".join(f"({term.pattern})" for term in _LONGEST_FIRST) + r")(?![\w-])",
    re.IGNORECASE,
)


@functools.lru_cache(maxsize=256)
def explained(markup: str) -> str:
    """The same HTML, with the first mention of each term marked so that `TERMS_SCRIPT` can show its meaning.

    A user's words, such as a column called "strength", are left alone if they are quoted or inside `<bdi>`.
    """
    seen: set[Term] = set()

    def mark(found: re.Match[str]) -> str:
        if found.lastindex is None or (term := _LONGEST_FIRST[found.lastindex - 1]) in seen:
            return found[0]
        seen.add(term)
        return with_meaning(found[0], f"{term.title}: {term.meaning}")

    return _FOUND.sub(mark, markup)


def with_meaning(markup: str, meaning: str) -> str:
    """Marks HTML as a term is marked. `meaning` is plain text."""
    return f"<span class='term' tabindex='0' data-meaning='{html.escape(meaning)}'>{markup}</span>"


def markdown_table() -> str:
    """As it stands in docs/terms.md."""
    rows = [f"| {term.name} | {term.symbol} | {term.meaning} |".replace("*", r"\*") for term in TERMS]
    return "\n".join(["| Term | Symbol | Meaning |", "|---|---|---|", *rows])
