"""The finding: what a run has found, and how far to trust it. Every view prints this value, and decides nothing."""

from dataclasses import dataclass

from repmix.posterior.samples import Samples
from repmix.posterior.summaries import cautions, headline
from repmix.posterior.summaries.agreement import (
    FEWEST_DRAWS,
    Agreement,
    agreement,
    has_mixed,
    is_too_short,
    lacks_an_answer,
    shortfall,
    worst_rhat,
)
from repmix.posterior.summaries.answers import Answer, answers, shown_answer, shown_part
from repmix.posterior.summaries.clustering import clustering_of
from repmix.posterior.summaries.consensus import TypicalDraws
from repmix.posterior.summaries.diagnostics import mcse_mean
from repmix.posterior.summaries.doubts import Caveat, doubts


@dataclass(frozen=True)
class Verdict:
    """What a run says about the number of clusters, and whether to believe it. `Fit.verdict` is one.

    Examples
    --------
    >>> import repmix
    >>> fit = repmix.fit(repmix.example("faithful"), draws=200, warmup=200, seed=1)
    >>> fit.verdict.n_clusters
    2
    >>> "2 clusters" in fit.verdict.headline
    True
    """

    #: Such as "3 clusters, probability 0.87". It names no probability where the chains disagree, or there is a doubt.
    headline: str
    #: "unknown" for one chain or too few draws.
    agreement: Agreement
    agreement_text: str
    #: Whether the probabilities are known to about ±0.02, so that more draws would change little.
    precise: bool
    #: What is doubtful, each with its remedy.
    caveats: tuple[str, ...]
    #: The number of clusters of the fit's clustering, and the rows that are in none of them.
    n_clusters: int = 0
    outlying_rows: int = 0
    #: The probability that the headline states, or None if it states none.
    probability: float | None = None
    #: The few words with which the headline qualifies itself, such as "the model fits badly". Empty if it does not.
    doubt: str = ""
    #: The groups of another pilot fit that is nearly as good, which `Model(pilot_groups=...)` tries. Usually None.
    rival_pilot: int | None = None
    #: If the chains disagree, each partition that some of them favour, with its `n_clusters`, `chains` and `labels`.
    answers: tuple[Answer, ...] = ()
    #: The position among `answers` of the one that the headline, the clustering and the predictions come from.
    shown_answer: int = 0
    #: The headline in two parts, such as "3 clusters" and "probability 0.87".
    title: str = ""
    detail: str = ""
    #: Other numbers of clusters whose probability is within Monte Carlo error of that of `n_clusters`.
    tied: tuple[int, ...] = ()
    #: A few plain sentences on whether there could be more or fewer clusters.
    count_text: str = ""

    @property
    def is_clear(self) -> bool:
        """Whether the headline states one number of clusters as more likely than not."""
        return (self.probability or 0) >= 0.5 and not self.tied

    @property
    def count(self) -> str:
        """The number of clusters in a few characters, such as "3" or "7 or 8"."""
        return headline.either((self.n_clusters, *self.tied))


def verdict(samples: Samples) -> Verdict:
    if "verdict" not in samples.known:
        # One answer of several is judged with the chains that gave the others.
        samples.known["verdict"] = _verdict(samples.whole or samples)
    return samples.known["verdict"]


def _verdict(samples: Samples) -> Verdict:
    shown, standing = shown_part(samples), agreement(samples)
    typical, leaders = TypicalDraws.of(shown), [shown.likeliest_n_clusters]
    outlying, asked = int(typical.outlying.sum()), samples.model.clusters
    caveats = [*cautions.about_the_climb(samples), *cautions.about_the_table(samples)]
    if is_too_short(samples):
        words, doubt = headline.too_early(leaders[0], outlying), ""
    else:
        of_model = [*cautions.about_unused_components(shown), *doubts(shown, typical), *cautions.about_m_max(shown)]
        caveats = [*cautions.about_the_pilot(samples.problem, leaders[0]), *of_model, *caveats]
        doubt = gravest_first(caveats)
        of_mixing = cautions.about_mixing(samples)
        caveats = caveats + of_mixing if has_mixed(samples) else of_mixing + caveats
        if has_mixed(samples) and asked is None:
            leaders += _tied(samples)
            words = headline.of_probabilities(samples.p_clusters, leaders, outlying, doubt)
        else:
            clustering = clustering_of(samples, "binder")
            sizes, firmness = clustering.sizes[: clustering.n_clusters].tolist(), clustering.firmness.words
            leaders, outlying = [len(sizes)], int(clustering.sizes[len(sizes) :].sum())
            words = headline.of_firmness(sizes, firmness[: len(sizes)], outlying, doubt, asked)
    return Verdict(
        words.headline,
        standing,
        _agreement_text(samples),
        shortfall(samples) <= 1,
        tuple(caveat.text for caveat in caveats),
        leaders[0],
        outlying,
        words.probability,
        doubt,
        None if is_too_short(samples) else cautions.rival_pilot(samples.problem, leaders[0]),
        answers(samples),
        shown_answer(samples),
        words.title,
        words.detail,
        tuple(leaders[1:]),
        _count_text(samples, leaders[0], words, doubt),
    )


def gravest_first(caveats: list[Caveat]) -> str:
    """Puts first those that qualify the headline, and returns the words of the very first."""
    caveats.sort(key=lambda caveat: not caveat.in_headline)
    return caveats[0].in_headline if caveats else ""


def _count_text(samples: Samples, likeliest: int, words: headline.Words, doubt: str) -> str:
    if (asked := samples.model.clusters) is not None:
        return f"Yes. The number was set to {asked} beforehand, so this run does not test it."
    return headline.about_the_count(samples.p_clusters, likeliest, words, doubt)


def _tied(samples: Samples) -> list[int]:
    chances, first = samples.p_clusters, samples.likeliest_n_clusters
    leads = (samples.n_clusters == first).astype(int)
    return [
        number
        for number, p in chances.items()
        if number != first
        and p > chances[first] / 2
        and chances[first] - p < 2 * mcse_mean(leads - (samples.n_clusters == number))
    ]


def _agreement_text(samples: Samples) -> str:
    chains = len(samples.k)
    if lacks_an_answer(samples):
        return "Other chains of the run have found another grouping."
    if is_too_short(samples):
        return f"Too early to judge: that takes {FEWEST_DRAWS} draws a chain."
    if chains == 1:
        return "One chain cannot show that it is stuck; run several to check."
    figure = f"R-hat {worst:.2f}" if (worst := worst_rhat(samples)) < 10 else "R-hat above 10"
    return f"The {chains} chains {agreement(samples)} ({figure})."
