"""Still figures of a finished fit, for the report and the page. Each fills its container."""

from repmix.plots.summary.clusters import clusters_over_data, profile_plots, similarity_matrix
from repmix.plots.summary.mixing import autocorrelations, k_histogram, trace
from repmix.plots.summary.predictive import predictive_checks
from repmix.plots.summary.shares import level_shares

__all__ = [
    "autocorrelations",
    "clusters_over_data",
    "k_histogram",
    "level_shares",
    "predictive_checks",
    "profile_plots",
    "similarity_matrix",
    "trace",
]
