"""A run's settings and figures as text, for the command line, the report and the page."""

import math
from typing import Any

import numpy as np
import pandas as pd

from repmix.arrays import Ints
from repmix.data import Dataset
from repmix.data.kinds.coding import LEVELLED
from repmix.data.wording import count, listing
from repmix.engine.cluster_count import fewest_rows
from repmix.model.model import Model
from repmix.model.priors.independent import Independent
from repmix.model.regions import Ellipsoid
from repmix.posterior.samples import Samples
from repmix.posterior.summaries.clustering import Clustering
from repmix.posterior.summaries.tables import diagnostics_table

LOSS_NAMES = {"binder": "Binder's loss", "vi": "the variation of information"}
QUANTITIES = {
    "n_clusters": "clusters",
    "k": "components with rows k",
    "m": "components m",
    "intensity": "intensity λ",
    "log_likelihood": "log-likelihood",
}
#: Those whose chains are drawn.
TRACED = {name: title for name, title in QUANTITIES.items() if name != "k"}

_PARTS = {
    "Strauss": "Strauss process",
    "Pairwise": "pairwise interaction",
    "DPP": "determinantal process",
    "CustomPrior": "a custom density",
    "DirichletProcess": "Dirichlet process",
    "FiniteMixture": "finite mixture",
    "DiagonalGaussian": "Gaussian with independent columns",
    "StudentT": "Student t",
}
_SYMBOLS = {"delta": "δ", "log_alpha": "log α", "m_max": "M_max", "intensity": "λ", "beta": "β", "tail_df": "tail df"}


def settings(samples: Samples) -> dict[str, str]:
    """In brief. `Fit.script` has every number."""
    model, scheme = samples.model, samples.scheme
    sampler = [f"the {scheme.name} scheme", "with split and merge" if scheme.split_merge else "no split and merge"]
    if scheme.normaliser:
        table = f"normaliser from a table (log Z to ±{samples.normaliser_error:.2g})"
        sampler.append(table if scheme.normaliser == "table" else "the exchange algorithm")
    return {
        "Prior": _part(model.prior, samples.problem.separation, model.clusters),
        "Kernel": _kernel(samples),
        "Weights": f"{model.weights}, concentration {model.concentration:g}",
        "Region": _region(samples),
        "Distances": _distances(samples),
        "Defaults": _defaults(model),
        "Sampler": ", ".join(sampler),
        "Run": f"{run_length(samples)}, seed {samples.seed}",
    }


def _kernel(samples: Samples) -> str:
    model, kinds = samples.model, set(samples.data.kinds.values())
    if not samples.problem.is_mixed:
        return _part(model.kernel)
    parts = [_part(model.kernel)] if model.kernel else []
    if model.dispersions:
        parts.append(f"negative binomial counts with r = {', '.join(f'{r:g}' for r in model.dispersions)}")
    if model.background:
        parts.append(f"an even background with the weight {model.background:g}")
    if kinds & set(LEVELLED):
        parts.append("a chance for each level")
    return "; ".join(parts)


def _distances(samples: Samples) -> str:
    if samples.problem.separation is not None:
        return "in standard deviations within a cluster"
    return "in units of each column's spread" if samples.model.standardize else "in the data's units"


def _defaults(model: Model) -> str:
    if model.pilot_groups is not None:
        return f"from a pilot fit with {count(model.pilot_groups, 'group')}"
    return "by the paper's rules" if model.defaults == "paper" else "no pilot fit was used"


def _part(part: Any, separation: float | None = None, fixed: int | None = None) -> str:
    values = {name: value for name, value in vars(part).items() if isinstance(value, int | float | str)}
    if separation is not None:
        values["delta"] = f"{separation:.3g} standard deviations of a cluster"
    if "intensity" in values or fixed:
        values.pop("m_max", None)
    if fixed:
        values["components"] = f"{fixed}, fixed"
    shown = [
        f"{_SYMBOLS.get(name, name)} = {value if isinstance(value, str) else format(value, '.4g')}"
        for name, value in values.items()
    ]
    return ", ".join([_PARTS.get(type(part).__name__, type(part).__name__), *shown])


def _region(samples: Samples) -> str:
    region = samples.model.region
    if region is None:
        return "unbounded" if isinstance(samples.model.prior, Independent) else "all chances, and the counts' range"
    if isinstance(region, Ellipsoid):
        return "an ellipsoid"
    if samples.model.kernel and samples.model.kernel.binary:
        return "0 to 1 for each item"
    if samples.problem.has_usual_region:
        return "the data's bounding box"
    return " × ".join(f"[{low:g}, {high:g}]" for low, high in region)


def run_length(samples: Samples) -> str:
    (chains, draws), stride = samples.k.shape, samples.thinning
    thinned = f", thinned to one sweep in {stride:,}" if stride > 1 else ""
    if (hold := samples.scheme.hold) > 1:
        thinned += f", in which each state is held for {hold} sweeps"
    return f"{count(chains, 'chain')} of {count(draws, 'draw')} from sweep {samples.histories[0].sweep[0]:,}{thinned}"


def centre_texts(clustering: Clustering, data: Dataset) -> pd.DataFrame:
    """`Clustering.centres` without outlying rows, each column rounded to the digits that its intervals support."""
    centres = clustering.centres().loc[: clustering.n_clusters - 1]
    widths = (centres["high"] - centres["low"]).groupby(level="column").transform("median")
    widths = widths.where(widths > 0, centres["centre"].abs() / 100)
    rows = [[rounded(value, width) for value in row] for row, width in zip(centres.to_numpy(), widths, strict=True)]
    texts = pd.DataFrame(rows, index=centres.index, columns=centres.columns)
    worded = [each.column for each in data.codings if not data.binary and (each.kind == "category" or each.is_words)]
    chances = clustering.chances() if worded else centres
    for cluster, name in ((cluster, name) for cluster, name in centres.index if name in worded):
        # The numbers behind words mean nothing to a reader, who gets the likeliest word and its chance.
        own = chances.xs(cluster, level="cluster").xs(name, level="column")
        level, (chance, low, high) = own["chance"].idxmax(), own.loc[own["chance"].idxmax()]
        texts.loc[(cluster, name), :] = [f"{level} ({chance:.0%})", f"{low:.0%}", f"{high:.0%}", ""]
    return texts


def cluster_table(clustering: Clustering) -> pd.DataFrame:
    """`Clustering.summary` without outlying rows."""
    return clustering.summary().iloc[: clustering.n_clusters]


def cluster_distances(clustering: Clustering) -> pd.DataFrame:
    """`Clustering.distances` without outlying rows."""
    pairs = clustering.distances()
    return pairs[pairs["second"] < clustering.n_clusters]


def cluster_numbers(clustering: Clustering) -> Ints:
    """Each row's cluster, with all outlying rows under the first number that is no cluster's."""
    return np.minimum(clustering.labels, clustering.n_clusters)


def outlying_rows(clustering: Clustering, data: Dataset) -> str:
    """A sentence that names them by their place in the table, from 1. Empty if there are none."""
    rows, scattered = data.rows[clustering.outlying & ~clustering.background] + 1, int(clustering.background.sum())
    of_background = (
        f"The last label is the background, with {count(scattered, 'row')} in no cluster." if scattered else ""
    )
    if not len(rows):
        return of_background
    named = f"Row {rows[0]} is" if len(rows) == 1 else f"Rows {listing([str(row) for row in rows])} are"
    fewest = fewest_rows(int(clustering.sizes.sum()))
    return f"{named} outlying: in a table of this size, a cluster needs at least {fewest} rows. {of_background}".strip()


def rounded(value: float, uncertainty: float) -> str:
    """To the second digit of the uncertainty."""
    if not math.isfinite(value):
        return "∞" if value > 0 else "–"
    if not 0 < uncertainty < math.inf:
        return f"{value:.6g}"
    place = math.floor(math.log10(uncertainty)) - 1
    if -8 <= place <= 6:
        return f"{round(value, -place) + 0.0:,.{max(0, -place)}f}"
    return f"{value:.{np.clip(math.floor(math.log10(abs(value) or uncertainty)) - place, 0, 15)}e}"


def diagnostics_texts(samples: Samples) -> pd.DataFrame:
    """`Fit.diagnostics` for reading. What never changed has no figures that could pass for convergence."""
    rows = {}
    for name, row in diagnostics_table(samples).loc[list(QUANTITIES)].iterrows():
        figures = [f"{row['mcse_mean']:.2g}", f"{row['ess_bulk']:,.0f}", f"{row['r_hat']:.3f}"]
        figures = ["–" if text == "nan" or not row["sd"] else text for text in figures]
        rows[QUANTITIES[str(name)]] = [rounded(row["mean"], row["sd"]), f"{row['sd']:.2g}", *figures, row["note"]]
    return pd.DataFrame.from_dict(rows, orient="index", columns=["mean", "sd", "MC error", "bulk ESS", "R-hat", ""])
