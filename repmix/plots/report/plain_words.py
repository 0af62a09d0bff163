"""The report's finding, and how far to trust it, for a reader who knows no statistics."""

import pandas as pd

from repmix.data.wording import count, listing
from repmix.plots.summary.clusters import DOUBTFUL
from repmix.posterior.result import Fit
from repmix.posterior.summaries.clustering import Clustering
from repmix.posterior.summaries.firmness import MEANINGS

_SYMBOLS = {"δ": "the distance that clusters should keep", "n*": "the number of rows that one needs to come closer"}


def finding(fit: Fit, clustering: Clustering) -> str:
    data, clusters = fit.data, clustering.n_clusters
    columns = listing(data.columns, 7)
    search = (
        f"We looked for clusters among {count(int(clustering.sizes.sum()), 'row')}: groups that are alike in {columns}."
    )
    found = f"The answer below has {'them as one group' if clusters == 1 else f'{clusters} groups'}."
    is_doubted = fit.verdict.doubt or fit.verdict.caveats or fit.verdict.agreement != "agree"
    return " ".join([search, found, *(["There are doubts: see “How far to trust it”."] if is_doubted else [])])


def trust(fit: Fit, clustering: Clustering, sensitivity: pd.DataFrame | None) -> list[tuple[str, str]]:
    """Questions and their answers."""
    other_priors = "This was not tried for this report. The answer holds under the settings in the appendix."
    if sensitivity is not None:
        other_priors = sensitivity.attrs["finding"]
        meanings = [f"{symbol} is {meaning}" for symbol, meaning in _SYMBOLS.items() if symbol in other_priors]
        other_priors += f" Here {', and '.join(meanings)}." if meanings else ""
    answers = [
        ("Could there be more or fewer clusters?", fit.verdict.count_text),
        ("Would another run find the same clusters?", _firmness(clustering)),
        ("Is each row in the right one?", _rows(fit, clustering)),
        ("Did the computation settle?", _computation(fit)),
        ("Would other assumptions change it?", other_priors),
    ]
    if left_out := len(fit.data.table) - len(fit.data):
        answers.append(
            ("Was anything left out?", f"Yes, {count(left_out, 'row')} of the table. The appendix says why.")
        )
    meaning = (
        "The clusters describe these rows in these columns. They show no cause, and other columns may give others."
    )
    return [*answers, ("What does it not show?", meaning)]


def _firmness(clustering: Clustering) -> str:
    words = clustering.firmness.words[: clustering.n_clusters]
    return " ".join(
        f"{count(words.count(word), 'cluster')} {'is' if words.count(word) == 1 else 'are'} {word}: {meaning}."
        for word, meaning in MEANINGS.items()
        if word in words
    )


def _rows(fit: Fit, clustering: Clustering) -> str:
    times, outlying = fit.samples.problem.frequencies, clustering.outlying
    doubtful, apart = int(times[(clustering.certainty < DOUBTFUL) & ~outlying].sum()), int(times[outlying].sum())
    if doubtful:
        answer = (
            f"{count(doubtful, 'row')} could well belong elsewhere. The other {times.sum() - doubtful - apart:,} have"
        )
    else:
        answer = "All rows in the clusters have"
    unplaced = f" No cluster suits {count(apart, clustering.unplaced + ' row')}." if apart else ""
    return f"{answer} a chance of at least {DOUBTFUL:.0%} of being in the right cluster.{unplaced}"


def _computation(fit: Fit) -> str:
    runs = f"It was run {len(fit.last)} times from different starts"
    return {
        "agree": f"Yes. {runs}, and the runs agree.",
        "disagree": f"No. {runs}, and the runs disagree. So these clusters are only one of the possible answers.",
        "unknown": "That is not known. The run was too short to tell, or was made only once.",
    }[fit.verdict.agreement]
