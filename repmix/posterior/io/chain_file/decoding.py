"""A run from a file of any format version. Compiled code checks no bounds, so every shape and index is checked here."""

import dataclasses
import json
from typing import Any

import numpy as np

from repmix.arrays import Floats, Ints
from repmix.data import Coding, Dataset
from repmix.data.kinds.copies import first_alike
from repmix.data.kinds.request import CHOICES
from repmix.data.reading.options import OPTIONS
from repmix.engine.chain import MOST_COMPONENTS
from repmix.engine.draw import Draw, Snapshot
from repmix.engine.history import History, Mixtures
from repmix.engine.scheme import Scheme
from repmix.engine.state import Move
from repmix.model.coordinates import Coordinates
from repmix.model.defaults.evidence import Evidence
from repmix.model.model import Model
from repmix.model.priors.custom import CustomPrior
from repmix.model.priors.strauss import Strauss
from repmix.model.problem import Problem, every_row
from repmix.model.scaling import Scaling
from repmix.model.screening import MOST_MODELLED
from repmix.model.settings import from_plain
from repmix.posterior.io.chain_file import version_1
from repmix.posterior.io.chain_file.container import Stored, require
from repmix.posterior.io.chain_file.frames import decode_frame, decode_index
from repmix.posterior.samples import MOST_CHAINS, Samples

#: The sampler numbers its rows with 32 bits.
_MOST_ROWS = 2**31 - 1


def decode(stored: Stored) -> Samples:
    problem = _problem(stored, _dataset(stored))
    scheme = from_plain(json.loads(stored.attribute("scheme")))
    require(isinstance(scheme, Scheme), "its scheme is missing")
    histories = _histories(stored, problem)
    error = float(stored.attribute("normaliser_error"))
    require(error >= 0, "its normaliser's error is negative")
    clusters: dict[str, Any] = json.loads(stored.attribute("clusters") or "{}")
    clusters = {name: _texts(clusters.get(name, [])) for name in ("names", "changes")}
    if "clusters/numbering" in stored:
        clusters["numbering"] = stored.integers("clusters/numbering", (len(problem.data),), -1, MOST_COMPONENTS)
    return Samples(histories, _last(stored, problem, scheme.filled(problem), len(histories)), error, **clusters)


def _texts(values: Any, length: int | None = None) -> tuple[str, ...]:
    is_text = isinstance(values, list) and all(isinstance(value, str) for value in values)
    require(is_text and length in (None, len(values)), "its description of the data is wrong")
    return tuple(values)


def _dataset(stored: Stored) -> Dataset:
    about = json.loads(stored.attribute("data"))
    table = decode_frame(stored.floats("table/floats", (None, None), finite=False), stored.text("table/columns"))
    columns, binary = _texts(about["columns"]), about["levels"] is not None
    rows = stored.integers("observed_data/row", (None,), most=len(table) - 1).astype(np.int64)
    values = stored.floats("observed_data/y", (len(rows), len(columns)), finite=False)
    require(not np.isinf(values).any(), "a value is infinite")
    codings = tuple(Coding(**fields) for fields in about.get("codings", ()))
    require(not codings or tuple(coding.column for coding in codings) == columns, "its kinds are of other columns")
    frequencies = None
    if "observed_data/frequency" in stored:
        frequencies = stored.integers("observed_data/frequency", rows.shape, 0, _MOST_ROWS).astype(np.int64)
        require(frequencies.all() or frequencies[first_alike(values)].all(), "a copy has no original")
        require(frequencies.sum() <= _MOST_ROWS, "its frequencies are too large")
    require(len(rows) > 1 and (np.diff(rows) > 0).all(), "its rows are out of order")
    require(0 < len(columns) == len(set(columns) & set(table)) <= MOST_MODELLED, "its columns are not in its table")
    require(about["label_column"] in (None, *table), "its label column is not in its table")
    levels: Any = None
    if binary:
        levels = tuple(_texts(pair, 2) for pair in about["levels"])
        require(len(levels) == len(columns) and np.isin(np.nan_to_num(values), (0, 1)).all(), "an item is not binary")
    name, notes = str(about["name"]), _texts(about["notes"])
    # Their names become source code in `Fit.script`.
    options = {key: value for key, value in about.get("read_options", {}).items() if key in OPTIONS}
    codes = {
        key: {label: float(code) for label, code in pairs.items()} for key, pairs in about.get("codes", {}).items()
    }
    index = decode_index(stored.text("table/index"), len(table)) if "table/index" in stored else table.index
    return Dataset(
        values,
        columns,
        rows,
        table,
        name,
        notes,
        levels,
        about["label_column"],
        index=index,
        codes=codes,
        read_options=options,
        codings=codings,
        frequencies=frequencies,
        choices={key: value for key, value in about.get("choices", {}).items() if key in CHOICES},
    )


def _problem(stored: Stored, data: Dataset) -> Problem:
    model, coordinates = from_plain(json.loads(stored.attribute("model"))), Coordinates.of(data)
    require(isinstance(model, Model) and (model.kernel is not None or data.mixed), "its model is missing")
    q, binary = coordinates.size if coordinates else len(data.columns), bool(model.kernel and model.kernel.binary)
    scaling = Scaling(stored.floats("scaling/shift", (q,)), stored.floats("scaling/scale", (q,)), coordinates)
    require((scaling.scale > 0).all(), "its scaling is not positive")
    with np.errstate(over="raise"):
        require(np.isfinite(scaling.log_jacobians(data.values)).all(), "a value does not suit its column's kind")
        values = scaling.apply(every_row(data))
        evidence = Evidence(values, scaling, binary, model.defaults, model.wanted_groups)
    problem = Problem(data, model, scaling, values, _texts(json.loads(stored.attribute("notes"))), evidence)
    # Posing the problem again checks the model against the data. A CustomPrior, without its function, has no say.
    posed = dataclasses.replace(model, prior=Strauss(0, 1)) if isinstance(model.prior, CustomPrior) else model
    checked = Problem.of(data, posed, like=problem)
    require(checked.model == posed and checked.data is data, "its model does not suit its data")
    return problem


def _sizes(stored: Stored, group: str, shape: tuple[int | None, ...]) -> tuple[Ints, Ints]:
    k = stored.integers(f"{group}/k", shape, 1, MOST_COMPONENTS).astype(np.int64)
    m = stored.integers(f"{group}/m", k.shape, 1, MOST_COMPONENTS).astype(np.int64)
    require((k <= m).all(), f"{group} has more clusters than components")
    return k, m


def _components(stored: Stored, group: str, problem: Problem, count: int) -> tuple[Floats, Floats]:
    q = problem.evidence.columns
    centres = stored.floats(f"{group}/centres", (count, q))
    shapes = stored.floats(f"{group}/shapes", (count, *problem.kernel.typical_shape(q).shape))
    require((shapes.diagonal(axis1=1, axis2=2) > 0).all(), f"{group} has a spread that is not positive")
    coordinates = problem.scaling.coordinates
    chances = [coordinates.chances(centres, j) for j in coordinates.factors] if coordinates else []
    chances += [centres, 1 - centres] if problem.kernel.binary else []
    require(all((part >= -1e-12).all() for part in chances), f"{group} has an impossible chance")
    return centres, shapes


def _check_labels(labels: Ints, k: Ints) -> None:
    """Each of a draw's k clusters holds a row, and no row is elsewhere."""
    for row, clusters in zip(labels, k, strict=True):
        require(row.max() == clusters - 1 and np.bincount(row).all(), "its labels do not match its clusters")


def _histories(stored: Stored, problem: Problem) -> tuple[History, ...]:
    k, m = _sizes(stored, "posterior", (None, None))
    require(k.size and len(k) <= MOST_CHAINS, "it holds no draws, or too many chains")
    sweep = stored.integers("sample_stats/sweep", k.shape).astype(np.int64)
    require((np.diff(sweep) > 0).all(), "its sweeps are out of order")
    intensity = stored.floats("posterior/intensity", k.shape)
    log_likelihood = stored.floats("sample_stats/total_log_likelihood", k.shape)
    mixtures, tally = _mixtures(stored, problem, len(k)), _tally(stored, len(k))

    counts = stored.integers("labels/count", (len(k),), most=2**40).astype(np.int64)
    label_sweep = stored.integers("labels/sweep", (counts.sum(),)).astype(np.int64)
    labels = stored.integers("labels/labels", (counts.sum(), len(problem.values)), most=MOST_COMPONENTS)
    ends = counts.cumsum()[:-1]
    label_sweeps, labellings = np.split(label_sweep, ends), np.split(labels.astype(np.int16, copy=False), ends)
    if stored.attribute("repmix_format_version") == 1:
        n_clusters = version_1.cluster_counts(sweep, k, label_sweeps, labellings)
    else:
        n_clusters = stored.integers("posterior/n_clusters", k.shape, 1, MOST_COMPONENTS).astype(np.int64)
        require((n_clusters <= k).all(), "it has more clusters than components with rows")
    histories = tuple(
        map(History, sweep, k, m, intensity, log_likelihood, n_clusters, mixtures, label_sweeps, labellings, tally),
    )
    for history in histories:
        require((np.diff(history.label_sweep) > 0).all(), "its labels are out of order")
        _, labelled, kept = np.intersect1d(history.label_sweep, history.mixtures.sweep, return_indices=True)
        _check_labels(history.labels[labelled], history.mixtures.k[kept])
    return histories


def _mixtures(stored: Stored, problem: Problem, chains: int) -> list[Mixtures]:
    counts = stored.integers("mixtures/count", (chains,), most=2**40).astype(np.int64)
    k, m = _sizes(stored, "mixtures", (counts.sum(),))
    sweep = stored.integers("mixtures/sweep", k.shape).astype(np.int64)
    weights = stored.floats("mixtures/weights", (m.sum(),))
    whole = Mixtures(sweep, k, m, weights, *_components(stored, "mixtures", problem, m.sum()))
    sums = np.add.reduceat(weights, whole.starts[:-1])
    require((weights >= 0).all() and np.allclose(sums, 1), "its weights do not sum to 1")
    parts = [whole.select(np.repeat(np.arange(chains), counts) == chain) for chain in range(chains)]
    require(all((np.diff(part.sweep) > 0).all() for part in parts), "its mixtures are out of order")
    return parts


def _tally(stored: Stored, chains: int) -> Ints:
    """By name, so that moves can come and go between versions."""
    by_name, tally = json.loads(stored.attribute("moves")), np.zeros((chains, len(Move), 2), np.int64)
    for move in Move:
        tally[:, move] = by_name.get(move.name.lower(), 0)
    require((tally >= 0).all(), "a count of moves is negative")
    return tally


def _last(stored: Stored, problem: Problem, scheme: Scheme, chains: int) -> tuple[Draw, ...]:
    k, m = _sizes(stored, "last", (chains,))
    labels = stored.integers("last/labels", (chains, len(problem.values)), most=MOST_COMPONENTS).astype(np.int32)
    _check_labels(labels, k)
    require((m == (problem.model.clusters or m)).all(), "its last draws do not have the model's number of components")
    intensity, (low, high) = stored.floats("last/intensity", (chains,)), problem.model.intensity_range()
    require(((low <= intensity) & (intensity <= high)).all(), "its last intensity is outside its prior")
    parts = (*_components(stored, "last", problem, m.sum()), stored.floats("last/log_masses", (m.sum(),)))
    centres, shapes, log_masses = (np.split(part, m.cumsum()[:-1]) for part in parts)
    fields = {
        "sweep": stored.integers("last/sweep", (chains,)).tolist(),
        "k": k.tolist(),
        "intensity": intensity.tolist(),
        "log_u": stored.floats("last/log_u", (chains,)).tolist(),
        "log_likelihood": stored.floats("last/log_likelihood", (chains,), finite=False).tolist(),
        "centres": centres,
        "shapes": shapes,
        "log_masses": log_masses,
        "labels": labels,
        "rng": stored.integers("last/rng", (chains, 4), most=2**64).astype(np.uint64),
    }
    if "last/beyond" in stored:
        fields["beyond"] = stored.floats("last/beyond", (chains, int(problem.is_beyond.sum())))
    seeds = stored.integers("last/seed", (chains,), most=2**63 - 1).tolist()
    return tuple(
        Draw(Snapshot(**{name: values[chain] for name, values in fields.items()}), problem, scheme, seed=seed)
        for chain, seed in enumerate(seeds)
    )
