"""The atlas file: a netCDF file that holds a chain file of the labelled draws, beside what all draws keep."""

import json
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from repmix.arrays import Floats
from repmix.engine.chain import MOST_COMPONENTS
from repmix.engine.scheme import Scheme
from repmix.posterior.io import chain_file
from repmix.posterior.io.chain_file.container import RefusedError, Stored, pack, require
from repmix.posterior.run.policy import Budget
from repmix.posterior.samples import Samples
from repmix.studies.atlas.family import PriorFamily, PriorSetting
from repmix.studies.atlas.layout import AtlasLayout
from repmix.studies.atlas.normalisers import Normalisers, tabulated_strengths
from repmix.studies.atlas.pool import PER_DRAW, DrawPool
from repmix.studies.atlas.reading import stored_draw

ATLAS_VERSION = 1


class AtlasContent(NamedTuple):
    family: PriorFamily
    seed: int
    layout: AtlasLayout
    normalisers: Normalisers
    pool: DrawPool


def to_bytes(content: AtlasContent) -> bytes:
    family, seed, layout, normalisers, pool = content
    run = Samples((pool.labelled,), (stored_draw(family.problem, pool.labelled, 0, seed),), 0.0)
    lengths = {"draws": layout.budget.draws, "warmup": layout.budget.warmup, "effort": layout.scheme.effort}
    tables = [table for row in normalisers.tables for table in row]
    return pack(
        {chain_file.ATLAS_MARK: ATLAS_VERSION, "lengths": json.dumps(lengths)},
        {
            "labelled": {
                "chain_file": (("byte",), np.frombuffer(chain_file.to_bytes(run), np.uint8)),
                "position": (("labelled",), pool.labelled_at),
            },
            "draws": {
                **{name: (("draw",), getattr(pool, name)) for name in PER_DRAW},
                "distances": (("pair",), pool.distances),
            },
            "sampled": {
                "settings": (("setting", "part"), np.array(pool.settings, float)),
                "tables": (("setting", "term"), _padded(pool.tables)),
            },
            "grid": {
                "ranges": (("range",), np.array(layout.ranges)),
                "strengths": (("strength",), np.array(layout.strengths)),
                "tables": (("node", "term"), _padded(tables)),
            },
        },
    )


def decode(stored: Stored) -> AtlasContent:
    if (version := stored.attribute(chain_file.ATLAS_MARK)) > ATLAS_VERSION:
        raise RefusedError(
            f"is an atlas from a newer repmix (version {version}, but this one reads up to {ATLAS_VERSION}); "
            "upgrade repmix to open it"
        )
    run = chain_file.from_bytes(stored.integers("labelled/chain_file", (None,), most=255).astype(np.uint8).tobytes())
    family, lengths = PriorFamily(run.problem), json.loads(stored.attribute("lengths"))
    ranges, strengths = stored.floats("grid/ranges", (None,)), stored.floats("grid/strengths", (None,), finite=False)
    budget = Budget(int(lengths["draws"]), int(lengths["warmup"]))
    scheme = Scheme(effort=lengths["effort"]).filled(run.problem)
    layout = AtlasLayout(tuple(ranges.tolist()), tuple(strengths.tolist()), family.own.m_max, budget, scheme)
    across = len(tabulated_strengths(family))
    tables = _tables(stored, "grid/tables", len(ranges) * across)
    rows = [tables[at : at + across] for at in range(0, len(tables), across)]
    pool = _pool(stored, run)
    require(list(pool.settings[: len(layout.settings)]) == layout.settings, "its settings are not those of its grid")
    return AtlasContent(family, run.seed, layout, Normalisers(family, layout.ranges, rows), pool)


def _pool(stored: Stored, run: Samples) -> DrawPool:
    settings = tuple(map(PriorSetting._make, stored.floats("sampled/settings", (None, 3), finite=False).tolist()))
    origin = stored.integers("draws/origin", (None,), most=len(settings) - 1).astype(np.int64)
    half = stored.integers("draws/half", origin.shape, most=1).astype(np.int64)
    require(len(np.unique(2 * origin + half)) == 2 * len(settings), "a setting lacks the draws of one half")
    k, m, n_clusters = (
        stored.integers(f"draws/{name}", origin.shape, 1, MOST_COMPONENTS).astype(np.int64) for name in PER_DRAW[2:]
    )
    (labelled,), distances = run.histories, stored.floats("draws/distances", (int((m * (m - 1) // 2).sum()),))
    require(len(labelled) == len(labelled.labels) == len(labelled.mixtures), "a draw lacks its labels")
    positions = stored.integers("labelled/position", (len(labelled),), most=len(m) - 1).astype(np.int64)
    tables = tuple(_tables(stored, "sampled/tables", len(settings)))
    return DrawPool(settings, tables, origin, half, k, m, n_clusters, distances, labelled, positions)


def _padded(tables: Sequence[Floats]) -> Floats:
    longest = max(map(len, tables))
    return np.array([np.pad(table, (0, longest - len(table)), constant_values=-np.inf) for table in tables])


def _tables(stored: Stored, path: str, count: int) -> list[Floats]:
    padded = stored.floats(path, (count, None), finite=False)
    require(np.isfinite(padded[:, 0]).all(), f"{path} holds an empty table")
    return [row[np.isfinite(row)] for row in padded]
