"""A `Fit` as the attributes and groups of format version 1. Names and meanings here never change."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from repmix.engine.state import Move
from repmix.model.settings import to_plain
from repmix.posterior.chain_file.container import Groups
from repmix.posterior.chain_file.frames import encode_frame
from repmix.posterior.inference_data import arviz_attributes, arviz_groups
from repmix.posterior.result import Fit

FORMAT_VERSION = 1
_SHAPE = ("component", "shape_row", "column")


def encode(fit: Fit) -> tuple[dict[str, Any], Groups]:
    data, problem = fit.data, fit._problem
    floats, cells = encode_frame(data.table)
    tally = np.stack([history.tally for history in fit._histories])
    about = {name: getattr(data, name) for name in ("name", "columns", "notes", "levels", "label_column")}
    attributes = {
        "repmix_format_version": FORMAT_VERSION,
        **arviz_attributes(fit),
        "model": json.dumps(to_plain(fit.model)),
        "scheme": json.dumps(to_plain(fit.scheme)),
        "data": json.dumps(about | {"read_options": data.read_options}),
        "notes": json.dumps(fit.notes),
        "moves": json.dumps({move.name.lower(): tally[:, move].tolist() for move in Move}),
        "normaliser_error": float(fit.normaliser_error),
    }
    return attributes, {
        **arviz_groups(fit),
        "table": {
            "floats": (("float_column", "row"), floats),
            "columns": (("byte",), np.frombuffer(cells.encode(), np.uint8)),
        },
        "scaling": {"shift": (("column",), problem.scaling.shift), "scale": (("column",), problem.scaling.scale)},
        "mixtures": _mixtures(fit),
        "labels": {
            "count": (("chain",), np.array([len(history.labels) for history in fit._histories], np.int64)),
            "sweep": (("kept",), _joined(fit._histories, "label_sweep")),
            "labels": (("kept", "row"), _joined(fit._histories, "labels")),
        },
        "last": _last(fit),
    }


def _joined(parts: Sequence[Any], name: str) -> np.ndarray:
    return np.concatenate([getattr(part, name) for part in parts])


def _mixtures(fit: Fit) -> dict[str, Any]:
    parts = [history.mixtures for history in fit._histories]
    return {
        "count": (("chain",), np.array([len(part) for part in parts], np.int64)),
        **{name: (("kept",), _joined(parts, name)) for name in ("sweep", "k", "m")},
        "weights": (("component",), _joined(parts, "weights")),
        "centres": (("component", "column"), _joined(parts, "centres")),
        "shapes": (_SHAPE, _joined(parts, "shapes")),
    }


def _last(fit: Fit) -> dict[str, Any]:
    states = [draw._snapshot for draw in fit.last]

    def per_chain(name: str, *dimensions: str) -> Any:
        return ("chain", *dimensions), np.array([getattr(state, name) for state in states])

    return {
        **{name: per_chain(name) for name in ("sweep", "k", "intensity", "log_u", "log_likelihood")},
        "m": (("chain",), np.array([draw.m for draw in fit.last], np.int64)),
        "seed": (("chain",), np.array([draw._seed for draw in fit.last], np.int64)),
        "rng": per_chain("rng", "word"),
        "labels": per_chain("labels", "row"),
        "log_masses": (("component",), _joined(states, "log_masses")),
        "centres": (("component", "column"), _joined(states, "centres")),
        "shapes": (_SHAPE, _joined(states, "shapes")),
    }
