"""An experiment's notes, tables and figures as one HTML file that opens offline."""

import jinja2
from bokeh.document import Document
from bokeh.embed import components
from bokeh.resources import Resources

from repmix.plots.studies.sections import SECTIONS
from repmix.plots.style import FONT, LIGHT
from repmix.resources import ASSETS
from repmix.studies.paper import EXPERIMENTS
from repmix.studies.paper.plan import Outcome, Plan
from repmix.studies.paper.texts import as_texts
from repmix.version import __version__

#: A longer table is left to its CSV file.
_MOST_ROWS = 40


def render(name: str, plan: Plan, outcome: Outcome) -> str:
    sections = SECTIONS[name](outcome)
    plots, document = {plot.id: plot for section in sections for plot in section.figures.values()}, Document()
    # Left to itself, Bokeh walks through all earlier figures again for each one that it adds.
    with document.models.freeze():
        for plot in plots.values():
            document.add_root(plot)
    drawing, places = components(plots)
    tables = [outcome.table, *(table for table in outcome.more_tables.values() if len(table) <= _MOST_ROWS)]
    template = jinja2.Environment(loader=jinja2.FileSystemLoader(ASSETS), autoescape=True).get_template("study.html")
    return template.render(
        name=name,
        title=EXPERIMENTS[name].TITLE,
        plan=plan,
        notes=outcome.notes,
        tables=[as_texts(table) for table in tables],
        sections=sections,
        places=places,
        drawing=drawing,
        bokeh=Resources("inline", components=["bokeh"], log_level="warn").js_raw,
        theme=LIGHT,
        font=FONT,
        version=__version__,
    )
