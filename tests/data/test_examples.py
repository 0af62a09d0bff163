import numpy as np
import pytest

from repmix.data import EXAMPLES, example, read
from repmix.errors import InputError
from repmix.resources import ASSETS

EXPECTED = {
    "faithful": (272, 2, 0),
    "galaxies": (82, 1, 0),
    "penguins": (342, 4, 3),
    "iris": (150, 4, 3),
    "heights": (898, 1, 2),
    "votes": (435, 16, 2),
    "four-groups": (500, 1, 4),
    "heavy-tails": (500, 1, 2),
    "heavy-tails-5d": (500, 5, 2),
    "two-groups-30d": (200, 30, 2),
    "grid": (500, 2, 25),
    "survey": (6504, 6, 5),
    "customers": (500, 6, 3),
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples(name):
    data, about = example(name), EXAMPLES[name]
    groups = data.table[data.label_column].nunique() if data.label_column else 0
    assert (*data.values.shape, groups) == EXPECTED[name]
    assert data.binary == (name in ("votes", "survey"))
    assert about.simulated == ("simulated" in about.title) == ("These data are simulated." in data.notes)
    again = example(name) if about.simulated else read(ASSETS / "data" / f"{name}.csv")
    assert again.columns == data.columns
    np.testing.assert_array_equal(again.values, data.values)


def test_an_unknown_name_lists_the_examples():
    with pytest.raises(InputError, match=r"no example 'irises'.*faithful.*survey"):
        example("irises")
