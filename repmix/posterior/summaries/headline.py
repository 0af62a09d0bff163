"""The words of a finding. Every view prints these, and none makes its own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from repmix.data.wording import count, listing
from repmix.posterior.summaries.firmness import FIRM, SUBDIVIDED

_NUMBERS = ("none", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


@dataclass(frozen=True)
class Headline:
    #: The headline's first words, and the rest of it. Views with large type print them on two lines.
    title: str
    detail: str
    joint: str = ", "
    #: The probability that they state, if any.
    probability: float | None = None

    @property
    def headline(self) -> str:
        return self.title + self.joint + self.detail if self.detail else self.title


def too_early(likeliest: int, outlying: int) -> Headline:
    return Headline(f"{clusters_in_words(likeliest, outlying)} so far", "from too few draws to give a probability")


def of_probabilities(p_clusters: Mapping[int, float], leaders: Sequence[int], outlying: int, doubt: str) -> Headline:
    """`leaders` are the likeliest number of clusters, and any that Monte Carlo error cannot tell from it.

    A doubt takes the place of the probability, which would only be right if there were nothing to doubt.
    """
    share = p_clusters[leaders[0]]
    stated = "above 0.99" if share > 0.99 else f"{share:.2f}"
    low, high = _likely_range(p_clusters, leaders)
    each = "about " if len(leaders) > 1 else ""
    probability = f"but {doubt}" if doubt else f"probability {each}{stated}{' each' if each else ''}"
    if sum(p_clusters[number] for number in leaders) >= 0.5 and len(leaders) <= 2:
        title, joint = clusters_in_words(either(leaders), outlying), "; " if outlying and not doubt else ", "
        return Headline(title, probability, joint, None if doubt else share)
    detail = f"most likely {either(leaders)}, {probability}"
    return Headline(clusters_in_words(f"{low} to {high}", outlying), detail, "; ", None if doubt else share)


def of_firmness(
    sizes: Sequence[int], firmness: Sequence[str], outlying: int, doubt: str, asked: int | None
) -> Headline:
    """Where there is no probability of the count to give: the chains disagree, or the count was `asked` for."""
    title = clusters_in_words(len(sizes), outlying)
    if asked is not None:
        title += ", as asked" if asked == len(sizes) else f", though {asked} were asked for"
    firm = [size for size, word in zip(sizes, firmness, strict=True) if word == FIRM]
    others = [word for word in firmness if word != FIRM]
    verb = "is" if len(others) == 1 else "are"
    how = "split" if set(others) == {SUBDIVIDED} else "grouped"
    if not others:
        detail = {1: "It is firm", 2: "Both are firm"}.get(len(firm), "All are firm")
        detail += "" if asked else ", but the runs differ in the details"
    elif not firm:
        detail = f"{'It' if len(others) == 1 else 'They'} {verb} {how} differently from run to run"
    else:
        share = min(max(sum(firm) / (sum(sizes) + outlying), 0.01), 0.99)
        hold = "is firm and holds" if len(firm) == 1 else "are firm and hold"
        rest = "the other" if len(others) == 1 else f"the other {_in_words(len(others))}"
        detail = f"{_in_words(len(firm)).capitalize()} {hold} {share:.0%} of the rows; "
        detail += f"{rest} {verb} {how} differently from run to run"
    return Headline(f"{title}, but {doubt}" if doubt else title, detail, ". ")


def with_background(words: Headline, rows: int) -> Headline:
    count_of_clusters, comma, rest = words.title.partition(",")
    return replace(words, title=f"{count_of_clusters} among {count(rows, 'background row')}{comma}{rest}")


def about_the_count(
    p_clusters: Mapping[int, float], likeliest: int, words: Headline, doubt: str, asked: int | None = None
) -> str:
    """The answer to "Could there be more or fewer clusters?", for a reader who knows no statistics."""
    if asked is not None:
        return f"Yes. The number was set to {asked} beforehand, so this run does not test it."
    if words.probability is None:
        reason = f"Take care: {doubt}." if doubt else "This run cannot say how likely each number is."
        return f"Yes. The best answer that was found has {count(likeliest, 'cluster')}. {reason}"
    others = sorted(((p, number) for number, p in p_clusters.items() if number != likeliest), reverse=True)
    rivals = [f"{number} ({p:.0%})" for p, number in others[:3] if p >= 0.02]
    chance = "over 99%" if words.probability > 0.99 else f"{words.probability:.0%}"
    answer = f"The likeliest number is {likeliest}, with a chance of {chance} if the model suits the data."
    return f"{answer} The next likeliest: {listing(rivals)}." if rivals else answer


def either(numbers: Sequence[int]) -> str:
    """Such as "7", "7 or 8" or "6 to 9"."""
    low, high = min(numbers), max(numbers)
    return str(low) if low == high else f"{low} {'or' if len(numbers) == 2 else 'to'} {high}"


def clusters_in_words(number: int | str, outlying: int = 0) -> str:
    named = f"{number} cluster" if str(number) == "1" else f"{number} clusters"
    return f"{named}, and {count(outlying, 'outlying row')}" if outlying else named


def _likely_range(p_clusters: Mapping[int, float], leaders: Sequence[int]) -> tuple[int, int]:
    """The middle 90% of the posterior, widened to hold the leaders."""
    numbers = sorted(p_clusters)
    ends = np.searchsorted(np.cumsum([p_clusters[number] for number in numbers]), [0.05, 0.95])
    return min(numbers[ends[0]], *leaders), max(numbers[ends[1]], *leaders)


def _in_words(number: int) -> str:
    return _NUMBERS[number] if number < len(_NUMBERS) else str(number)
