"""Fills the template of a page that opens offline. It escapes every value but Bokeh's own markup."""

from collections.abc import Mapping
from typing import Any

import jinja2
from bokeh.document import Document
from bokeh.embed import components
from bokeh.plotting import figure
from bokeh.resources import Resources

from repmix.data.wording import count
from repmix.plots.histogram import percent
from repmix.plots.style import FONT, LIGHT
from repmix.posterior.summaries.describing import rounded
from repmix.resources import ASSETS
from repmix.terms import TERMS_SCRIPT, explained
from repmix.version import __version__


def offline_page(template: str, figures: Mapping[str, figure], /, **values: Any) -> str:
    """The template finds each figure in `places`, under its key."""
    document = Document()
    # Left to itself, Bokeh walks through all earlier figures again for each one that it adds.
    with document.models.freeze():
        for plot in figures.values():
            document.add_root(plot)
    drawing, places = components(figures)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(percent=percent, number="{:,}".format, count=count, figure=lambda x: rounded(x, x / 10))
    environment.filters["explained"] = explained
    environment.globals["terms_script"] = TERMS_SCRIPT
    return environment.get_template(template).render(
        version=__version__,
        font=FONT,
        # Bokeh's own markup would link to the scripts of Panel, once the dashboard has loaded that.
        bokeh=Resources("inline", components=["bokeh"], log_level="warn").js_raw,
        drawing=drawing,
        places=places,
        **{"theme": LIGHT, **values},
    )
