"""The example data."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from repmix.data import simulate
from repmix.data.dataset import Dataset
from repmix.data.reading.files import parse_table
from repmix.data.wording import listing, quote
from repmix.errors import InputError
from repmix.resources import ASSETS

_PAPER = "Simulated after Beraha, Argiento, Møller and Guglielmi (2022)"


@dataclass(frozen=True)
class Example:
    """What an example is, and where it is from. `m_max` is set where the default is too small for it."""

    title: str
    description: str
    source: str
    load: Callable[[], Dataset] = field(repr=False)
    simulated: bool = False
    m_max: float | None = None


def _shipped(name: str, label_column: str | None) -> Dataset:
    table = parse_table((ASSETS / "data" / f"{name}.csv").read_bytes(), name)
    data = table.dataset([column for column in table.frame if column != label_column])
    return replace(data, label_column=label_column, optional_columns=())


def _simulated(title: str, description: str, load: Callable[[], Dataset], m_max: float | None = None) -> Example:
    return Example(f"{title} (simulated)", description, _PAPER, load, simulated=True, m_max=m_max)


EXAMPLES: dict[str, Example] = {
    "faithful": Example(
        "Old Faithful",
        "The length of 272 eruptions of a geyser and the wait between eruptions, in minutes.",
        "Härdle (1991); Azzalini and Bowman (1990)",
        partial(_shipped, "faithful", None),
    ),
    "galaxies": Example(
        "Galaxies",
        "The velocities of 82 galaxies in Corona Borealis, in km/s.",
        "Postman, Huchra and Geller (1986); Roeder (1990)",
        partial(_shipped, "galaxies", None),
    ),
    "penguins": Example(
        "Palmer penguins",
        "The bill, flipper and weight of 342 Antarctic penguins of three species.",
        "Gorman, Williams and Fraser (2014); Horst, Hill and Gorman (2020). CC0",
        partial(_shipped, "penguins", "species"),
    ),
    "iris": Example(
        "Iris flowers",
        "The sepals and petals of 150 flowers of three species, two of which overlap, in cm.",
        "Anderson (1935); Fisher (1936)",
        partial(_shipped, "iris", "species"),
    ),
    "heights": Example(
        "Galton's heights",
        "The heights of 898 men and women, in inches and mostly rounded.",
        "Galton (1886), transcribed by Hanley (2004)",
        partial(_shipped, "heights", "sex"),
    ),
    "votes": Example(
        "US House votes, 1984",
        "How 435 members of two parties voted on 16 questions, yes or no.",
        "Congressional Quarterly Almanac 1984; Schlimmer (1987), UCI Machine Learning Repository. CC BY 4.0",
        partial(_shipped, "votes", "party"),
    ),
    "four-groups": _simulated(
        "Four groups",
        "500 simulated points on a line, from four groups that are not quite Gaussian.",
        partial(simulate.four_groups, 500, seed=1),
    ),
    "heavy-tails": _simulated(
        "Heavy tails",
        "500 simulated points on a line, from one group with far outliers and one that is skewed.",
        partial(simulate.heavy_tails, 500, 1, seed=1),
    ),
    "heavy-tails-5d": _simulated(
        "Heavy tails in 5 columns",
        "500 simulated rows of five columns, from one group with far outliers and one that is skewed.",
        partial(simulate.heavy_tails, 500, 5, seed=1),
    ),
    "two-groups-30d": _simulated(
        "Two groups in 30 columns",
        "200 simulated rows from two Gaussian groups, which overlap in each of the 30 columns alone.",
        partial(simulate.two_groups, 200, 30, seed=1),
    ),
    "grid": _simulated(
        "Grid of 25 groups",
        "500 simulated points from 25 Gaussian groups on a 5 × 5 grid.",
        partial(simulate.grid, 500, 25, seed=1),
        m_max=125,
    ),
    "survey": _simulated(
        "Survey of teenagers",
        "6,504 simulated answers to six yes/no questions on behaviour, from five made-up classes.",
        partial(simulate.survey, 6504, seed=1),
    ),
    "customers": Example(
        "Customers of a shop (simulated)",
        "500 made-up customers, with columns of every kind and some blanks.",
        "Simulated",
        partial(simulate.customers, 500, seed=1),
        simulated=True,
    ),
}


def example(name: str) -> Dataset:
    """Load one of the example data sets.

    Parameters
    ----------
    name : str
        Such as "faithful", "galaxies" or "penguins". An unknown name gets an error that lists them all.

    Returns
    -------
    Dataset
        The data. Where the groups are known, `label_column` names the column of `table` that holds them.

    Examples
    --------
    >>> import repmix
    >>> data = repmix.example("penguins")
    >>> len(data), data.label_column
    (342, 'species')
    """
    key = str(name).strip().lower()
    if key not in EXAMPLES:
        raise InputError(f"There is no example {quote(name)}; the examples are {listing(EXAMPLES, 99)}.")
    return replace(EXAMPLES[key].load(), name=key)
