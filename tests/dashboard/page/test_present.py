import dataclasses
import threading
from types import SimpleNamespace

import pytest

from repmix.dashboard.page.present.holding import holding
from repmix.dashboard.page.present.presentation import Presentation
from repmix.dashboard.page.present.sides import finding, have_same_answer
from repmix.dashboard.state.derived.page_atlas import PageAtlas
from repmix.dashboard.state.derived.with_and_without import WithAndWithout, with_repulsion_off
from repmix.dashboard.state.settings import PageSettings
from repmix.plots.style import LIGHT
from repmix.posterior.summaries import verdict
from repmix.studies.atlas.family import PriorSetting
from repmix.studies.atlas.survey import Survey
from repmix.studies.atlas.weighing import Reweighted
from repmix.studies.parameters import without_repulsion


@pytest.mark.parametrize("prior", ["strauss", "bump", "dpp", "finite"])
def test_the_twin_is_the_library_s_model_without_repulsion(prior):
    chosen = PageSettings(prior, m_max=12.0, kernel="diagonal", concentration=2.0)
    twin, expected = with_repulsion_off(chosen).model(), without_repulsion(chosen.model())
    assert (twin.kernel, twin.concentration) == (expected.kernel, expected.concentration)
    assert twin.prior.intensity_range() == expected.prior.intensity_range()
    assert twin == expected or twin.prior.is_poisson()


def test_the_pair_shows_what_repulsion_does_and_steps_together(session, until):
    pair = WithAndWithout(session)
    sides = pair.off, pair.on
    until(lambda: all(s.snapshot and s.snapshot.sweeps > 1500 for s in sides), lambda: (session.tick(), pair.tick()))
    assert finding(session)[0] == "2 clusters"
    assert pair.off.snapshot.fit.k.mean() > 3

    assert not have_same_answer(pair)
    assert have_same_answer(SimpleNamespace(on=session, off=session))
    on, off = (side.snapshot.fit.model for side in sides)
    assert dataclasses.replace(on, prior=off.prior) == off

    plan = pair.off.run.plan
    session.update(separation=2.5)
    pair.tick()
    assert pair.off.is_current(plan)
    assert "cluster" not in finding(session)[0]

    pair.step()
    until(lambda: all(side.runner._thread is None for side in sides))
    before = [side.run.sweep for side in sides]
    pair.step()
    until(lambda: [side.run.sweep - 1 for side in sides] == before)
    assert not pair.running
    pair.close()


@pytest.mark.parametrize(
    ("counts", "headline", "reason", "on_the_strip"),
    [
        ([3] * 8, "3 clusters at every distance tried", "does not hang", "3 clusters for δ from 1 to 8"),
        ([3, 5, 3, 3, 3, 3, 2, 3], "3 clusters, from 75% to 150% of the chosen distance", "changes", "from 3 to 6"),
        ([3, 3, None, 3, None, 3, 3, 3], "3 clusters only near the chosen distance", "no sure", "not surely at δ near"),
        ([3, 3, 3, None, 3, 3, 3, 3], "No sure answer at the chosen distance", "nothing to compare", "No sure answer"),
    ],
)
def test_an_answer_holds_only_over_an_unbroken_stretch(counts, headline, reason, on_the_strip):
    line = {
        delta: Reweighted(PriorSetting(delta, -5, 30), {}, {}, 0, 0, bool(found), (found or 3,))
        for delta, found in enumerate(counts, 1)
    }
    survey = Survey(SimpleNamespace(family=SimpleNamespace(shown_range=float)), line[4], line, {})
    assert holding(survey)[0] == headline
    assert reason in holding(survey)[1]
    assert on_the_strip in survey.how_far_it_holds


def test_present_leaves_no_worker_behind_and_works_out_no_verdict_while_it_draws(session, settle, until, monkeypatch):
    settle()
    PageAtlas.of(session)  # the sidebar's, which stays
    before, threads, real = len(session._backgrounds), set(), verdict._verdict
    monkeypatch.setattr(verdict, "_verdict", lambda samples: threads.add(threading.current_thread()) or real(samples))
    presentation = Presentation(session, leave=lambda: None, step=3)
    until(lambda: presentation.twin.snapshot, lambda: (session.tick(), presentation.draw(LIGHT)))
    presentation.draw(LIGHT)
    presentation.close()
    assert threads
    assert threading.current_thread() not in threads
    assert len(session._backgrounds) == before
