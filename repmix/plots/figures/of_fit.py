"""`fit.plot`, and what a notebook shows for a fit, a clustering and an atlas."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import pandas as pd

from repmix.data import Dataset
from repmix.data.wording import names, quote
from repmix.errors import InputError
from repmix.model import checks
from repmix.plots.figures import counts, rows
from repmix.plots.figures.drawing import Drawing, as_bokeh
from repmix.plots.figures.profiles import profiles, untangled
from repmix.plots.offline import offline_page
from repmix.plots.projection import Axis, axes_of
from repmix.plots.small import opening_axes
from repmix.plots.style import LIGHT, Theme, escape, swatch
from repmix.posterior.result import Fit
from repmix.posterior.summaries.clustering import Clustering
from repmix.posterior.summaries.describing import QUANTITIES
from repmix.studies.atlas.atlas import Atlas
from repmix.studies.atlas.survey import Survey


class FitPlots:
    """The figures of a fit, which `Fit.plot` offers.

    Each is a HoloViews object, so it shows in a notebook and composes with `+` and `*`. `repmix.save_figure` writes it.

    Examples
    --------
    >>> import repmix
    >>> fit = repmix.fit(repmix.example("faithful"), draws=200, warmup=200, seed=1)
    >>> len(fit.plot.profiles() + fit.plot.counts())
    2
    """

    def __init__(self, fit: Fit) -> None:
        self._fit, self._theme = fit, _theme_of(fit.clustering())

    def profiles(self) -> Any:
        """Draw one line for each cluster across the columns, with 95% intervals.

        Returns
        -------
        holoviews.Overlay or holoviews.Layout
            Yes/no and category columns are drawn as shares. If there are other columns too, those are a panel above.
            Over more than ten columns, a panel holds at most four clusters.

        Examples
        --------
        >>> figure = fit.plot.profiles()
        """
        return _shown(untangled(profiles(self._fit.data, self._fit.clustering(), self._theme)))

    def clusters(self, *columns: str, draws: int = 0) -> Any:
        """Draw the rows by cluster, with an ellipse at two standard deviations around each centre.

        Parameters
        ----------
        *columns : str
            One or two fitted columns. By default they are the first two or, for many, the principal components.
        draws : int, default 0
            Also draw the ellipses of so many single draws, faintly.

        Returns
        -------
        holoviews.Overlay

        Examples
        --------
        >>> figure = fit.plot.clusters("waiting", "eruptions", draws=20)
        """
        draws = checks.whole_number("draws", draws, least=0, most=200)
        return _shown([rows.clusters(self._fit, self._axes(columns), self._theme, draws)])

    def density(self, *columns: str) -> Any:
        """Draw the estimated density: for one column with its 95% band, and for two as contours over the rows.

        Parameters
        ----------
        *columns : str
            One or two measurement or log columns. The contours hold 25, 50, 75 and 95% of the density.

        Returns
        -------
        holoviews.Overlay

        Examples
        --------
        >>> figure = fit.plot.density("waiting")
        """
        smooth = (
            [] if self._fit.data.binary else [axis for axis in axes_of(self._fit.samples.problem) if axis.is_smooth]
        )
        axes = self._axes(columns)
        axes = axes if columns or all(axis.is_smooth for axis in axes) else smooth[:2]
        if not smooth or not all(axis.is_smooth for axis in axes):
            raise InputError("A density needs measurement or log columns; for other kinds, see the profiles.")
        return _shown([rows.density(self._fit, axes, self._theme)])

    def counts(self) -> Any:
        """Draw the posterior of the number of clusters. Unless the chains agree, dots show each chain's shares.

        Returns
        -------
        holoviews.Overlay

        Examples
        --------
        >>> figure = fit.plot.counts()
        """
        return _shown([counts.counts(self._fit, self._theme)])

    def similarity(self) -> Any:
        """Draw how often two rows are together, for up to 300 rows in order of cluster and certainty.

        Returns
        -------
        holoviews.Overlay

        Examples
        --------
        >>> figure = fit.plot.similarity()
        """
        return _shown([rows.similarity(self._fit.clustering(), self._theme)])

    def trace(self, quantity: str = "log_likelihood") -> Any:
        """Draw each chain's course.

        Parameters
        ----------
        quantity : "log_likelihood", "n_clusters", "k", "m" or "intensity", default "log_likelihood"
            What is traced.

        Returns
        -------
        holoviews.Overlay

        Examples
        --------
        >>> figure = fit.plot.trace("n_clusters")
        """
        return _shown([counts.trace(self._fit, checks.choice("quantity", quantity, QUANTITIES), self._theme)])

    def _axes(self, columns: Sequence[str]) -> list[Axis]:
        problem = self._fit.samples.problem
        if unknown := [name for name in columns if name not in problem.data.columns]:
            raise InputError(
                f"Column {quote(unknown[0])} was not fitted; the columns are {names(problem.data.columns)}."
            )
        if len(columns) > 2:
            raise InputError(f"A figure shows one or two columns, not {len(columns)}.")
        chosen = [axes_of(problem)[problem.data.columns.index(name)] for name in columns] or opening_axes(problem)
        if not problem.kernel.binary:
            return chosen
        return [dataclasses.replace(axis, coding=problem.data.codings[int(axis.direction.argmax())]) for axis in chosen]


def map_over_priors(table: pd.DataFrame) -> Any:
    return _shown([counts.over_priors(table, LIGHT)])


def map_of_atlas(atlas: Atlas) -> Any:
    return map_over_priors(Survey.of(atlas, atlas.family.own).map())


def fit_as_html(fit: Fit) -> str:
    caveats = "".join(f"<li>{escape(caveat)}</li>" for caveat in fit.verdict.caveats)
    return f"<h4>{escape(fit.verdict.headline)}</h4><ul>{caveats}</ul>{clustering_as_html(fit.data, fit.clustering())}"


def clustering_as_html(data: Dataset, clustering: Clustering) -> str:
    theme = _theme_of(clustering)
    lines = "".join(f"<li>{escape(line)}</li>" for line in clustering.describe()["line"])
    key = " ".join(f"{swatch(theme, at)}{escape(theme.title(at))}" for at in range(clustering.n_clusters))
    return f"<ul>{lines}</ul>{_table(clustering.summary())}{_framed(profiles(data, clustering, theme)[0], theme, key)}"


def atlas_as_html(atlas: Atlas) -> str:
    survey = Survey.of(atlas, atlas.family.own)
    some = list(survey.along_range.items())[::4]
    table = pd.DataFrame(
        [(value, it.count, it.precise, it.log_evidence) for value, it in some],
        columns=["δ", "clusters", "precise", "log evidence"],
    )
    finding = f"<h4>{escape(survey.how_far_it_holds)}</h4><p>{escape(survey.what_the_data_favour)}</p>"
    return finding + _table(table.set_index("δ")) + _framed(counts.over_priors(survey.map(), LIGHT), LIGHT, "")


def _theme_of(clustering: Clustering) -> Theme:
    return dataclasses.replace(LIGHT, names=tuple(clustering.listed_names(None)))


def _shown(drawings: Sequence[Drawing]) -> Any:
    from repmix.plots.figures.holo import as_holoviews  # late, since HoloViews takes a second to import

    return as_holoviews(drawings)


def _table(frame: pd.DataFrame) -> str:
    return frame.to_html(float_format="{:.2f}".format, na_rep="")


def _framed(drawing: Drawing, theme: Theme, key: str) -> str:
    """In a frame with its own scripts, so that it needs no extension of the notebook and no network."""
    page = offline_page("figure.html", {"figure": as_bokeh(drawing, theme)}, key=key)
    size = 'width="100%" height="420" frameborder="0"'
    return f'<iframe title="figure" sandbox="allow-scripts" {size} srcdoc="{escape(page)}"></iframe>'
