from panel.util import edit_readonly

from repmix.dashboard.sidebar.table_dialog import TableDialog
from repmix.dashboard.state.source import File
from repmix.dashboard.widgets import upload
from tests.data.reading.test_workbook import ROWS, xlsx


def test_pasted_cells_are_fitted_unless_the_browser_cut_them_short(session, until, monkeypatch):
    monkeypatch.setattr(upload, "_MOST_PASTED", 30)
    dialog = TableDialog(session)
    dialog.open()
    assert "paste them above" in dialog._outcome.object
    dialog._pasted.value = "x\n" + "1.5\n" * 7
    until(lambda: "can be pasted" in dialog._outcome.object, dialog.draw)
    dialog._pasted.value = "x\ty\n1,5\t2\n2,5\t7\n3\t1\n"
    until(lambda: not dialog._fit.disabled, dialog.draw)
    dialog._fit.clicks += 1
    assert session.data.values.tolist() == [[1.5, 2], [2.5, 7], [3, 1]]


def test_another_sheet_can_be_chosen_when_the_first_is_refused(session, until):
    dialog = TableDialog(session)
    dialog.open(File("b.xlsx", xlsx({"Odd": [["a"], ["1,234"], ["2,345"]], "Good": ROWS})))
    until(lambda: "set decimal" in dialog._outcome.object, dialog.draw)
    assert dialog._sheet.view.visible
    dialog._sheet.view.value = "Good"
    until(lambda: "3 rows of 2 columns" in dialog._outcome.object, dialog.draw)


def test_a_paste_box_is_emptied_while_the_visitor_is_still_typing():
    box = upload.paste_box("Cells", rows=2)
    with edit_readonly(box):
        box.value_input = "half typed"
    upload.fill(box, "")
    assert (box.value, box.value_input) == ("", "")


def test_the_reader_s_options_settle_an_ambiguous_file(session, until):
    dialog = TableDialog(session)
    dialog.open(File("<b>.csv", b"x\ty\n1,234\t5,678\n2,345\t6,789\n3,456\t9,891\n"))
    until(lambda: "role='alert'" in dialog._outcome.object, dialog.draw)
    assert dialog._fit.disabled
    dialog._options["decimal"].view.value = ","
    until(lambda: not dialog._fit.disabled, dialog.draw)
    dialog._chooser.view.value = ["y"]
    until(lambda: "1 column" in dialog._outcome.object, dialog.draw)
    assert session.data.name == "faithful"
    dialog._fit.clicks += 1
    assert session.data.values.ravel().tolist() == [5.678, 6.789, 9.891]
