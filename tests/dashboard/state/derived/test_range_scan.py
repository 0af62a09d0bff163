from repmix.dashboard.state.derived import range_scan
from repmix.dashboard.state.derived.range_scan import RangeCell, RangeScan, how_far_it_holds


def cells(*answers):
    return [RangeCell(at, at - 0.5, at + 0.5, abs(answer), answer > 0) for at, answer in enumerate(answers, 1)]


def test_the_sentence_stops_at_another_answer_and_at_chains_that_disagree():
    assert how_far_it_holds(cells(3, 3, 3), 2, 3) == "3 clusters at every δ that was tried."
    assert how_far_it_holds(cells(3, -3, 3, 3, 2, 3), 3.2, 3) == "3 clusters for δ from 3 to 4."
    assert how_far_it_holds(cells(3, 3, 2), 2.4, 3) == "3 clusters for δ from 1 to 2.4."
    assert how_far_it_holds(cells(4, 2), 1.5, 3) == "3 clusters here, but not surely at δ nearby."


def test_it_fills_only_while_the_page_is_idle_and_outlasts_a_change_of_range(session, settle, until, monkeypatch):
    monkeypatch.setattr(range_scan, "CELLS", 4)
    scan = RangeScan(session)
    until(lambda: session.problem, session.tick)
    scan.advance()
    assert scan._work.background.job is None
    settle()
    until(lambda: scan.cells and all(cell.clusters for cell in scan.cells), lambda: (session.tick(), scan.advance()))
    filled = list(scan.cells)
    assert filled[range_scan.place_of(filled, session.problem.separation)].clusters == 2
    session.update(separation=1.0)
    scan.advance()
    assert scan.cells == filled
    session.update(log_alpha=0.0)
    scan.advance()
    assert not any(cell.clusters for cell in scan.cells)
