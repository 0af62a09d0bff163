import dataclasses
import functools
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import repmix
from repmix.dashboard.state import scales
from repmix.dashboard.state.settings import CHOICES, PageSettings
from repmix.model.problem import Problem


@functools.cache
def posed(name):
    return Problem.of(repmix.example(name))


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    st.sampled_from(["galaxies", "heavy-tails", "faithful", "penguins", "votes", "two-groups-30d"]),
    st.fixed_dictionaries({field: st.sampled_from(list(choices)) for field, choices in CHOICES.items()}),
    st.sampled_from([None, 5.0]),
)
def test_whatever_the_page_offers_can_be_posed(name, choices, intensity):
    like = posed(name)
    chosen = PageSettings(**choices, intensity=intensity, concentration=2.0).workable(like.data)
    problem = Problem.of(like.data, chosen.model(), like=like)
    assert chosen.sampler().filled(problem).name == chosen.scheme
    assert all(getattr(chosen, field) in chosen.offered(field, like.data) for field in CHOICES)


def test_choices_follow_the_data():
    def offered(field, name):
        return PageSettings().offered(field, posed(name).data)

    assert "reversible-jump" in offered("scheme", "galaxies")
    assert "reversible-jump" not in offered("scheme", "faithful")
    assert "dpp" in offered("prior", "faithful")
    assert "dpp" not in offered("prior", "two-groups-30d")
    assert offered("kernel", "votes") == ["bernoulli"]


@pytest.mark.parametrize("name", ["faithful", "heavy-tails", "votes"])
def test_new_data_get_the_model_and_the_notes_of_the_library(name):
    like = posed(name)
    problem = Problem.of(like.data, PageSettings(kernel="diagonal").for_new_data(like.data).model(), like=like)
    assert (problem.model, problem.notes) == (like.model, like.notes)
    assert isinstance(problem.kernel, repmix.StudentT) == (name == "heavy-tails")


def test_a_reopened_run_keeps_what_the_page_has_no_control_for():
    model = repmix.Model(repmix.Strauss(delta=2.0), repmix.Gaussian(df=9), region=[(0, 9), (0, 200)], standardize=False)
    fit = repmix.fit(posed("faithful").data, model, draws=5, warmup=0, chains=2, seed=3)
    chosen = PageSettings.of(fit)
    assert chosen.model(fit) == fit.model
    moved = dataclasses.replace(fit.model, prior=dataclasses.replace(fit.model.prior, delta=3.0))
    assert chosen.changed(delta=3.0).model(fit) == moved


@pytest.mark.parametrize("name", ["galaxies", "faithful", "votes"])
@pytest.mark.parametrize(
    ("field", "parts"),
    [(field, {}) for field in ("delta", "separation", "log_alpha", "m_max", "intensity", "concentration")]
    + [("s", {"prior": "dpp"}), ("beta", {"prior": "dpp"}), ("components", {"prior": "finite"})]
    + [("mass", {"prior": "dirichlet"}), ("tail_df", {"kernel": "student"})],
)
def test_every_stop_of_a_slider_is_a_valid_value(name, field, parts):
    if (name, field) == ("votes", "separation"):
        with pytest.raises(repmix.InputError, match="binary items have none"):
            PageSettings(separation=3.0).workable(posed(name).data)
        return
    stops = scales.SCALES[field].stops(posed(name))
    assert len({PageSettings(**parts, **{field: stop}).model() for stop in stops}) == len(stops) > 30


@settings(derandomize=True, max_examples=100)
@given(st.floats(-1e5, 0) | st.just(-math.inf))
def test_alpha_can_be_typed_as_it_is_shown(log_alpha):
    assert scales.parse_log_alpha(scales.shown_alpha(log_alpha)) == pytest.approx(log_alpha, abs=0.06)
    assert scales.parse_strength(scales.worded("log_alpha", log_alpha)) == pytest.approx(log_alpha, rel=1e-3)


@pytest.mark.parametrize("text", ["1.5", "-0.1", "nan", "snan", "", "half", "inf"])
def test_a_bad_alpha_is_named(text):
    with pytest.raises(repmix.InputError, match="α must be"):
        scales.parse_log_alpha(text)
