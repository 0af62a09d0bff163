"""Plain sentences that the report and the page share."""

from repmix.data.wording import count
from repmix.engine.cluster_count import count_clusters
from repmix.plots.summary.shares import MOST_COLUMNS
from repmix.posterior.result import Fit
from repmix.posterior.summaries.clustering import Clustering
from repmix.posterior.summaries.describing import outlying_rows

ABOUT_PROFILES = (
    "Importance is 0 if a cluster's values are like the others', and 1 if they do not overlap. "
    "For a number, the table gives the median and, in brackets, the range of the middle 80% of the rows. "
    "For a category, it gives the share of rows with the most telling value."
)


def partition_doubts(fit: Fit, clustering: Clustering) -> str:
    """Which rows are outlying, and how far the draws lie from the partition."""
    return " ".join(filter(None, (outlying_rows(clustering, fit.data), _credible_ball(clustering))))


def about_shares(fit: Fit) -> str:
    """The caption of `level_shares`."""
    coordinates = fit.samples.problem.scaling.coordinates
    columns = len(coordinates.factors) if coordinates else 0
    which = f"The {MOST_COLUMNS} columns of {columns} in which the clusters differ most are shown."
    first = "The clusters differ most in the first column." if columns > 1 else ""
    order = which if columns > MOST_COLUMNS else first
    return f"A bar is a cluster's chance of a value, and the line its 95% interval. {order}".strip()


def _credible_ball(clustering: Clustering) -> str:
    ball, opening = clustering.credible_ball(), "The closest 95% of the draws (the credible ball)"
    if not ball.radius:
        return f"{opening} equal this partition."
    fewest, most = count_clusters(ball.coarsest), count_clusters(ball.finest)
    span = (f"{fewest} to " if fewest < most else "") + count(most, "cluster")
    if clustering.loss == "binder":
        distance = f"on at most {100 * ball.radius:.2g}% of the pairs of rows"
    else:
        distance = f"by at most {ball.radius:.2g} bits"
    return f"{opening} have {span}, and differ from this partition {distance}."
