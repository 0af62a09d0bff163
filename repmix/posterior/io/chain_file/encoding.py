"""A run as the attributes and groups of the newest format version. A name never changes its meaning."""

import dataclasses
import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from repmix.data import Dataset
from repmix.engine.state import Move
from repmix.model.settings import to_plain
from repmix.posterior.io.chain_file.container import Groups
from repmix.posterior.io.chain_file.frames import encode_frame, encode_index
from repmix.posterior.io.inference_data import arviz_attributes, arviz_groups
from repmix.posterior.samples import Samples

FORMAT_VERSION = 3
_SHAPE = ("component", "shape_row", "column")


def encode(samples: Samples) -> tuple[dict[str, Any], Groups]:
    data, problem = samples.data, samples.problem
    floats, cells = encode_frame(data.table)
    tally = np.stack([history.tally for history in samples.histories])
    about = {name: getattr(data, name) for name in ("name", "columns", "notes", "levels", "label_column", "codes")}
    codings = [dataclasses.asdict(coding) for coding in data.codings]
    attributes = {
        "repmix_format_version": FORMAT_VERSION,
        **arviz_attributes(samples),
        "model": json.dumps(to_plain(samples.model)),
        "scheme": json.dumps(to_plain(samples.scheme)),
        "data": json.dumps(about | {"read_options": data.read_options, "choices": data.choices, "codings": codings}),
        "notes": json.dumps(samples.notes),
        "clusters": json.dumps({"names": samples.names, "changes": samples.changes}),
        "moves": json.dumps({move.name.lower(): tally[:, move].tolist() for move in Move}),
        "normaliser_error": float(samples.normaliser_error),
    }
    return attributes, {
        **arviz_groups(samples),
        "table": {
            "floats": (("float_column", "row"), floats),
            "columns": (("byte",), np.frombuffer(cells.encode(), np.uint8)),
            **_index(data),
        },
        "scaling": {"shift": (("column",), problem.scaling.shift), "scale": (("column",), problem.scaling.scale)},
        "mixtures": _mixtures(samples),
        "labels": {
            "count": (("chain",), np.array([len(history.labels) for history in samples.histories], np.int64)),
            "sweep": (("kept",), _joined(samples.histories, "label_sweep")),
            "labels": (("kept", "row"), _joined(samples.histories, "labels")),
        },
        "last": _last(samples),
        **({} if samples.numbering is None else {"clusters": {"numbering": (("row",), samples.numbering)}}),
    }


def _index(data: Dataset) -> dict[str, Any]:
    """Nothing for the usual 0, 1, 2 and so on."""
    text = encode_index(data.index)
    return {"index": (("index_byte",), np.frombuffer(text.encode(), np.uint8))} if text else {}


def _joined(parts: Sequence[Any], name: str) -> np.ndarray:
    return np.concatenate([getattr(part, name) for part in parts])


def _mixtures(samples: Samples) -> dict[str, Any]:
    parts = [history.mixtures for history in samples.histories]
    return {
        "count": (("chain",), np.array([len(part) for part in parts], np.int64)),
        **{name: (("kept",), _joined(parts, name)) for name in ("sweep", "k", "m")},
        "weights": (("component",), _joined(parts, "weights")),
        "centres": (("component", "column"), _joined(parts, "centres")),
        # The summaries have usually joined these already, and on a wide table they are large.
        "shapes": (_SHAPE, samples.mixtures.shapes if any(parts) else _joined(parts, "shapes")),
    }


def _last(samples: Samples) -> dict[str, Any]:
    states = [draw.snapshot for draw in samples.last]

    def per_chain(name: str, *dimensions: str) -> Any:
        return ("chain", *dimensions), np.array([getattr(state, name) for state in states])

    return {
        **{name: per_chain(name) for name in ("sweep", "k", "intensity", "log_u", "log_likelihood")},
        "m": (("chain",), np.array([draw.m for draw in samples.last], np.int64)),
        "seed": (("chain",), np.array([draw.seed for draw in samples.last], np.int64)),
        "rng": per_chain("rng", "word"),
        "labels": per_chain("labels", "row"),
        "log_masses": (("component",), _joined(states, "log_masses")),
        "centres": (("component", "column"), _joined(states, "centres")),
        "shapes": (_SHAPE, _joined(states, "shapes")),
        **({} if any(state.beyond is None for state in states) else {"beyond": per_chain("beyond", "cell")}),
    }
