"""The best partition: over the data, as profiles, and as a similarity matrix."""

from collections.abc import Sequence

import numpy as np
from bokeh.plotting import figure

from repmix.plots.figures.drawing import as_bokeh
from repmix.plots.figures.profiles import profiles, untangled
from repmix.plots.figures.rows import similarity
from repmix.plots.pictures import Picture, Plane, new_picture
from repmix.plots.projection import Axis
from repmix.plots.small import opening_axes
from repmix.plots.style import LIGHT, Theme
from repmix.posterior.result import Fit

#: Rows less certain than this are ringed.
DOUBTFUL = 0.8
_MOST_RINGS = 200


def clusters_over_data(fit: Fit, loss: str, theme: Theme = LIGHT, axes: Sequence[Axis] | None = None) -> Picture:
    """The live view's picture, with the best partition in place of a draw."""
    problem, clustering = fit.samples.problem, fit.clustering(loss)
    if problem.kernel.binary:
        axes = []
    elif axes is None:
        axes = opening_axes(problem)
    picture = new_picture(problem, axes, theme)
    picture.show_density(problem, fit.shown.mixtures)
    picture.show_draw(clustering.as_draw(fit.last[0]), np.arange(len(clustering.sizes)))
    if isinstance(picture, Plane):
        doubtful = (clustering.certainty < DOUBTFUL) & ~clustering.outlying
        picture.ring(np.repeat(doubtful, problem.frequencies), _MOST_RINGS)
    return picture


def profile_plots(fit: Fit, loss: str, theme: Theme = LIGHT, *, has_room: bool = False) -> list[figure]:
    drawings = profiles(fit.data, fit.clustering(loss), theme)
    return [as_bokeh(drawing, theme) for drawing in (untangled(drawings) if has_room else drawings)]


def similarity_matrix(fit: Fit, loss: str, theme: Theme = LIGHT) -> figure:
    return as_bokeh(similarity(fit.clustering(loss), theme), theme)
