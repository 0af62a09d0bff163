import pytest

from repmix.dashboard.live import fit_words
from repmix.dashboard.sidebar.range_strip import RangeStrip
from repmix.dashboard.state.derived.page_atlas import PageAtlas
from repmix.dashboard.state.session import Session
from repmix.dashboard.state.source import DataSource


@pytest.fixture
def surveyed(until):
    def wait(session):
        atlas = PageAtlas.of(session)
        return until(lambda: atlas.survey, lambda: (session.tick(), atlas.follow()))

    return wait


def test_it_waits_for_the_chains_to_rest_and_visitors_share_it(session, until, surveyed):
    atlas = PageAtlas.of(session)
    until(lambda: session.problem, session.tick)
    session.runner.pause()
    until(lambda: atlas.builder, atlas.follow)
    assert (atlas.is_building, atlas.builder.progress[0]) == (False, 0)
    session.runner.play()
    first = surveyed(session)
    assert first.atlas.data.table.empty
    other = Session(DataSource.of_example("faithful"))
    other.update(separation=3.0, log_alpha=-2.0, m_max=12.0)
    assert surveyed(other).atlas is first.atlas
    other.update(concentration=1.0)
    PageAtlas.of(other).follow()
    assert PageAtlas.of(other).latest_survey is other.latest_preview is None
    other.close()


def test_the_page_follows_a_slider_before_any_chain_has_and_then_hands_over(session, until, settle, surveyed):
    surveyed(session)
    strip, plan = RangeStrip(session), session.plan
    assert session.preview is None
    session.update(log_alpha=0.0)
    # Without a tick, the chains cannot take up the new setting.
    until(lambda: PageAtlas.of(session).survey, strip.draw)
    assert (session.plan, session.snapshot) == (plan, None)
    preview = session.preview
    assert session.verdict is preview.verdict
    assert session.shown_draw.n_clusters == preview.verdict.n_clusters > 2
    assert preview.verdict.title in fit_words.headline(session)
    strip.draw()
    assert f"{PageAtlas.of(session).survey.here.count} clusters at any δ" in strip.view.object

    session.runner.pause()
    assert session.preview is None
    session.runner.play()
    fit = settle().fit
    assert session.run.warm_at - session.run.began == 100
    assert session.preview is None
    assert fit.n_clusters.mean() == pytest.approx(sum(k * p for k, p in preview.reading.p_clusters.items()), abs=0.4)
