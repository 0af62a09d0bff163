"""Simulated data, most of them after Beraha, Argiento, Møller and Guglielmi (2022). One seed gives one Dataset.

Each table has a column `group`, from 1, with the component that every row came from.
"""

from dataclasses import replace
from numbers import Integral

import numpy as np
import pandas as pd

from repmix.arrays import Floats, Ints
from repmix.data.dataset import Dataset
from repmix.data.limits import MAX_ROWS, MAX_TABLE_COLUMNS, check_shape
from repmix.data.memory import as_dataset
from repmix.errors import InputError

SURVEY_ITEMS = ("lied", "rowdy", "damaged_property", "shoplifted", "petty_theft", "group_fight")
SURVEY_WEIGHTS = (0.59, 0.18, 0.09, 0.08, 0.06)
SURVEY_PROFILES = (
    (0.30, 0.22, 0.02, 0.03, 0.01, 0.06),
    (0.85, 0.85, 0.15, 0.08, 0.04, 0.12),
    (0.92, 0.93, 0.85, 0.93, 0.90, 0.70),
    (0.72, 0.55, 0.20, 0.92, 0.85, 0.10),
    (0.75, 0.85, 0.65, 0.15, 0.08, 0.85),
)


def four_groups(n: int = 500, seed: int | None = 0) -> Dataset:
    """Kernels of sd 0.25 on a Dirichlet process of mass 500, centred on four Gaussians on a line."""
    rng = _generator(seed, n)
    mass = 500
    groups = rng.choice(4, n, p=(0.25, 0.25, 0.3, 0.2))
    atoms = rng.normal(np.array([-3.5, 3, 0, 6])[groups], np.array([0.8, 0.5, 0.4, 0.5])[groups])
    # Pólya's urn: row i repeats the atom of an earlier row with probability i / (i + mass).
    for row, earlier in enumerate((rng.random(n) * (np.arange(n) + mass)).astype(int)):
        if earlier < row:
            groups[row], atoms[row] = groups[earlier], atoms[earlier]
    return _dataset("four-groups", rng.normal(atoms, 0.25)[:, None], groups)


def heavy_tails(n: int = 500, q: int = 1, seed: int | None = 0, omega: float = 2) -> Dataset:
    """Equal parts of a t with one degree of freedom at −5, and of skew normals with mean 5 + ω√(2/π)."""
    rng = _generator(seed, n, q)
    if not np.isfinite(omega):
        raise InputError(f"omega must be a finite number, not {omega!r}.")
    groups = rng.integers(2, size=n)
    heavy = -5 + rng.normal(size=(n, q)) / np.abs(rng.normal(size=(n, 1)))
    skewed = 5 + omega * np.abs(rng.normal(size=(n, q))) + rng.normal(size=(n, q))
    return _dataset("heavy-tails", np.where(groups[:, None] == 0, heavy, skewed), groups)


def two_groups(n: int = 200, q: int = 2, seed: int | None = 0) -> Dataset:
    """Two standard Gaussians whose centres are 10 apart, along the diagonal."""
    rng = _generator(seed, n, q)
    return _gaussians("two-groups", np.outer([-5, 5], np.ones(q)) / np.sqrt(q), 1.0, n, rng)


def one_group(n: int = 400, q: int = 1, seed: int | None = 0) -> Dataset:
    """One standard Gaussian."""
    rng = _generator(seed, n, q)
    return _gaussians("one-group", np.zeros((1, q)), 1.0, n, rng)


def grid(n: int = 500, clusters: int = 25, seed: int | None = 0) -> Dataset:
    """Gaussians of variance 0.5 on a 5 × 5 grid of spacing 5.

    5 clusters are the centre and its diagonal neighbours, and 9 the inner square. 17 add the outer
    corners and midpoints.
    """
    rng = _generator(seed, n)
    if clusters not in (5, 9, 17, 25):
        raise InputError(f"clusters must be 5, 9, 17 or 25, not {clusters!r}.")
    rings = [(0, 0), (1, 1), (0, 1), (2, 2), (0, 2), (1, 2)]
    points = [(x, y) for x in range(-2, 3) for y in range(-2, 3)]
    points.sort(key=lambda point: rings.index((min(map(abs, point)), max(map(abs, point)))))
    return _gaussians("grid", 5.0 * np.array(points[:clusters]), np.sqrt(0.5), n, rng)


def survey(n: int = 6504, seed: int | None = 0) -> Dataset:
    """Six binary items from five latent classes, made up to resemble the paper's survey of teenagers."""
    rng = _generator(seed, n)
    groups = rng.choice(len(SURVEY_WEIGHTS), n, p=SURVEY_WEIGHTS)
    answers = rng.binomial(1, np.array(SURVEY_PROFILES)[groups])
    return _dataset("survey", answers, groups, SURVEY_ITEMS)


def customers(n: int = 500, seed: int | None = 0) -> Dataset:
    """Three made-up groups of customers, with a column of every kind. About one cell in twenty is blank, at random."""
    rng = _generator(seed, n)
    groups = rng.choice(3, n, p=(0.3, 0.42, 0.28))
    age = rng.normal(np.take((26, 42, 64), groups), np.take((4, 6.5, 7), groups))
    ratings = rng.normal(np.take((3.1, 2.3, 4.3), groups), 0.85)
    chances = np.array([(0.7, 0.22, 0.08), (0.25, 0.65, 0.1), (0.05, 0.2, 0.75)])[groups]
    frame = pd.DataFrame(
        {
            "age": age.round().clip(min=16),
            "income": rng.lognormal(np.log(np.take((19_000, 72_000, 33_000), groups)), 0.38).round(-2),
            "visits": rng.negative_binomial(12, 12 / (12 + np.take((9, 2, 4.5), groups))).astype(float),
            "rating": ratings.round().clip(1, 5),
            "channel": np.take(("app", "website", "shop"), (chances.cumsum(axis=1) < rng.random((n, 1))).sum(axis=1)),
            "member": np.where(rng.random(n) < np.take((0.2, 0.45, 0.8), groups), "yes", "no"),
        }
    )
    frame = frame.mask(rng.random(frame.shape) < (0.02, 0.1, 0.03, 0.08, 0.03, 0.03))
    data = as_dataset(frame.assign(group=groups + 1), list(frame), blanks="keep")
    return _simulated("customers", data)


def _generator(seed: int | None, n: int, q: int = 1) -> np.random.Generator:
    for name, value, low, high in (("n", n, 2, MAX_ROWS), ("q", q, 1, MAX_TABLE_COLUMNS)):
        if not isinstance(value, Integral) or not low <= value <= high:
            raise InputError(f"{name} must be a whole number from {low} to {high:,}, not {value!r}.")
    check_shape(n, q + 1)
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"seed must be a whole number, 0 or more, not {seed!r}.") from None


def _gaussians(name: str, centres: Floats, sd: float, n: int, rng: np.random.Generator) -> Dataset:
    groups = rng.integers(len(centres), size=n)
    return _dataset(name, rng.normal(centres[groups], sd), groups)


def _dataset(name: str, values: Floats | Ints, groups: Ints, items: tuple[str, ...] = ()) -> Dataset:
    columns = list(items) or [f"x{position + 1}" for position in range(values.shape[1])]
    data = as_dataset(pd.DataFrame(values, columns=columns).assign(group=groups + 1), columns)
    return _simulated(name, data.without_kinds())


def _simulated(name: str, data: Dataset) -> Dataset:
    notes = ("These data are simulated.", *data.notes)
    return replace(data, name=f"{name} (simulated)", notes=notes, label_column="group")
