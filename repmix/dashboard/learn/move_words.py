"""What each move is, in a formula and two sentences, and what its odds came to. The results are HTML."""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

from repmix.data.wording import count
from repmix.model.priors.independent import DirichletProcess, Independent
from repmix.model.priors.strauss import Strauss
from repmix.studies.watching import Watched


@dataclass(frozen=True)
class Kind:
    title: str
    #: The part of the sweep that it belongs to.
    stage: str
    sentences: str
    #: Of a proposal: the symbol and meaning of each factor but the prior's. Of an exact draw: its law.
    factors: dict[str, tuple[str, str]] | str


_EMPTY, _JUMP, _SHAPE, _TINY = "Empty components", "Split or merge", "Centres and spreads", "Tiny clusters"
STAGES = (_EMPTY, _JUMP, _SHAPE, _TINY, "Labels", "Intensity λ", "Helper u")

KINDS = {
    "birth": Kind(
        "Birth of an empty component",
        _EMPTY,
        "A new centre is dropped at random, and is given no rows. It must get past its neighbours, and the more rows "
        "there are, the less plausible it is that none would join it.",
        {"weights": ("ψ(u)", "that no row joins it"), "proposal": ("1/(ℓ+1)", "that a death would pick it")},
    ),
    "death": Kind(
        "Death of an empty component",
        _EMPTY,
        "One of the ℓ empty components is picked to be removed. This undoes a birth, so its odds are a birth's turned "
        "upside down.",
        {"weights": ("1/ψ(u)", "one fewer that no row joins"), "proposal": ("ℓ", "empty components to pick from")},
    ),
    "split": Kind(
        "Split of a cluster",
        _JUMP,
        "Two rows of one cluster each start a side, and its other rows are dealt between them. Two clusters often fit "
        "better than one, but the gain must pay for any new centres that are close.",
        {
            "weights": ("κ₁κ₂/κ", "two sizes in place of one"),
            "likelihood": ("M₁M₂/(M|R|)", "fit of two clusters against one"),
            "proposal": ("1/P", "undoes the luck of this deal"),
        },
    ),
    "merge": Kind(
        "Merge of two clusters",
        _JUMP,
        "Two clusters are pooled around one new centre. The fit usually suffers, but if they were close, the prior is "
        "glad to be rid of the pair.",
        {
            "weights": ("κ/(κ₁κ₂)", "one size in place of two"),
            "likelihood": ("M|R|/(M₁M₂)", "fit of one cluster against two"),
            "proposal": ("P", "that a split would deal them so"),
        },
    ),
    "centre": Kind(
        "A fresh centre for a cluster",
        _SHAPE,
        "A centre is drawn from what the cluster's rows say, as if nothing repelled. The fit is then already allowed "
        "for, so only the prior can refuse it.",
        {},
    ),
    "nudge": Kind(
        "A nudge of a centre",
        _SHAPE,
        "A cluster's centre tries a small random step. This keeps it moving when a neighbour's reach covers the place "
        "where its rows would put it.",
        {"likelihood": ("L′/L", "fit of its rows, new against old")},
    ),
    "sprout": Kind(
        "A tiny cluster sprouts",
        _TINY,
        "A small component is proposed beside a row that the mixture fits badly. Births at random would seldom land "
        "on such a row.",
        {
            "weights": ("κ(1,u)", "a weight fit for one row"),
            "likelihood": ("Π(1+rᵢ)", "gain in fit, over all rows"),
            "proposal": ("Q", "undoes the aim at that row"),
        },
    ),
    "dissolve": Kind(
        "A tiny cluster dissolves",
        _TINY,
        "A component of very small weight is removed, and its rows go to the others. This undoes a sprout, so its "
        "odds are a sprout's turned upside down.",
        {
            "weights": ("1/κ(1,u)", "one small weight fewer"),
            "likelihood": ("1/Π(1+rᵢ)", "loss of fit, over all rows"),
            "proposal": ("1/Q", "that it would sprout again"),
        },
    ),
    "intensity": Kind(
        "A new intensity λ",
        "Intensity λ",
        "λ is the number of components to expect if nothing repelled. Its odds hold the prior's normalising constant "
        "Z, which under most repulsive priors has no formula.",
        {"proposal": ("H", "λ′/λ for a step on the log scale, else 1")},
    ),
    "empties": Kind(
        "The empty components are redrawn",
        _EMPTY,
        "Each empty component keeps its centre, and gets a new spread and weight. With no rows to learn from, the "
        "spread comes from the prior and the weight is small.",
        "Σ ~ p(Σ), &ensp; s ~ p(s) e<sup>−us</sup>",
    ),
    "spreads": Kind(
        "Spreads and weights are redrawn",
        _SHAPE,
        "Each cluster gets a new spread and a new weight, given its rows. Repulsion acts on centres only, so this is "
        "as in any mixture.",
        "Σ ~ p(Σ | μ, its rows), &ensp; s ~ p(s) s<sup>n</sup> e<sup>−us</sup>",
    ),
    "labels": Kind(
        "Every row picks a component",
        "Labels",
        "A row picks in proportion to a component's weight and to how well it fits there. An empty component that "
        "gains a row becomes a cluster, and a cluster that loses its last becomes empty.",
        "P(row y joins h) ∝ s<sub>h</sub> × f(y | μ<sub>h</sub>, Σ<sub>h</sub>)",
    ),
    "ancillary": Kind(
        "The helper u is redrawn",
        "Helper u",
        "The weights are masses s divided by their sum, which ties them together. Given u they are independent, so "
        "one component can be born or die without touching the rest.",
        "u ~ Gamma(n, s₁ + … + sₘ)",
    ),
}
_MOMENTS = "Reversible jump matches the mean and variance of one component with those of two neighbours. "
_JUMPS = {
    name: Kind(
        title,
        _JUMP,
        f"{_MOMENTS}The rows play no part in the proposal, and are labelled afresh whatever the outcome.",
        {
            "weights": ("p(s′)/p(s)", "prior of the weights"),
            "likelihood": ("L′/L", "fit of all rows, new against old"),
            "proposal": (symbol, "Jacobian and proposal density"),
        },
    )
    for name, title, symbol in (("split", "Split of a component", "J/q"), ("merge", "Merge of two components", "q/J"))
}
_URN = Kind(
    KINDS["labels"].title,
    "Labels",
    "One by one, each row joins a cluster in proportion to its size and fit, or opens a new one. The Dirichlet "
    "process never runs out of new ones.",
    "P(y joins h) ∝ n<sub>h</sub> f(y | μ<sub>h</sub>, Σ<sub>h</sub>), &ensp; P(new) ∝ mass × p(y)",
)
#: Each is explained beneath a formula that has it.
_SYMBOLS = {
    "α": "the fine for two centres within δ",
    "φ": "the fine for a pair, by its distance",
    "g": "the prior's density of the centres, but for its constant",
    "ℓ": "the number of empty components",
    "u": "a helper that unties the weights",
    "κ": "the prior weight of a cluster of that size",
    "M": "the likelihood of a cluster's rows, over all centres and spreads",
    "|R|": "the volume of the region",
    "rᵢ": "its density at row i, over that of the others",
    "Σ": "a spread",
    "μ": "a centre",
    "′": "marks what is proposed",
}
#: The log of the factor that fills a bar.
_BARS_REACH = 250.0


class Factor(NamedTuple):
    symbol: str
    meaning: str
    log_value: float


def kind_of(move: Watched) -> Kind:
    name = move.step.name
    if move.before._scheme.name == "reversible-jump" and name in _JUMPS:
        return _JUMPS[name]
    is_urn = name == "labels" and isinstance(move.before._problem.model.prior, DirichletProcess)
    return _URN if is_urn else KINDS[name]


def factors(move: Watched) -> list[Factor]:
    """Their product is the odds. The sampler's own are kept as they are, but for the prior's, which is taken apart."""
    logs, others = move.step.log_factors, kind_of(move).factors
    if isinstance(others, str):
        return []
    return _prior_factors(move) + [Factor(*words, logs[name]) for name, words in others.items()]


def _prior_factors(move: Watched) -> list[Factor]:
    step, prior, whole = move.step, move.before._problem.model.prior, move.step.log_factors["prior"]
    if step.name == "intensity":
        low, high = prior.intensity_range()
        if not low < (step.proposed_intensity or 0) < high:
            return [Factor("p(λ′)", f"λ′ is outside {low:g} to {high:g}", whole)]
        if move.before._scheme.normaliser == "exchange":
            return [Factor("(λ′/λ)<sup>m−m*</sup>", "m* centres of a perfect draw stand in for Z", whole)]
        return [Factor("g′Z(λ)/(gZ(λ′))", "how well λ′ explains these centres", whole)]
    if _is_idle(move):
        return []
    if move.pairs is None:
        meaning = "prior, in which nothing repels" if isinstance(prior, Independent) else "all centres repel at once"
        return [Factor("g′/g", meaning, whole)]
    intensity, repulsion, change = (
        move.log_intensity_factor,
        move.log_repulsion_factor,
        len(step.added) - len(step.removed),
    )
    if not whole > -math.inf and repulsion > -math.inf:
        return [Factor("g′/g", "a centre is outside the region", -math.inf)]
    made = sum(pair.is_new for pair in move.pairs)
    lost = len(move.pairs) - made
    symbol = f"α<sup>{_signed(made - lost)}</sup>" if isinstance(prior, Strauss) else "Πφ′/Πφ"
    meaning = f"close pairs: {made} made, {lost} broken" if move.pairs else "repulsion: no close pair"
    found = [Factor(symbol, meaning, repulsion)]
    if change:
        words = ("λ", "intensity: one more centre") if change > 0 else ("1/λ", "intensity: one centre fewer")
        found.insert(0, Factor(*words, intensity))
    if kind_of(move) in _JUMPS.values() and whole > -math.inf:
        found.append(Factor("p(σ′)/p(σ)", "prior of the spreads, and |R|", whole - intensity - repulsion))
    return found


def _is_idle(move: Watched) -> bool:
    """Whether there was nothing to propose."""
    return move.step.name in ("death", "dissolve", "merge") and not len(move.step.removed)


def _signed(number: int) -> str:
    return str(number).replace("-", "−")


def number(log_value: float) -> str:
    """Factors lie far beyond the range of floats."""
    if not math.isfinite(log_value):
        return "∞" if log_value > 0 else "0"
    if abs(log_value) < math.log(1000):
        return f"{float(f'{math.exp(log_value):.3g}'):g}"
    exponent, fraction = divmod(log_value / math.log(10), 1)
    return f"{min(10**fraction, 9.9):.1f}×10<sup>{_signed(int(exponent))}</sup>"


def _row(factor: Factor, kind: str = "") -> str:
    size = _BARS_REACH if math.isnan(factor.log_value) else min(abs(factor.log_value), _BARS_REACH)
    side, width = "for" if factor.log_value > 0 else "against", 50 * math.log1p(size) / math.log1p(_BARS_REACH)
    return (
        f"<tr class='{kind}'><td><i>{factor.symbol}</i><small>{factor.meaning}</small></td>"
        f"<td>{number(factor.log_value)}</td><td><b class='{side}' style='width:{width:.0f}%'></b></td></tr>"
    )


def _outcome(move: Watched) -> str:
    step, before, log_odds = move.step, move.before, move.step.log_odds
    if log_odds is None:
        detail = {
            "labels": f" {count(len(move.relabelled), 'row')} changed component.",
            "ancillary": f" u went from {number(before._snapshot.log_u)} to {number(step.draw._snapshot.log_u)}.",
            "empties": " There is no empty component now." * (before.m == before.k),
            "spreads": " Binary items have no spread." * before._problem.kernel.binary,
        }[step.name]
        return f"<p class='outcome exact'><b>Always taken.</b> An exact draw needs no test.{detail}</p>"
    if _is_idle(move):
        reason = "There is no such component to remove."
    elif log_odds >= 0:
        reason = "Odds of 1 or more always pass."
    elif log_odds == -math.inf:
        reason = "Odds of 0 never pass."
    elif log_odds > math.log(0.01):
        reason = f"It had a {min(math.exp(log_odds), 0.99):.0%} chance."
    else:
        reason = f"It had 1 chance in {number(-log_odds)}."
    if step.proposed_intensity is not None:
        reason += f" λ was {before.intensity:.3g}, and λ′ is {step.proposed_intensity:.3g}."
    word = "Accepted" if step.accepted else "Refused"
    return f"<p class='outcome {word.lower()}'><b>{word}.</b> {reason}</p>"


def explanation(move: Watched) -> str:
    kind, found, log_odds = kind_of(move), factors(move), move.step.log_odds
    formula, table = str(kind.factors), ""
    if log_odds is not None:
        formula = "odds = " + " × ".join(factor.symbol for factor in found)
        rows = "".join(map(_row, found)) + _row(Factor("odds", "their product", log_odds), "product")
        table = f"<table class='factors'><tr><th>factor</th><th>value</th><th>against · for</th></tr>{rows}</table>"
    bare = re.sub("<.*?>", "", formula)
    key = "".join(f"<b>{symbol}</b>&nbsp;{words}. " for symbol, words in _SYMBOLS.items() if symbol in bare)
    return (
        f"<div class='prose move' tabindex='0'><h2>{kind.title}</h2><p>{kind.sentences}</p>"
        f"<p class='formula'>{formula}</p>{table}{_outcome(move)}<p class='key'>{key}</p></div>"
    )


def stages(move: Watched) -> str:
    now = kind_of(move).stage
    parts = "".join(f"<span class='{'now' * (stage == now)}'>{stage}</span>" for stage in STAGES)
    return f"<div class='stages'><b>Sweep {move.before.sweep + 1:,}</b>{parts}</div>"


def limits(move: Watched) -> list[str]:
    """What the picture cannot show."""
    problem = move.before._problem
    columns, prior = len(problem.data.columns), problem.model.prior
    if isinstance(prior, Independent):
        return ["Nothing repels under this prior."]
    if move.pairs is None:
        return ["This prior does not repel pair by pair, so no neighbours are marked."]
    if columns > 2 and not problem.kernel.binary:
        return [f"Distances count all {columns} columns, so centres that look close may not repel."]
    return []
