"""One HTML file with a fit's finding, figures, settings and caveats."""

from repmix.errors import InputError
from repmix.posterior.result import Fit
from repmix.posterior.writing import PathLike, write_whole


def report(fit: Fit, path: PathLike, *, loss: str = "binder") -> None:
    """Write a report that opens offline. `loss` chooses its partition, as for `Fit.clustering`."""
    if not isinstance(fit, Fit):
        raise InputError(f"report needs the result of repmix.fit or repmix.load, not a {type(fit).__name__}.")
    write_whole(path, report_bytes(fit, loss))


def report_bytes(fit: Fit, loss: str = "binder") -> bytes:
    from repmix.plots.report.document import render  # late, so that `import repmix` does not load Bokeh

    return render(fit, loss).encode(errors="replace")
