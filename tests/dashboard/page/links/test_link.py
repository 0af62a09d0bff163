import math
from urllib.parse import parse_qs

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from repmix.dashboard.page.links import link
from repmix.dashboard.page.links.address import Address
from repmix.dashboard.state.session import Session
from repmix.dashboard.state.settings import CHOICES, PageSettings
from repmix.dashboard.state.source import DataSource, File
from repmix.data import as_dataset
from repmix.model.problem import Problem

SERVED, GRID = DataSource.of_example("faithful"), DataSource.of_example("grid")


def opened(query):
    return link.opening(parse_qs(query, keep_blank_values=True), SERVED, ["Fit", "Clusters"])


def uploaded():
    file = File("mine.csv", b"a\n1.5\n2.5\n7\n")
    return DataSource(file.table().dataset(), file=file)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(
    st.fixed_dictionaries({field: st.sampled_from(list(choices)) for field, choices in CHOICES.items()}),
    st.sampled_from(["delta", "separation", "pilot_groups"]),
    st.none() | st.floats(0, 50),
    st.none() | st.just(-math.inf) | st.floats(-1e4, 0),
    st.sampled_from([30.0, 125.0]),
    st.integers(0, 2**40),
)
def test_a_link_restores_the_example_the_settings_and_the_tab(choices, field, value, log_alpha, m_max, seed):
    given = {"delta" if choices["defaults"] == "paper" else field: 3 if field == "pilot_groups" else value}
    chosen = PageSettings(**choices, **given, log_alpha=log_alpha, m_max=m_max, seed=seed).workable(GRID.data)
    found = opened(link.query(GRID, chosen, "Clusters", SERVED))
    assert (found.source.example, found.settings, found.tab, found.notice) == ("grid", chosen, "Clusters", "")


def test_a_link_s_delta_has_a_round_reach_in_its_own_units():
    prior = Problem.of(SERVED.data, opened("delta=1.5").settings.model()).model.prior
    assert (prior.delta, prior.within) == (1.5, None)


def test_a_link_restores_the_columns_of_an_example():
    iris = DataSource.of_example("iris")
    petals = iris.with_data(as_dataset(iris.data, ["petal_width", "petal_length"]))
    assert opened(link.query(petals, PageSettings(), "Fit", SERVED)).source.data.columns == petals.data.columns


@pytest.mark.parametrize(
    "query",
    [
        *("delta=-1", "delta=nan", "log_alpha=3", "m_max=1e9", "m_max=", "seed=1.5", "seed=-2", "chains=500"),
        *("prior=none", "prior=finite&scheme=paper", "mass=-1", "tail_df=0", "tab=Nowhere"),
        *("m_max=1001", "m_max=inf", "intensity=1001", "components=1001", "components=nan", "mass=1001"),
        *("prior=dirichlet&m_max=1001", "prior=dpp&intensity=1001", "prior=finite&intensity=1001"),
        *("data=own&m_max=1001", "data=own&intensity=1001", "data=own&components=1001", "data=own&mass=1001"),
        *("separation=-1", "delta=1&separation=3", "pilot_groups=0", "pilot_groups=1.5", "defaults=mine"),
        *("defaults=paper&separation=3", "defaults=paper&pilot_groups=2"),
        *("data=assets/data/iris.csv", "data=faithful&column=colour"),
    ],
)
def test_a_bad_link_opens_with_the_defaults_and_a_notice(query):
    found = opened(query)
    assert (found.source.example, found.settings) == ("faithful", None)
    assert "these are the defaults" in found.notice


def test_a_link_to_an_upload_asks_for_the_file_and_then_applies_its_settings():
    query = link.query(uploaded(), PageSettings(delta=2.0, seed=7), "Fit", SERVED)
    assert "mine" not in query
    session = Session((found := opened(query)).source)
    address = Address(session, found, SERVED)
    assert "Upload" in session.message
    assert session.settings == PageSettings()
    session.load(uploaded())
    address.follow()
    assert session.settings == PageSettings(delta=2.0, seed=7)


def test_settings_that_fail_in_preparation_give_way_to_the_defaults(until):
    found = opened("data=iris&prior=dpp&beta=0.5&truncation=1000")
    session = Session(found.source, found.settings)
    address = Address(session, found, SERVED)
    assert session.settings.prior == "dpp"
    until(lambda: session.run, lambda: (session.tick(), address.follow()))
    assert session.settings == PageSettings()
    assert "these are the defaults" in session.message
    session.close()
