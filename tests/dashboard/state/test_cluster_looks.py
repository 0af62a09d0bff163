import numpy as np

import repmix
from repmix.dashboard.state.cluster_looks import ClusterNames
from repmix.dashboard.state.source import DataSource
from repmix.plots.colours import ClusterColours

THREE = np.repeat([0, 1, 2], [40, 35, 25])


def test_a_name_follows_its_rows_and_hides_while_they_are_merged_or_split():
    data = repmix.read(np.random.default_rng(0).normal(size=(100, 2)))
    names = ClusterNames().renamed(data, THREE, 1, "  Two\nwords ").renamed(data, THREE, 2, "Last")
    shifted = np.repeat([2, 0, 1], [36, 41, 23])
    assert names.of(data, shifted) == ["Two words", "Last", ""]
    assert names.of(data, np.repeat([0, 1], [75, 25])) == ["", "Last"]
    assert names.of(data, np.repeat([0, 1, 2, 3], [40, 18, 17, 25])) == ["", "", "", "Last"]
    assert names.renamed(data, shifted, 0, "").of(data, THREE) == ["", "", "Last"]
    assert names.renamed(data, THREE, 0, "Last").of(data, THREE) == ["Last", "Two words", ""]


def test_settled_colours_come_back_after_a_long_merger():
    colours = ClusterColours()
    colours.follow(np.repeat([2, 1, 0], [40, 10, 50]))
    colours.settle(THREE)
    first = colours.follow(THREE).tolist()
    assert first != [0, 1, 2]
    for _ in range(300):
        colours.follow(np.zeros(100, int))
    assert colours.follow(THREE).tolist() == first


def test_names_come_back_with_their_table(session):
    own, labels = session.source, np.arange(len(session.data)) % 2
    session.names = session.names.renamed(own.data, labels, 1, "Odd")
    for other in ("iris", "galaxies"):
        session.load(DataSource.of_example(other))
        assert not session.names.given
    session.load(own)
    assert session.names.of(own.data, labels) == ["", "Odd"]
