"""First states: from a rough partition, or carried over from a draw under another model."""

import math

import numpy as np
import scipy  # its submodules load on first use

from repmix.arrays import Floats, Ints
from repmix.compiled.entry import entry
from repmix.compiled.random import Stream
from repmix.engine.draw import Draw, Snapshot
from repmix.engine.scheme import Scheme, counts_copies, has_all_moves
from repmix.errors import InputError
from repmix.model.defaults.pilot.guesses import kmeans
from repmix.model.priors.base import NO_CENTRE_ALLOWED, CompiledPrior
from repmix.model.priors.independent import Independent
from repmix.model.problem import Problem
from repmix.model.regions import uniform_points

#: Chains take these in turn, so that R-hat can see one that is stuck.
DISPERSED_STARTS = ("one", "kmeans", "random")
STARTS = ("pilot", *DISPERSED_STARTS)
_CLUSTERS = 10
_KMEANS_ROWS = 5000
_TRIES_PER_EMPTY, _PACKED_TRIES = 30, 3000
_ALL = slice(None)
#: On a table of more rows, a chain first runs on a sample of them, where surplus clusters go far sooner.
LARGE_TABLE = 20_000


def begins_on_a_sample(problem: Problem, scheme: Scheme) -> bool:
    """Whether a chain does so, if its start is not given. The scheme must be filled in."""
    return (len(problem.values) > LARGE_TABLE and has_all_moves(scheme)) or counts_copies(problem, scheme)


def usual_start(problem: Problem, index: int) -> str:
    """Of chain number `index`. Only the first starts from the pilot fit, and only if that set the prior."""
    turn = index - (problem.pilot is not None)
    return "pilot" if turn < 0 else DISPERSED_STARTS[turn % len(DISPERSED_STARTS)]


def fresh_start(problem: Problem, kind: str, rng: Stream, rows: Ints | slice = _ALL) -> Snapshot:
    """For a problem that holds only some of its table's rows, `rows` says which."""
    generator = np.random.default_rng(rng.tolist())
    values = problem.evidence.filled[rows]
    too_many = max(_CLUSTERS, 3 * (problem.model.pilot_groups or 0) // 2, 3 * (problem.model.clusters or 0))
    if kind == "pilot":
        if (pilot := problem.evidence.suggested.pilot) is None:
            raise InputError('start="pilot" needs a pilot fit. Binary items and the defaults of the paper have none.')
        labels = pilot.label(problem.evidence.filled)[rows]
    elif kind == "kmeans":
        labels = _by_kmeans(values, too_many, generator)
    else:
        labels = generator.integers(too_many if kind == "random" else 1, size=len(values))
    labels = np.unique(labels, return_inverse=True)[1]
    low, high = problem.model.intensity_range()
    return _admissible(
        problem, labels, _means(values, labels), None, generator.uniform(low, min(high, low + 9)), 0, rng
    )


def carried_over(problem: Problem, draw: Draw, rng: Stream) -> Snapshot:
    """The draw's clusters under another model. Its empty components are dropped."""
    old = draw.snapshot
    before, now = draw.problem.scaling, problem.scaling
    same_coordinates = before.coordinates == now.coordinates
    if same_coordinates:
        centres = (before.unscaled(old.centres[: old.k]) - now.shift) / now.scale
    else:
        centres = _means(problem.evidence.filled, old.labels)
    same_units = same_coordinates and np.array_equal(now.scale, before.scale)
    same_kernel = same_units and problem.model.kernel == draw.problem.model.kernel
    intensity = float(np.clip(old.intensity, *problem.model.intensity_range()))
    return _admissible(
        problem, old.labels, centres, old.shapes[: old.k] if same_kernel else None, intensity, old.sweep, rng
    )


def _admissible(
    problem: Problem, labels: Ints, centres: Floats, shapes: Floats | None, intensity: float, sweep: int, rng: Stream
) -> Snapshot:
    """A state with these clusters, less any that must merge because the model forbids them."""
    (n, q), wanted, given = problem.values.shape, problem.model.clusters, len(centres)
    while wanted and len(centres) > wanted:
        sizes, points = np.bincount(labels), problem.model.prior.metric.apply(centres)
        wards = scipy.spatial.distance.cdist(points, points, "sqeuclidean") / np.add.outer(1 / sizes, 1 / sizes)
        labels, centres = _merge_cheapest(labels, centres, wards)
    if problem.kernel.binary:
        centres = centres.clip(0.01, 0.99)
    if not isinstance(problem.model.prior, Independent):
        labels, centres = _merge_forbidden(problem, labels, centres, intensity)
    elif problem.is_mixed:
        centres = problem.compile_region().pull_inside(centres)
    if wanted and len(centres) < wanted:
        labels, centres = _with_empties(problem, labels, centres, intensity, wanted)
    sizes = np.bincount(labels, minlength=len(centres))
    if shapes is None or given != len(centres):
        shapes = np.repeat(problem.kernel.typical_shape(q)[None], len(centres), axis=0)
    log_total = math.log(problem.concentration * len(centres))
    log_masses = np.log(sizes.clip(min=1) / n) + log_total
    k, log_u = int(np.count_nonzero(sizes)), math.log(n) - log_total
    return Snapshot(sweep, k, intensity, log_u, math.nan, centres, shapes, log_masses, labels.astype(np.int32), rng)


def _with_empties(problem: Problem, labels: Ints, centres: Floats, intensity: float, m: int) -> tuple[Ints, Floats]:
    """Add centres up to m. If the clusters leave no room, pack all m from one end of the region, with one cluster."""
    region, q = problem.compile_region(), centres.shape[1]
    prior = problem.model.prior.compile(region, problem.scaling, m)
    for packing in (False, True):
        points = uniform_points(region, _PACKED_TRIES if packing else _TRIES_PER_EMPTY * (m - len(centres)), q)
        if packing:
            labels, centres, points = np.zeros_like(labels), centres[:0], points[points[:, 0].argsort()]
        for point in points:
            if _is_allowed(prior, more := np.vstack([centres, point]), intensity):
                centres = more
            if len(centres) == m:
                return labels, centres
    raise InputError(f"No room was found for {m} centres under this prior; ask for fewer clusters, or less repulsion.")


def _merge_forbidden(problem: Problem, labels: Ints, centres: Floats, intensity: float) -> tuple[Ints, Floats]:
    region = problem.compile_region()
    prior = problem.model.prior.compile(region, problem.scaling, len(centres))
    centres = np.ascontiguousarray(region.pull_inside(centres))
    while not _is_allowed(prior, centres, intensity):
        if len(centres) == 1:
            points = uniform_points(region, 1000, centres.shape[1])[:, None]
            allowed = next((point for point in points if _is_allowed(prior, point, intensity)), None)
            if allowed is None:
                raise InputError(NO_CENTRE_ALLOWED)
            return labels, allowed
        labels, centres = _merge_cheapest(labels, centres, scipy.spatial.distance.cdist(centres, centres))
    return labels, centres


def _merge_cheapest(labels: Ints, centres: Floats, costs: Floats) -> tuple[Ints, Floats]:
    kept, gone = np.unravel_index((costs + np.tril(np.full(costs.shape, np.inf))).argmin(), costs.shape)
    centres[kept] = np.average(centres[[kept, gone]], axis=0, weights=np.bincount(labels)[[kept, gone]])
    return np.where(labels == gone, kept, labels - (labels > gone)), np.delete(centres, gone, axis=0)


@entry
def _is_allowed(prior: CompiledPrior, centres: Floats, intensity: float) -> bool:
    log_density = 0.0
    for h in range(len(centres)):
        log_density += prior.log_insertion(centres[:h], centres[h], intensity)
    return log_density > -math.inf


def _means(values: Floats, labels: Ints) -> Floats:
    return np.column_stack([np.bincount(labels, column) for column in values.T]) / np.bincount(labels)[:, None]


def _by_kmeans(values: Floats, clusters: int, rng: np.random.Generator) -> Ints:
    """k-means on a subsample, then every row to its nearest centre."""
    sample = values[rng.choice(len(values), min(len(values), _KMEANS_ROWS), replace=False)]
    labels = kmeans(sample, min(clusters, max(2, len(values) // 5)), rng, tries=1)
    centres = _means(sample, np.unique(labels, return_inverse=True)[1])
    return scipy.spatial.distance.cdist(values, centres).argmin(axis=1)
