"""The one way up from results to their figures. It is taken only when a user asks for one, so Bokeh loads no sooner."""

import importlib
from typing import Any


def figures() -> Any:
    return importlib.import_module("repmix.plots.figures.of_fit")
