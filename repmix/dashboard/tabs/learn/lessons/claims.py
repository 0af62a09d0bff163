"""What a lesson says will happen, in a form that can be checked: "P(n_clusters = 2) > 0.9"."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from repmix.data.wording import count, listing, quote
from repmix.errors import InputError
from repmix.posterior.result import Fit
from repmix.posterior.summaries.diagnostics import rhat
from repmix.studies.atlas.weighing import Reweighted
from repmix.studies.coupling import Effort


def _worst_rhat(fit: Fit) -> float:
    """A quantity that never varies has no R-hat."""
    return float(np.nanmax([1.0, rhat(fit.n_clusters), rhat(fit.log_likelihood)]))


#: For each thing that a lesson can show: its measures, their words on the page, and how they are taken.
MEASURES: dict[str, dict[str, tuple[str, Callable[[Any], float]]]] = {
    "posterior": {
        "n_clusters": ("Clusters, on average", lambda fit: fit.n_clusters.mean()),
        "clusters": ("Components with rows, on average", lambda fit: fit.k.mean()),
        "empties": ("Empty components, on average", lambda fit: (fit.m - fit.k).mean()),
        "intensity": ("Intensity λ, on average", lambda fit: fit.intensity.mean()),
        "log-likelihood": ("Log-likelihood, on average", lambda fit: fit.log_likelihood.mean()),
        "R-hat": ("R-hat", _worst_rhat),
    },
    "evidence": {
        "log-evidence": ("Log evidence", lambda reading: reading.log_evidence),
        "n_clusters": ("Likeliest number of clusters", lambda reading: reading.leaders[0]),
    },
    "coupling": {
        "finished": ("Share of draws that finish", lambda effort: effort.finished),
        "events": ("Events needed, on average", lambda effort: effort.events),
    },
}
_CLAIM = re.compile(
    r"(P\((?P<of>k|n_clusters) *= *(?P<k>\d{1,4})\)|(?P<name>[\w-]+))"
    r" *(?P<sign>[<>]) *(?P<bound>-?\d{1,9}(\.\d+)?)"
)


@dataclass(frozen=True)
class Claim:
    words: str
    measure: Callable[[Any], float]
    is_above: bool
    bound: float

    @classmethod
    def parse(cls, text: str, shows: str) -> Self:
        measures, found = MEASURES[shows], _CLAIM.fullmatch(text.strip())
        if found and found["name"] in measures:
            words, measure = measures[found["name"]]
        elif found and found["k"] and shows == "posterior":
            k = int(found["k"])
            if found["of"] == "k":
                words, measure = f"Probability of {count(k, 'component')} with rows", lambda fit: fit.p_k.get(k, 0.0)
            else:
                words, measure = f"Probability of {count(k, 'cluster')}", lambda fit: fit.p_clusters.get(k, 0.0)
        else:
            known = listing([*(["P(n_clusters = 2)", "P(k = 2)"] if shows == "posterior" else []), *measures])
            raise InputError(f"The claim {quote(text)} must be a measure, < or >, and a number; there are {known}.")
        return cls(words, measure, found["sign"] == ">", float(found["bound"]))

    def check(self, evidence: Fit | Effort | Reweighted) -> tuple[float, bool]:
        """The measured value, and whether the claim holds."""
        value = float(self.measure(evidence))
        return value, value > self.bound if self.is_above else value < self.bound
