"""The part of the tab that assigns new rows to the clusters."""

import dataclasses
from typing import Any

import pandas as pd

from repmix.dashboard.state.changes import Changed
from repmix.dashboard.state.downloads import file_name
from repmix.dashboard.state.source import File
from repmix.dashboard.tabs.clusters import words
from repmix.dashboard.tabs.clusters.markup import aside
from repmix.dashboard.tabs.clusters.section import Content, Section, Subject, card, side_by_side
from repmix.dashboard.widgets.controls import button
from repmix.dashboard.widgets.layout import WIDE, bullets, html, row
from repmix.dashboard.widgets.upload import Pasted, fill, paste_box, upload_button
from repmix.data import Dataset, Table, csv_bytes, csv_text, new_rows
from repmix.data.wording import names
from repmix.errors import InputError
from repmix.model.problem import Problem
from repmix.plots.style import escape
from repmix.posterior.using.placing import beside, placings


def _read_like(file: File, data: Dataset) -> Table:
    """A few rows may not show their decimal mark, as "2,470" does not. They then have that of the fitted table."""
    try:
        return file.table()
    except InputError:
        return dataclasses.replace(file, options={"decimal": data.read_options.get("decimal") or data.decimal}).table()


def predict(subject: Subject, file: File) -> tuple[pd.DataFrame, str]:
    """The file's table with the predictions added, and its first rows as HTML."""
    table = _read_like(file, subject.fit.data)
    if set(table.frame) == {f"x{at + 1}" for at in range(table.frame.shape[1])} and not set(table.frame) & set(
        subject.fit.data.columns
    ):
        raise InputError(f"The first line must name the columns, such as {names(subject.fit.data.columns)}.")
    if table.frame.empty:
        raise InputError("There are no new rows below the line of column names.")
    notes = list(table.notes)
    clustering, named = subject.clustering, [*map(subject.theme.name, range(subject.clustering.n_clusters))]
    added = placings(subject.fit.shown, clustering, new_rows(subject.fit.data, table.frame, notes), named)
    return beside(table.frame, added), words.predictions(table.frame, added, clustering, subject.theme) + bullets(notes)


class NewRows(Section):
    def layout(self) -> Any:
        self._changed, self._help = Changed(), html()
        self._file: File | None = None
        self._predicted = pd.DataFrame()
        self._pasted = paste_box("Paste rows", rows=9)
        self._pasted.margin = (8, 0, 4, 0)
        self._download = button("Download", self._send, icon="download", visible=False)
        predict_pasted = button("Predict", self._take_pasted, variant="contained", **WIDE)
        buttons = row(predict_pasted, upload_button("Upload rows…", self._take), gap=8)
        return side_by_side(
            card("Where would new rows belong?", self._help, self._pasted, buttons),
            card("Their clusters", self.text("result"), self._download, share=1.45),
        )

    def _take(self, file: File) -> None:
        self._file = file

    def _take_pasted(self) -> None:
        self._take(Pasted.of(self._pasted))

    def _send(self) -> None:
        predicted = self._predicted
        self.session.downloads.send(file_name(self.session.data.name, "predictions.csv"), lambda: csv_bytes(predicted))

    def choices(self, problem: Problem) -> tuple[Any, ...]:
        if self._changed("data", data := problem.data):
            start = csv_text(data.table[list(data.columns)].iloc[data.rows[:2]])
            fill(self._pasted, start)
            self._file = None
            self._help.object = aside(
                escape(f"The first line names the columns, in any order: {names(data.columns)}."),
                "Cells may be blank, and other columns are kept. Two of the fitted rows show the form.",
            )
        return (self._file,)

    @staticmethod
    def content(subject: Subject, file: File | None) -> Content:
        if file is None:
            return {"result": aside("Paste rows and press Predict, or upload a table.")}
        try:
            predicted, result = predict(subject, file)
        except InputError as error:
            return {"result": f"<div role='alert'>{bullets([str(error)], 'error')}</div>"}
        note = aside("The download has each cluster's chance, and the log density, which is low for unusual rows.")
        return {"result": result + note, "predicted": predicted}

    def show(self, content: Content) -> None:
        super().show(content)
        self._predicted = content.get("predicted", pd.DataFrame())
        self._download.visible = not self._predicted.empty
