"""First states: from a rough partition, or carried over from a draw under another model."""

import math

import numpy as np
import scipy  # its submodules load on first use

from repmix.arrays import Floats, Ints
from repmix.compiled.entry import entry
from repmix.compiled.random import Stream
from repmix.engine.draw import Draw, Snapshot
from repmix.engine.scheme import Scheme, has_all_moves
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
_ALL = slice(None)
#: On a table of more rows, a chain first runs on a sample of them, where surplus clusters go far sooner.
LARGE_TABLE = 20_000


def begins_on_a_sample(problem: Problem, scheme: Scheme) -> bool:
    """Whether a chain does so, if its start is not given. The scheme must be filled in."""
    return len(problem.values) > LARGE_TABLE and has_all_moves(scheme)


def usual_start(problem: Problem, index: int) -> str:
    """Of chain number `index`. Only the first starts from the pilot fit, and only if that set the prior."""
    turn = index - (problem.pilot is not None)
    return "pilot" if turn < 0 else DISPERSED_STARTS[turn % len(DISPERSED_STARTS)]


def fresh_start(problem: Problem, kind: str, rng: Stream, rows: Ints | slice = _ALL) -> Snapshot:
    """For a problem that holds only some of its table's rows, `rows` says which."""
    generator = np.random.default_rng(rng.tolist())
    values = problem.evidence.filled[rows]
    too_many = max(_CLUSTERS, 3 * (problem.model.pilot_groups or 0) // 2)
    if kind == "pilot":
        if (pilot := problem.evidence.suggested.pilot) is None:
            raise InputError('start="pilot" needs a pilot fit. Binary items and the defaults of the paper have none.')
        labels = pilot.label(problem.evidence.filled)[rows]
    elif kind == "kmeans":
        labels = _by_kmeans(values, too_many, generator)
    else:
        labels = generator.integers(too_many if kind == "random" else 1, size=len(values))
    labels = np.unique(labels, return_inverse=True)[1]
    low, high = problem.model.prior.intensity_range()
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
    intensity = float(np.clip(old.intensity, *problem.model.prior.intensity_range()))
    return _admissible(
        problem, old.labels, centres, old.shapes[: old.k] if same_kernel else None, intensity, old.sweep, rng
    )


def _admissible(
    problem: Problem, labels: Ints, centres: Floats, shapes: Floats | None, intensity: float, sweep: int, rng: Stream
) -> Snapshot:
    """A state with these clusters, less any that must merge because the prior forbids them."""
    n, q = problem.values.shape
    if problem.kernel.binary:
        centres = centres.clip(0.01, 0.99)
    if not isinstance(problem.model.prior, Independent):
        labels, centres = _merge_forbidden(problem, labels, centres, intensity)
    elif problem.is_mixed:
        centres = problem.compile_region().pull_inside(centres)
    if shapes is None or len(shapes) != len(centres):
        shapes = np.repeat(problem.kernel.typical_shape(q)[None], len(centres), axis=0)
    log_total = math.log(problem.concentration * len(centres))
    log_masses = np.log(np.bincount(labels) / n) + log_total
    log_u = math.log(n) - log_total
    return Snapshot(
        sweep, len(centres), intensity, log_u, math.nan, centres, shapes, log_masses, labels.astype(np.int32), rng
    )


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
        distances = scipy.spatial.distance.cdist(centres, centres) + np.tril(np.full((len(centres),) * 2, np.inf))
        kept, gone = np.unravel_index(distances.argmin(), distances.shape)
        centres[kept] = np.average(centres[[kept, gone]], axis=0, weights=np.bincount(labels)[[kept, gone]])
        centres = np.delete(centres, gone, axis=0)
        labels = np.where(labels == gone, kept, labels - (labels > gone))
    return labels, centres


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
