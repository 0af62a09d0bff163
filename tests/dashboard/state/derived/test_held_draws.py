from types import SimpleNamespace as Stand

from repmix.dashboard.state.derived.held_draws import HeldDraws
from repmix.plots.colours import ClusterColours
from tests.posterior.made_up import made_up_fit, points


def test_draws_are_held_only_while_they_say_what_the_headline_says():
    fit, plan = made_up_fit(points(4), [[0, 0, 1, 1]]), object()
    session = Stand(runner=Stand(paused=False, resting=False), colours=ClusterColours())
    held = HeldDraws(session)

    def sweeps_held(sweeps, agreement, n_clusters):
        verdict = Stand(agreement=agreement, n_clusters=n_clusters, shown_answer=0)
        session.snapshot = Stand(fit=fit, plan=plan, sweeps=sweeps, verdict=verdict)
        return held.current(is_in_use=False).sweeps

    assert sweeps_held(100, "disagree", 2) == sweeps_held(110, "disagree", 2) == 100
    assert sweeps_held(120, "agree", 2) == 120
    assert sweeps_held(130, "agree", 3) == 130
    assert sweeps_held(600, "agree", 3) == 600
