"""Draws the tab's views off the page's thread, and keeps those whose inputs have not changed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from repmix.arrays import Floats
from repmix.dashboard.state.chains.live_run import FitSnapshot
from repmix.dashboard.state.cluster_looks import ClusterLooks

# This loads HoloViews, which must happen on the page's thread. Panel imports parts of HoloViews as soon as it sees the
# package, and both imports fail if another thread is half-way through it.
from repmix.plots.explore import views
from repmix.plots.explore.placings import Placing
from repmix.plots.explore.rows import Colouring, ExploredRows
from repmix.plots.explore.selecting import LinkedView
from repmix.plots.style import Theme

#: A choice in a list is one of these, or a column's name after `COLUMN`.
CLUSTER, CERTAINTY, TOGETHER, FIRST, SECOND, COLUMN = "cluster", "certainty", "together", "first", "second", "column "


@dataclass(frozen=True)
class ViewChoices:
    """An empty one is left to the data."""

    across: str = ""
    up: str = ""
    colour: str = CLUSTER
    column: str = ""


@dataclass(frozen=True, eq=False)
class DrawnViews:
    held: FitSnapshot
    rows: ExploredRows
    theme: Theme
    #: With none left empty.
    choices: ViewChoices
    colouring: Colouring
    #: How often each row shares a cluster with the chosen one.
    together: Floats | None
    views: dict[str, LinkedView]


def column_options(rows: ExploredRows) -> dict[str, str]:
    return {
        variable.name + ("" if variable.fitted else " (not fitted)"): COLUMN + variable.name
        for variable in rows.variables
    }


def axis_options(rows: ExploredRows) -> dict[str, str]:
    directions = {
        f"({it.label.split(' (')[0]})": key for it, key in zip(rows.directions, (FIRST, SECOND), strict=False)
    }
    return directions | column_options(rows) | {"(Cluster)": CLUSTER, "(Certainty)": CERTAINTY}


def colour_options(rows: ExploredRows, has_chosen_row: bool) -> dict[str, str]:
    own = {"(Cluster)": CLUSTER, "(Certainty)": CERTAINTY} | ({"(With chosen row)": TOGETHER} if has_chosen_row else {})
    return own | column_options(rows)


def _filled(choices: ViewChoices, rows: ExploredRows, has_chosen_row: bool) -> ViewChoices:
    fitted = [COLUMN + name for name in rows.data.columns]
    across, up = (FIRST, SECOND) if rows.opens_on_directions else [*fitted, CLUSTER][:2]
    axes, columns = axis_options(rows).values(), list(column_options(rows).values())
    return ViewChoices(
        choices.across if choices.across in axes else across,
        choices.up if choices.up in axes else up,
        choices.colour if choices.colour in colour_options(rows, has_chosen_row).values() else CLUSTER,
        choices.column if choices.column in columns else columns[0],
    )


class ViewDrawer:
    def __init__(self) -> None:
        self._kept: dict[str, tuple[Any, Any]] = {}

    def _keep(self, part: str, inputs: tuple[Any, ...], make: Callable[[], Any]) -> Any:
        if part not in self._kept or self._kept[part][0] != inputs:
            self._kept[part] = inputs, make()
        return self._kept[part][1]

    def draw(
        self, held: FitSnapshot, loss: str, looks: ClusterLooks, plain: Theme, choices: ViewChoices, chosen: int | None
    ) -> DrawnViews:
        rows: ExploredRows = self._keep("rows", (held, loss), lambda: ExploredRows(held.fit, loss))
        theme, choices = looks.theme(plain, rows.clustering), _filled(choices, rows, chosen is not None)
        together = None if chosen is None else rows.clustering.together_with(chosen)
        variables = {COLUMN + variable.name: variable for variable in rows.variables}

        def placing(key: str) -> Placing:
            if key in variables:
                return rows.placing(variables[key])
            if key in (FIRST, SECOND):
                return rows.directions[key == SECOND]
            return rows.by_cluster(theme) if key == CLUSTER else Placing("Certainty", rows.clustering.certainty)

        if choices.colour in variables:
            colouring = rows.coloured_by(variables[choices.colour], plain, taken=theme.clusters)
        elif choices.colour == CERTAINTY:
            colouring = rows.coloured_by_chance("Certainty", rows.clustering.certainty)
        elif choices.colour == TOGETHER and together is not None:
            (name,) = rows.profiles.row_names([chosen])  # type: ignore[arg-type]
            colouring = rows.coloured_by_chance(f"Shares a cluster with {name}", together)
        else:
            colouring = rows.coloured_by_cluster(theme)
        look = rows, theme
        drawn = {
            "scatter": self._keep(
                "scatter",
                (*look, choices.across, choices.up, choices.colour, chosen if choices.colour == TOGETHER else None),
                lambda: views.scatter(rows, placing(choices.across), placing(choices.up), colouring, theme),
            ),
            "column": self._keep(
                "column", (*look, choices.column), lambda: views.column_by_cluster(rows, placing(choices.column), theme)
            ),
            "similarity": self._keep("similarity", look, lambda: views.similarity(rows, theme)),
        }
        return DrawnViews(held, rows, theme, choices, colouring, together, drawn)
