"""An experiment's notes, tables and figures as one HTML file that opens offline."""

from repmix.plots.offline import offline_page
from repmix.plots.studies.sections import SECTIONS
from repmix.studies.paper import EXPERIMENTS
from repmix.studies.paper.plan import ExperimentPlan, Outcome
from repmix.studies.paper.texts import as_texts

#: A longer table is left to its CSV file.
_MOST_ROWS = 40


def render(name: str, plan: ExperimentPlan, outcome: Outcome) -> str:
    sections = SECTIONS[name](outcome)
    tables = [outcome.table, *(table for table in outcome.more_tables.values() if len(table) <= _MOST_ROWS)]
    return offline_page(
        "study.html",
        {plot.id: plot for section in sections for plot in section.figures.values()},
        name=name,
        title=EXPERIMENTS[name].TITLE,
        plan=plan,
        notes=outcome.notes,
        tables=[as_texts(table) for table in tables],
        sections=sections,
    )
