"""Plain sentences that the report and the page share."""

from repmix.data.wording import count
from repmix.posterior.result import Fit
from repmix.posterior.summaries.clustering import Clustering


def partition_doubts(fit: Fit, clustering: Clustering) -> str:
    """How far the draws lie from the partition, and why it may not have the likeliest number of clusters."""
    return " ".join(filter(None, (_credible_ball(clustering), _against_likeliest(fit, clustering))))


def _credible_ball(clustering: Clustering) -> str:
    ball, opening = clustering.credible_ball(), "The closest 95% of the draws (the credible ball)"
    if not ball.radius:
        return f"{opening} equal this partition."
    fewest, most = int(ball.coarsest.max()) + 1, int(ball.finest.max()) + 1
    span = f"{fewest} to " * (fewest < most) + count(most, "cluster")
    if clustering.loss == "binder":
        distance = f"on at most {100 * ball.radius:.2g}% of the pairs of rows"
    else:
        distance = f"by at most {ball.radius:.2g} bits"
    return f"{opening} have {span}, and differ from this partition {distance}."


def _against_likeliest(fit: Fit, clustering: Clustering) -> str:
    k, likeliest = len(clustering.sizes), fit.samples.likeliest_k
    if k == likeliest:
        return ""
    if k < likeliest:
        reason = "further clusters keep changing their rows"
    else:
        remedy = ", which the variation of information does less" * (clustering.loss == "binder")
        reason = f"rows of unclear place are set apart{remedy}"
    return f"The likeliest number of clusters is {likeliest}, not {k}: {reason}."
