"""The finding: what a run has found, and how far to trust it. Every view prints this value, and decides nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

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
from repmix.posterior.summaries.doubts import ONE_SCALE, Caveat, doubts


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


@dataclass(frozen=True)
class Footing:
    """What is known of the number of clusters, from a run or from an atlas."""

    p_clusters: Mapping[int, float]
    #: The likeliest number, and any that are tied with it. None if the shares cannot be read as probabilities.
    leaders: Sequence[int] | None
    agreement: Agreement
    agreement_text: str
    precise: bool
    caveats: Sequence[Caveat]


def verdict(samples: Samples) -> Verdict:
    if "verdict" not in samples.known:
        # One answer of several is judged with the chains that gave the others.
        samples.known["verdict"] = _verdict(samples.whole or samples)
    return samples.known["verdict"]


def _verdict(samples: Samples) -> Verdict:
    shown, standing, text = shown_part(samples), agreement(samples), _agreement_text(samples)
    caveats = [*cautions.about_the_climb(samples), *cautions.about_the_table(samples)]
    if is_too_short(samples):
        likeliest, outlying = shown.likeliest_n_clusters, int(TypicalDraws.of(shown).outlying.sum())
        words, texts = headline.too_early(likeliest, outlying), tuple(caveat.text for caveat in caveats)
        early = Verdict(words.headline, standing, text, False, texts, likeliest, outlying)
        about = headline.about_the_count(samples.p_clusters, likeliest, words, "")
        return replace(early, title=words.title, detail=words.detail, count_text=about)
    leaders = [samples.likeliest_n_clusters, *_tied(samples)] if has_mixed(samples) else None
    caveats = [*cautions.about_mixing(samples), *cautions.about_m_max(shown), *caveats]
    footing = Footing(samples.p_clusters, leaders, standing, text, shortfall(samples) <= 1, caveats)
    return replace(verdict_on(shown, footing), answers=answers(samples), shown_answer=shown_answer(samples))


def verdict_on(shown: Samples, footing: Footing) -> Verdict:
    """`shown` are the draws that the clustering comes from."""
    typical, asked = TypicalDraws.of(shown), shown.model.clusters
    leaders, outlying = (
        footing.leaders or [shown.likeliest_n_clusters],
        int((typical.outlying & ~shown.background).sum()),
    )
    of_data = [*cautions.about_the_rows(shown.problem), *cautions.about_the_cycles(shown.problem, typical.labels[0])]
    of_model = [*of_data, *cautions.about_the_pilot(shown.problem, leaders[0]), *doubts(shown, typical)]
    of_model.sort(key=lambda caveat: (caveat.in_headline != ONE_SCALE, not caveat.in_headline))
    doubt = of_model[0].in_headline if of_model else ""
    # The first caveat is the reason for what the headline leaves unsaid.
    caveats = [*of_model, *footing.caveats] if footing.leaders else [*footing.caveats, *of_model]
    if footing.leaders and asked is None:
        words = headline.of_probabilities(footing.p_clusters, leaders, outlying, doubt)
    else:
        clustering = clustering_of(shown, "binder")
        sizes = clustering.sizes[: clustering.n_clusters].tolist()
        leaders, outlying = [len(sizes)], int(clustering.sizes[len(sizes) :].sum() - shown.background.sum())
        words = headline.of_firmness(sizes, clustering.firmness.words[: len(sizes)], outlying, doubt, asked)
    if scattered := int(shown.background.sum()):
        words = headline.with_background(words, scattered)
    return Verdict(
        words.headline,
        footing.agreement,
        footing.agreement_text,
        footing.precise,
        tuple(caveat.text for caveat in (*cautions.about_unused_components(shown), *caveats)),
        leaders[0],
        outlying,
        words.probability,
        doubt,
        cautions.rival_pilot(shown.problem, leaders[0]),
        title=words.title,
        detail=words.detail,
        tied=tuple(leaders[1:]),
        count_text=headline.about_the_count(footing.p_clusters, leaders[0], words, doubt, asked),
    )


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
