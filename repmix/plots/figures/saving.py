"""Writing a figure to a file, without a browser."""

import io
from typing import Any

from repmix.errors import InputError, missing_extra
from repmix.posterior.io.writing import PathLike, as_path, write_whole

FORMATS = ("html", "png", "svg", "pdf")
#: Text stays text, and users' dollar signs are no formulas.
_MATPLOTLIB = {"svg.fonttype": "none", "pdf.fonttype": 42, "text.parse_math": False}
_DOTS_AN_INCH = 300


def save_figure(figure: Any, path: PathLike) -> None:
    """Write a figure as HTML, PNG, SVG or PDF. The last three need the extra `figures`, but no browser.

    Parameters
    ----------
    figure : HoloViews object
        From `Fit.plot`, `Atlas.plot` or the result of `sensitivity`, or several of them put together.
    path : str or path
        Its ending names the format. An HTML file opens offline. In SVG and PDF, text stays text.

    Examples
    --------
    >>> import repmix
    >>> fit = repmix.fit(repmix.example("faithful"), draws=200, warmup=200, seed=1)
    >>> repmix.save_figure(fit.plot.profiles(), "profiles.html")
    """
    file = as_path(path)
    if (form := file.suffix.lower()[1:]) not in FORMATS:
        raise InputError(f"Cannot tell the format of {file.name!r}; end its name in .html, .png, .svg or .pdf.")
    write_whole(path, figure_bytes(figure, form))


def check_format(form: str) -> None:
    from repmix.plots.figures.holo import has_matplotlib  # late, since HoloViews takes a second to import

    if form != "html" and not has_matplotlib():
        raise missing_extra(f"Writing {form.upper()} files", "matplotlib", "figures")


def figure_bytes(figure: Any, form: str) -> bytes:
    import holoviews as hv

    if not isinstance(figure, hv.core.Dimensioned):
        raise InputError(f"save_figure needs a figure such as fit.plot.profiles(), not a {type(figure).__name__}.")
    check_format(form)
    if form == "html":
        from repmix.plots.offline import offline_page

        return offline_page("figure.html", {"figure": hv.render(figure, backend="bokeh")}, key="").encode(
            errors="replace"
        )
    import matplotlib as mpl

    with mpl.rc_context(_MATPLOTLIB):  # type: ignore[arg-type]
        drawn, content = hv.render(figure, backend="matplotlib"), io.BytesIO()
        drawn.savefig(content, format=form, dpi=_DOTS_AN_INCH, bbox_inches="tight")
    return content.getvalue()
