"""The table that `sensitivity` returns. It is a DataFrame whose `plot()` draws the map."""

from typing import Any

import pandas as pd

from repmix.posterior.late import figures


class SensitivityTable(pd.DataFrame):
    @property
    def plot(self) -> "MapOrPlot":
        return MapOrPlot(self)


class MapOrPlot(pd.plotting.PlotAccessor):
    """With any argument, and through its methods, it is pandas' own `plot`."""

    def __init__(self, table: pd.DataFrame) -> None:
        super().__init__(table)
        self._table = table

    def __call__(self, *given: Any, **named: Any) -> Any:
        return super().__call__(*given, **named) if given or named else figures().map_over_priors(self._table)
