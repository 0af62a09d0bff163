"""Each kind of move in two sentences, and the meaning of each factor of its odds."""

from dataclasses import dataclass

from repmix.model.priors.independent import DirichletProcess
from repmix.studies.watching import Watched


@dataclass(frozen=True)
class MoveKind:
    title: str
    #: The part of the sweep that it belongs to.
    stage: str
    sentences: str
    #: Of a proposal: the symbol and meaning of each factor but the prior's. Of an exact draw: its law.
    factors: dict[str, tuple[str, str]] | str


_EMPTY, _JUMP, _SHAPE, _TINY = "Empty components", "Split or merge", "Centres and spreads", "Tiny clusters"
STAGES = (_EMPTY, _JUMP, _SHAPE, "Labels", _TINY, "Intensity λ", "Helper u")

_REFIT = {
    "likelihood": ("L′/L", "fit of these clusters' rows, new against old"),
    "proposal": ("W′/W", "prior of the spreads and weights, and undoes the aim of EM"),
}
_REFIT_AND_RESCALE = {"weights": ("S", "all masses rescaled, to suit their new number"), **_REFIT}

KINDS = {
    "birth": MoveKind(
        "Birth of an empty component",
        _EMPTY,
        "A new centre is dropped at random, and is given no rows. It must get past its neighbours, and the more rows "
        "there are, the less plausible it is that none would join it.",
        {"weights": ("ψ(u)", "that no row joins it"), "proposal": ("1/(ℓ+1)", "that a death would pick it")},
    ),
    "death": MoveKind(
        "Death of an empty component",
        _EMPTY,
        "One of the ℓ empty components is picked to be removed. This undoes a birth, so its odds are a birth's turned "
        "upside down.",
        {"weights": ("1/ψ(u)", "one fewer that no row joins"), "proposal": ("ℓ", "empty components to pick from")},
    ),
    "split": MoveKind(
        "Split of a cluster",
        _JUMP,
        "Two rows of one cluster each start a side, and its other rows are dealt between them. Two clusters often fit "
        "better than one, but the gain must pay for any new centres that are close.",
        {
            "weights": ("κ₁κ₂/κ", "two sizes in place of one"),
            "likelihood": ("M₁M₂/(M|R|)", "fit of two clusters against one, less any push apart"),
            "proposal": ("1/P", "undoes the luck of this deal"),
        },
    ),
    "merge": MoveKind(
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
    "insert": MoveKind(
        "A cluster is inserted among its neighbours",
        _JUMP,
        "A new cluster begins at a row that fits badly, and a few steps of EM refit it together with its neighbours. "
        "Unlike a split, it can take rows from several clusters, and push their centres aside.",
        _REFIT_AND_RESCALE,
    ),
    "remove": MoveKind(
        "A cluster is removed from among its neighbours",
        _JUMP,
        "One cluster goes, and a few steps of EM refit its neighbours to take over its rows. This undoes an "
        "insertion, so its odds are an insertion's turned upside down.",
        _REFIT_AND_RESCALE,
    ),
    "replace": MoveKind(
        "A cluster is replaced by another",
        _JUMP,
        "One cluster goes and a new one begins nearby, and a few steps of EM refit them with their neighbours. The "
        "number of clusters stays the same, but the rows can be grouped in quite another way.",
        _REFIT,
    ),
    "centre": MoveKind(
        "A fresh centre for a cluster",
        _SHAPE,
        "A centre is drawn from what the cluster's rows say, as if nothing repelled. The fit is then already allowed "
        "for, so only the prior can refuse it.",
        {},
    ),
    "nudge": MoveKind(
        "A nudge of a centre",
        _SHAPE,
        "A cluster's centre tries a small random step. This keeps it moving when a neighbour's reach covers the place "
        "where its rows would put it.",
        {"likelihood": ("L′/L", "fit of its rows, new against old")},
    ),
    "sprout": MoveKind(
        "A tiny cluster sprouts",
        _TINY,
        "A small component is proposed beside a row that the mixture fits badly. Births at random would seldom land "
        "on such a row. One that the prior repels is mostly refused unweighed, to save time.",
        {
            "weights": ("κ(1,u) S", "a weight fit for one row, and all masses rescaled"),
            "likelihood": ("Π(1+rᵢ)", "gain in fit, over all rows"),
            "proposal": ("Q", "undoes the aim at that row"),
        },
    ),
    "dissolve": MoveKind(
        "A tiny cluster dissolves",
        _TINY,
        "A component of very small weight is removed, and its rows go to the others. This undoes a sprout, so its "
        "odds are a sprout's turned upside down.",
        {
            "weights": ("S/κ(1,u)", "one small weight fewer, and all masses rescaled"),
            "likelihood": ("1/Π(1+rᵢ)", "loss of fit, over all rows"),
            "proposal": ("1/Q", "that it would sprout again"),
        },
    ),
    "intensity": MoveKind(
        "A new intensity λ",
        "Intensity λ",
        "λ is the number of components to expect if nothing repelled. Its odds hold the prior's normalising constant "
        "Z, which under most repulsive priors has no formula.",
        {"proposal": ("H", "λ′/λ for a step on the log scale, else 1")},
    ),
    "empties": MoveKind(
        "The empty components are redrawn",
        _EMPTY,
        "Each empty component keeps its centre, and gets a new spread and weight. With no rows to learn from, the "
        "spread comes from the prior and the weight is small.",
        "Σ ~ p(Σ), &ensp; s ~ p(s) e<sup>−us</sup>",
    ),
    "spreads": MoveKind(
        "Spreads and weights are redrawn",
        _SHAPE,
        "Each cluster gets a new spread and a new weight, given its rows. Repulsion acts on centres only, so this is "
        "as in any mixture.",
        "Σ ~ p(Σ | μ, its rows), &ensp; s ~ p(s) s<sup>n</sup> e<sup>−us</sup>",
    ),
    "labels": MoveKind(
        "Every row picks a component",
        "Labels",
        "A row picks in proportion to a component's weight and to how well it fits there. An empty component that "
        "gains a row becomes a cluster, and a cluster that loses its last becomes empty.",
        "P(row y joins h) ∝ s<sub>h</sub> × f(y | μ<sub>h</sub>, Σ<sub>h</sub>)",
    ),
    "ancillary": MoveKind(
        "The helper u is redrawn",
        "Helper u",
        "The weights are masses s divided by their sum, which ties them together. Given u they are independent, so "
        "one component can be born or die without touching the rest.",
        "u ~ Gamma(n, s₁ + … + sₘ)",
    ),
}
_MOMENTS = "Reversible jump matches the mean and variance of one component with those of two neighbours. "
JUMPS = {
    name: MoveKind(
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
_URN = MoveKind(
    KINDS["labels"].title,
    "Labels",
    "One by one, each row joins a cluster in proportion to its size and fit, or opens a new one. The Dirichlet "
    "process never runs out of new ones.",
    "P(y joins h) ∝ n<sub>h</sub> f(y | μ<sub>h</sub>, Σ<sub>h</sub>), &ensp; P(new) ∝ mass × p(y)",
)
#: What the symbols mean. Those that a formula uses are explained beneath it.
SYMBOLS = {
    "α": "the prior's factor for two centres within the range δ, which is exp(−n*) for the strength n*",
    "φ": "the prior's factor for a pair, by its distance",
    "g": "the prior's density of the centres, but for its constant",
    "ℓ": "the number of empty components",
    "ψ": "the chance that a new component gets no row",
    "u": "a helper that unties the weights",
    "κ": "the prior weight of a cluster of that size",
    "M": "the likelihood of a cluster's rows, over all centres and spreads",
    "|R|": "the volume of the region",
    "rᵢ": "its density at row i, over that of the others",
    "s": "a weight before the weights are made to sum to 1",
    "n": "the number of rows",
    "f": "the density of a cluster",
    "Σ": "a spread",
    "μ": "a centre",
    "′": "as proposed",
}


def kind_of(move: Watched) -> MoveKind:
    name = move.step.name
    if move.before.scheme.name == "reversible-jump" and name in JUMPS:
        return JUMPS[name]
    is_urn = name == "labels" and isinstance(move.before.problem.model.prior, DirichletProcess)
    return _URN if is_urn else KINDS[name]
