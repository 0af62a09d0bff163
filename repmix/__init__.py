"""Bayesian repulsive mixture models. Everything outside `__all__` is private, except `RepulsiveMixture`.

The public names are listed in `repmix/public.py`. They are loaded when the first is used, so that the command line
can start, and answer Ctrl-C, before NumPy, pandas and numba are imported. `RepulsiveMixture` is not among them, so
that nothing else needs or loads scikit-learn.
"""

import importlib
import importlib.util
from typing import TYPE_CHECKING, Any

from repmix import pickles
from repmix.version import __version__ as __version__

pickles.find_moved_modules()

if TYPE_CHECKING:
    from repmix.estimator import RepulsiveMixture as RepulsiveMixture
    from repmix.public import *  # noqa: F403
else:

    def __getattr__(name: str) -> Any:
        if name.isidentifier() and not name.startswith("_") and importlib.util.find_spec(f"repmix.{name}"):
            return importlib.import_module(f"repmix.{name}")
        if name == "RepulsiveMixture":
            return importlib.import_module("repmix.estimator").RepulsiveMixture
        public = importlib.import_module("repmix.public")
        if name != "__all__" and name not in public.__all__:
            raise AttributeError(f"module 'repmix' has no attribute {name!r}")
        globals()[name] = getattr(public, name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*__getattr__("__all__"), *globals()})
