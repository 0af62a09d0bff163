"""The defaults for a table: by the pilot fit, by the paper's rules, or for binary items."""

from dataclasses import dataclass

import numpy as np

from repmix.arrays import Floats
from repmix.data.wording import count
from repmix.model.checks import Matrix, as_matrix
from repmix.model.coordinates import Coordinates
from repmix.model.defaults import distances
from repmix.model.defaults.pilot.choice import SEPARATION_OF_A_DIP, Pilot
from repmix.model.defaults.pilot.tails import LIGHT_TAILS
from repmix.model.defaults.rounding import rounding_of, rows_against_ties
from repmix.model.metric import Metric
from repmix.model.scaling import robust_spread

RULES = ("pilot", "paper")
#: Each cluster's weight counts so many rows more than it has, so a high concentration would pull the weights together.
CONCENTRATION = 2.0
#: In standard deviations within a cluster: two Gaussians this far apart hardly overlap.
_SEPARATION_OF_A_GAP = 4.0
#: Two Gaussians closer than this make one bump.
_LEAST_SEPARATION = 2.0
#: The paper's: a cluster needs a twentieth of the rows to sit within δ of another, or 50 rows in its survey.
_ROWS_PER_STRENGTH, _MOST_STRENGTH_FOR_ITEMS = 20, 50.0
#: In a small table, a chance split of one group gains more than a twentieth of the rows would cost.
_LEAST_STRENGTH = 10.0
#: With discrete columns, a close pair costs this many times what the pilot would gain by cutting a group in two.
_MARGIN = 1.5
_WIDE_SEPARATIONS = (6.0, 5.0)
#: Two centres that lie within δ by less than this would rather move apart than pay, which distorts them.
_EASY_PUSH = 1.5
_FEWEST_DISTINCT_ROWS = 12


@dataclass(frozen=True, eq=False)
class Suggestions:
    """In the sampler's units."""

    #: δ, in standard deviations of `within` if there is one.
    separation: float
    log_alpha: float
    #: The scale matrix expected of a cluster's measurement and log columns.
    covariance: Floats
    #: The shape of δ's reach. None is a ball.
    within: Matrix | None = None
    #: How many rows' worth of belief in `covariance` stop a cluster from collapsing onto tied values.
    rows_against_ties: float = 0.0
    #: Whether clusters differ so much in width that the belief in `covariance` should be the weakest.
    has_any_widths: bool = False
    background: float = 0.0
    tail_df: float = 4.0
    concentration: float = 1.0
    pilot: Pilot | None = None
    #: Why these suggestions are less sure than usual.
    doubts: tuple[str, ...] = ()

    @property
    def delta(self) -> float:
        return self.separation * Metric(self.within).deviation

    @property
    def has_heavy_tails(self) -> bool:
        return self.pilot is not None and self.tail_df < LIGHT_TAILS

    @property
    def gaussian_covariance(self) -> Floats:
        """A Gaussian must be wider than a t to hold the same rows."""
        return self.covariance * (min(2.0, 1 + 2 / self.tail_df) if self.pilot else 1.0)


def by_pilot(values: Floats, groups: int | None, coordinates: Coordinates | None) -> Suggestions:
    pilot = Pilot.of(values, groups, coordinates)
    within, fitted = as_matrix(pilot.within), values[pilot.positions, : len(pilot.within_numbers)]
    steps = np.array([rounding_of(column).step for column in fitted.T])
    separation = _separation(pilot.neighbour_distances)
    strength = max(len(values) / _ROWS_PER_STRENGTH, _LEAST_STRENGTH)
    if coordinates and coordinates.is_discrete:
        strength = max(strength, float(round(_MARGIN * pilot.gain_of_cutting * len(values))))
        separation = _wide_separation(pilot, strength / len(values)) or separation
    if pilot.tightest is not None:
        # The tight group pays the price of one close pair, and the wide one is still kept whole.
        separation = SEPARATION_OF_A_DIP
    return Suggestions(
        separation=separation,
        log_alpha=-strength,
        covariance=pilot.within_numbers if pilot.tightest is None else pilot.tightest,
        has_any_widths=pilot.tightest is not None,
        background=pilot.background,
        within=within,
        rows_against_ties=rows_against_ties(values, steps, pilot.within_numbers.diagonal()),
        tail_df=pilot.tail_df,
        concentration=CONCENTRATION,
        pilot=pilot,
        doubts=_doubts_about_pilot(values[pilot.positions], fitted.shape[1]),
    )


def _separation(neighbour_distances: Floats) -> float:
    """Wide enough to keep a cluster whole, and narrow enough to leave the pilot's centres alone.

    One close pair does not bring δ below a dip: if that pair is real, it can pay the prior's price.
    """
    usual = np.clip(0.9 * neighbour_distances.min(), SEPARATION_OF_A_DIP, _SEPARATION_OF_A_GAP)
    return round(float(max(_LEAST_SEPARATION, min(usual, np.median(neighbour_distances)))), 1)


def _wide_separation(pilot: Pilot, strength_per_row: float) -> float | None:
    """For discrete columns, which give the pieces of one group so many directions that they soon get 3 or 4 apart.

    The pilot's own centres must lie beyond this reach, or else deep within it and able to pay for that.
    """
    distances = pilot.distances
    for separation in _WIDE_SEPARATIONS:
        at_the_edge = (distances > separation - _EASY_PUSH) & (distances < 1.1 * separation)
        price = np.count_nonzero(distances < separation) * strength_per_row
        if not at_the_edge.any() and _MARGIN * price < pilot.loss_of_merging:
            return separation
    return None


def _doubts_about_pilot(rows: Floats, q: int) -> tuple[str, ...]:
    """There are q measurement and log columns."""
    n, distinct = len(rows), len(np.unique(np.nan_to_num(rows, nan=np.inf), axis=0))
    if distinct < _FEWEST_DISTINCT_ROWS:
        cause = count(n, "row") if distinct == n else count(distinct, "different row")
        return (f"With only {cause}, the width of a cluster is a guess, and the number of clusters depends on it.",)
    if n <= q:
        return (
            f"With {count(q, 'column')} and only {count(n, 'row')}, the correlations within a cluster cannot be "
            "estimated well, so the prior expects few. Groups that only correlations reveal will be missed.",
        )
    return ()


def by_paper(values: Floats, numbers: Floats) -> Suggestions:
    """Neither has blanks."""
    delta, found = distances.first_minimum(distances.some_rows(values))
    doubt = "The density of the distances between rows has no local minimum, so the suggested δ is their median."
    return Suggestions(
        delta, -len(values) / _ROWS_PER_STRENGTH, whole_covariance(numbers), doubts=() if found else (doubt,)
    )


def for_items(values: Floats, rules: str) -> Suggestions:
    n, q = values.shape
    if rules == "paper":
        delta = distances.papers_delta_between_items(q)
    else:
        delta = distances.delta_between_items(distances.some_rows(values))
    return Suggestions(delta, -min(n / _ROWS_PER_STRENGTH, _MOST_STRENGTH_FOR_ITEMS), np.eye(q) / 4)


def whole_covariance(values: Floats) -> Floats:
    """Of all the rows, kept from being singular."""
    if values.size == 0:
        return np.zeros((0, 0))
    return np.atleast_2d(np.cov(values.T)) + 1e-9 * np.diag(robust_spread(values) ** 2)
