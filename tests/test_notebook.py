import json
from pathlib import Path

NOTEBOOK = Path(__file__).parents[1] / "docs" / "example.ipynb"


def test_the_notebook_runs_and_finds_what_it_says(capsys):
    names = {}
    for cell in json.loads(NOTEBOOK.read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert "2 clusters" in capsys.readouterr().out
    assert names["p_k"].loc[2, "ordinary"] < 0.3 < 0.9 < names["p_k"].loc[2, "repulsive"]
    assert len(names["figure"]) == 2
    assert names["split"].draw.k == 2
    assert names["sizes"].mean() < 8
