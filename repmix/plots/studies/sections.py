"""Which figures each experiment shows, and in which order."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from bokeh.models import Range1d
from bokeh.plotting import figure

from repmix.plots import summary
from repmix.plots.studies.charts import autocorrelations_of_m, densities, k_distributions, series, trace_of_m
from repmix.plots.style import LIGHT, new_figure
from repmix.posterior.result import Fit
from repmix.studies.paper.misspecified import TRUE_DENSITIES
from repmix.studies.paper.plan import Outcome


@dataclass(frozen=True)
class FigureRow:
    """A row of figures, each under its own title."""

    heading: str
    figures: dict[str, figure]
    caption: str = ""
    #: The series' names, in the order of their colours.
    legend: Sequence[str] = ()


_FADED = "Faded bars are of chains that disagree."
_DENSITY = "The thin dark line is the density that the data were simulated from."


def _with_keys(outcome: Outcome, *first: object) -> dict[str, Fit]:
    return {key[-1]: fit for key, fit in outcome.fits.items() if key[:-1] == first}


def _mixing(outcome: Outcome) -> list[FigureRow]:
    sections = []
    for beta in outcome.table["beta"].unique():
        fits = _with_keys(outcome, beta)
        traces = {name: trace_of_m(fit, position) for position, (name, fit) in enumerate(fits.items())}
        plots = traces | {"Autocorrelation": autocorrelations_of_m(fits)}
        caption = "The last sweeps of one chain, unthinned; and the mean autocorrelation of the chains that moved."
        sections.append(FigureRow(f"The number of components at β = {beta:g}", plots, caption, list(fits)))
    return sections


def _misspecified(outcome: Outcome) -> list[FigureRow]:
    sections, rows = [], outcome.table.set_index(["data", "settings", "prior"])
    for name, settings in dict.fromkeys(key[:2] for key in outcome.fits):
        fits, truth = _with_keys(outcome, name, settings), TRUE_DENSITIES.get(name)
        plots, matrices = {"Number of clusters": k_distributions(fits)}, {}
        if truth:
            plots["Density"] = densities(fits, truth)
        for prior, fit in fits.items():
            mean, sd = rows.loc[(name, settings, prior), ["rand_mean", "rand_sd"]]
            matrices[f"{prior}, Rand {mean:.2f} ± {sd:.2f}"] = summary.similarity_matrix(fit, "binder")
        sections += [
            FigureRow(f"{name}, {settings} settings", plots, f"{_FADED} {_DENSITY if truth else ''}", list(fits)),
            FigureRow("", matrices, "The probability that two rows share a cluster, ordered by cluster."),
        ]
    return sections


def _priors(outcome: Outcome) -> list[FigureRow]:
    times = series(outcome.table, "q", "ms_per_sweep", "sampler", x_label="columns q", y_axis_type="log")
    samplers = list(outcome.table["sampler"].unique())
    posteriors = {
        "Number of clusters": k_distributions(outcome.fits),
        "Density": densities(outcome.fits, TRUE_DENSITIES["four-groups"]),
    }
    return [
        FigureRow("Run time", {"CPU milliseconds per sweep": times}, "A run that did not finish has no dot.", samplers),
        FigureRow("Agreement", posteriors, f"{_FADED} {_DENSITY}", list(outcome.fits)),
    ]


def _clusters(outcome: Outcome) -> list[FigureRow]:
    runs, label = outcome.more_tables["runs"], "clusters simulated"
    plots = {
        "CPU seconds": series(runs, "clusters", "seconds", "sampler", x_label=label, y_axis_type="log"),
        "Clusters found": series(runs, "clusters", "mean_k", "sampler", x_label=label),
    }
    points = {}
    for name, data in outcome.data.items():
        points[name] = new_figure(x_range=Range1d(-14, 14), y_range=Range1d(-14, 14))
        points[name].scatter(*data.values.T, size=3, color=LIGHT.accent, alpha=0.6)
    caption = "A dot for each run that finished, and a line through their medians."
    return [
        FigureRow("Run time", plots, caption, list(runs["sampler"].unique())),
        FigureRow("The first data sets", points),
    ]


def _dimensions(outcome: Outcome) -> list[FigureRow]:
    sections = []
    for settings, rows in outcome.table.groupby("settings", sort=False):
        ranges = {
            "Adjusted Rand index": ("rand_mean", Range1d(-0.05, 1.05)),
            "Mean number of clusters": ("mean_k", Range1d(0, outcome.table["mean_k"].max() + 0.5)),
        }
        plots = {
            title: series(rows, "q", column, "prior", x_label="columns q", y_range=limits)
            for title, (column, limits) in ranges.items()
        }
        sections.append(FigureRow(f"The {settings} settings", plots, legend=list(rows["prior"].unique())))
    return sections


def _latent_classes(outcome: Outcome) -> list[FigureRow]:
    sections = []
    for (name, delta, strength), fit in outcome.fits.items():
        clustering, heading = fit.clustering(), f"{name}, δ = {delta} and n* = {strength}"
        legend = [f"class {h}, {size / len(fit.data):.1%}" for h, size in enumerate(clustering.sizes)]
        caption = "Dots are the classes' centres with 95% intervals."
        closer = {"Number of classes": summary.k_histogram(fit), "Distances between centres": _distances(fit, delta)}
        sections += [
            FigureRow(heading, {"Profiles": summary.profile_plots(fit, "binder")[0]}, caption, legend),
            FigureRow("", closer, "Circles, if any, are the shares of chains that disagree. The dashed line is δ."),
        ]
    return sections


def _distances(fit: Fit, delta: float) -> figure:
    pairs = fit.clustering().distances().head(10)
    names = [f"{pair.first}–{pair.second}" for pair in pairs.itertuples()]
    top = 1.1 * max([delta, *pairs["distance"]])
    plot = new_figure(x_label="the closest pairs of classes", x_range=names or [""], y_range=Range1d(0, top))
    plot.xgrid.visible = False
    plot.vbar(names, 0.7, pairs["distance"].to_numpy(), color=LIGHT.accent)
    plot.hspan(delta, color=LIGHT.ink, line_dash="4 3", line_width=1.5)
    return plot


SECTIONS: dict[str, Callable[[Outcome], list[FigureRow]]] = {
    "mixing": _mixing,
    "misspecified": _misspecified,
    "priors": _priors,
    "clusters": _clusters,
    "dimensions": _dimensions,
    "latent-classes": _latent_classes,
}
