import dataclasses
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import repmix
from repmix.data import as_dataset
from repmix.plots import summary
from repmix.plots.report.plain_words import trust

NAMES = ["</script><b>x</b>", "$$y$$ {{ 1 + 1 }}"]


class Document(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.text = [], [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += "" if self.lasttag in ("script", "style") else data


def short_fit(data, model=None):
    return repmix.fit(data, model, draws=120, warmup=50, chains=2, seed=1)


@pytest.mark.parametrize(
    ("name", "model"), [("galaxies", repmix.Model(repmix.DirichletProcess())), ("iris", None), ("votes", None)]
)
def test_the_report_holds_the_finding_and_needs_no_other_file(name, model, tmp_path):
    fit = short_fit(repmix.example(name), model)
    repmix.report(fit, tmp_path / "report.html", loss="vi")
    document = Document(tmp_path / "report.html")
    for words in (fit.verdict.headline, *fit.verdict.caveats, *fit.notes, fit.script(), "seed 1", "Beraha"):
        assert words in document.text
    assert document.addresses == ["data:,"]
    opening, appendix = document.text.split("Appendix: method and checks")
    assert all(portrait.description in opening for portrait in fit.clustering("vi").profiles.portraits)
    assert "How far to trust it" in opening
    assert "Strauss" not in opening
    assert "R-hat" in appendix


def test_the_users_text_stays_text(tmp_path):
    table = pd.DataFrame(repmix.example("faithful").values, columns=NAMES).assign(**{"<b>g": "<b>one"})
    data = dataclasses.replace(as_dataset(table), name="<b>file", label_column="<b>g")
    repmix.report(short_fit(data), tmp_path / "report.html", names={0: "<b>name"})
    document = Document(tmp_path / "report.html")
    assert "b" not in document.tags
    assert all(text in document.text for text in (*NAMES, "<b>file", "<b>g", "<b>one", "<b>name"))


def test_the_predictive_band_covers_data_that_the_model_suits():
    rows = np.random.default_rng(0).normal(np.repeat([0, 8], 300))
    (check,) = summary.predictive_checks(short_fit(rows))
    bars, band, _ = (renderer.data_source.data for renderer in check.renderers)
    assert bars["top"].sum() == pytest.approx(1)
    assert np.mean((band["y1"] <= bars["top"]) & (bars["top"] <= band["y2"])) > 0.8


def test_the_symbols_of_a_map_s_finding_are_explained_before_the_appendix():
    fit, table = short_fit(repmix.example("faithful")), pd.DataFrame()
    table.attrs["finding"] = "2 clusters for δ from 1 to 4."
    answer = dict(trust(fit, fit.clustering(), table))["Would other assumptions change it?"]
    assert answer == "2 clusters for δ from 1 to 4. Here δ is the distance that clusters should keep."
