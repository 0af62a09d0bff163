import dataclasses
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import repmix
from repmix.cli import main
from repmix.dashboard.state.cluster_looks import ClusterLooks, ClusterNames
from repmix.model.problem import Problem
from repmix.plots.colours import ClusterColours
from repmix.plots.explorable import explorable_bytes
from repmix.plots.explorable.document import comparison
from repmix.posterior.summaries.verdict import Verdict
from repmix.studies.atlas.family import PriorFamily
from repmix.studies.atlas.sliders import PlainOutcome, SliderGrid

CASES = Path(__file__).parents[1] / "cases"
TWO = Verdict("2 clusters, probability 0.90", "agree", "", True, (), 2, title="2 clusters", detail="probability 0.90")


def sliders_of(problem):
    return SliderGrid(problem, PriorFamily(problem))


def content_of(page):
    return json.loads(re.search(r'id="content">(.*?)</script>', page, re.DOTALL)[1])


def page_with_halves(data, rows=True, looks=None, **changes):
    """Without any fit: at every setting the first row is outlying, and the others alternate between two clusters."""
    grid = sliders_of(Problem.of(data))
    labels = np.arange(len(grid.problem.values)) % 2
    labels[0] = -1
    grid.outcomes = dict.fromkeys(grid.places, PlainOutcome(TWO, {2: 0.9, 3: 0.1}, labels))
    grid.outcomes[0, 0] = PlainOutcome(dataclasses.replace(TWO, **changes), {2: 1.0}, labels)
    return explorable_bytes(grid, rows=rows, looks=looks).decode()


def test_the_command_writes_the_posteriors_that_fit_gives(tmp_path, capsys):
    path = tmp_path / "out.html"
    assert main(["explorable", "faithful", "-o", str(path), "--seed", "1", "--draws", "200", "--warmup", "200"]) == 0
    assert "holds the plotted values" in capsys.readouterr().err
    content = content_of(path.read_text(encoding="utf-8"))
    own = content["with"][content["own"][0]][content["own"][1]]
    assert (own["headline"], own["agree"]) == ("2 clusters", True)
    sizes = repmix.fit(repmix.example("faithful"), draws=200, warmup=200, seed=1).clustering().sizes
    assert [size for _, size, _ in own["sizes"]] == pytest.approx(sizes, abs=2)
    assert content["without"]["shares"][1] < 0.5
    # A hard core that reaches over both groups leaves one cluster.
    assert content["with"][-1][-1]["count"] == 1


@pytest.mark.parametrize("rows", [True, False])
@pytest.mark.parametrize(
    "name",
    ["galaxies", "votes", "customers", "blank_cells", "counts_one", "likert_words", "pattern_counts"],
)
def test_every_kind_of_table_has_a_picture(name, rows):
    data = repmix.example(name) if name in ("galaxies", "votes") else repmix.read(CASES / f"{name}.csv")
    picture = content_of(page_with_halves(data, rows))["without"]["picture"]
    assert len(picture.get("outlines") or picture["lines"]) == 2


@pytest.mark.parametrize("columns", [1, 2])
def test_a_file_without_rows_is_the_same_for_other_rows_with_the_same_summaries(columns):
    values = np.random.default_rng(1).uniform(size=(201, columns))
    mirrored = values.copy()
    for half in (slice(1, None, 2), slice(2, None, 2)):
        mirrored[half] = 2 * values[half].mean(axis=0) - values[half]

    def drawn(table, rows):
        content = content_of(page_with_halves(table, rows))
        return content["scene"], content["without"]["picture"]

    assert drawn(values, False) == drawn(mirrored, False)
    assert drawn(values, True) != drawn(mirrored, True)
    assert "holds no single rows" in page_with_halves(values, False)
    assert "This file holds data" in page_with_halves(values, True)


def test_users_text_stays_text_and_a_large_table_stays_small():
    name = "</script><img src=x>"
    table = pd.DataFrame(np.random.default_rng(1).normal(size=(20_000, 2)), columns=[name, "b"])
    page = page_with_halves(dataclasses.replace(repmix.read(table), name=name))
    assert "<img" not in page
    assert content_of(page)["scene"]["axes"][0]["label"] == name
    assert len(page) < 1e6


def test_the_clusters_have_the_names_and_colours_that_they_have_on_the_page():
    data, halves, colours = repmix.example("faithful"), np.arange(272) % 2, ClusterColours()
    colours.follow(1 - halves * (np.arange(272) > 9))
    looks = ClusterLooks(data, colours, ClusterNames().renamed(data, halves, 1, "</script>Odd"))
    first, second = colours.of(halves).tolist()
    sizes = content_of(page_with_halves(data, looks=looks.of))["without"]["sizes"]
    assert sizes == [[first, 135, ""], [second, 136, "</script>Odd"], [-1, 1]]


def test_the_words_never_lean_on_chains_that_disagreed():
    unsettled = dataclasses.replace(TWO, precise=False)
    assert comparison(TWO, TWO) == "Both models favour 2 clusters."
    assert "settle on no answer" in comparison(unsettled, TWO)
    assert "do not rely" in comparison(TWO, unsettled)
    page = page_with_halves(repmix.example("faithful"), precise=False)
    assert "2 clusters at 39 of the 40 settings. The draws do not settle 1 of them" in page


@pytest.mark.parametrize("prior", [repmix.Strauss(delta=0.0, alpha=1.0), repmix.Strauss(separation=2.345, alpha=0.0)])
def test_the_sliders_rise_from_any_model(prior):
    problem = Problem.of(repmix.example("faithful"), repmix.Model(prior))
    ranges, strengths = sliders_of(problem).ranges, sliders_of(problem).strengths
    assert (np.diff(ranges.values) > 0).all()
    assert (np.diff(strengths.values) > 0).all()
    if prior.separation:
        assert (ranges.values[ranges.own], strengths.values[strengths.own]) == (2.345, np.inf)


@pytest.mark.parametrize(
    ("path", "options", "message"),
    [
        ("nowhere/a.html", {}, "folder does not exist"),
        ("a.html", {"model": repmix.Model(repmix.FiniteMixture())}, "FiniteMixture has none"),
        ("a.html", {"draws": 10}, "at least 100"),
        ("a.html", {"rows": "no"}, "True or False"),
    ],
)
def test_bad_input_is_refused_before_any_fit(tmp_path, path, options, message):
    with pytest.raises(repmix.InputError, match=message):
        repmix.explorable(repmix.example("faithful"), tmp_path / path, **options)
