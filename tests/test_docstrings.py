"""Every public name has a docstring, whose example runs and prints what it shows."""

import doctest
import functools
import importlib.util
import inspect
import re
from pathlib import Path

import pytest

import repmix
from repmix.plots.figures.of_fit import FitPlots
from repmix.posterior.summaries.clustering import Clustering, CredibleBall
from repmix.posterior.summaries.predictive import Waic
from repmix.posterior.summaries.verdict import Verdict
from repmix.studies.atlas.reading import Reading
from repmix.studies.grid.cell import Cell
from repmix.studies.prior.implied import ImpliedPrior
from repmix.studies.prior.inverse import Proposals, ProposedPrior

ROOT = Path(__file__).parents[1]
WITH_EXAMPLES = [
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for file in sorted((ROOT / "repmix").rglob("*.py"))
    if ">>> " in file.read_text("utf-8")
]
NEEDS = {"repmix.estimator": "sklearn", "repmix.posterior.result": "arviz"}
#: Users receive these, and call their members.
RESULTS = [
    *(repmix.Fit, repmix.Dataset, repmix.Draw, repmix.Step, repmix.Comparison, repmix.SensitivityGrid),
    *(
        Clustering,
        CredibleBall,
        Verdict,
        Waic,
        Cell,
        FitPlots,
        repmix.Atlas,
        Reading,
        ImpliedPrior,
        ProposedPrior,
        Proposals,
    ),
]


def gaps(thing, *, is_called):
    """What its docstring lacks."""
    text = inspect.cleandoc(thing.__doc__ or "")
    if text.startswith("Internal") or isinstance(thing, property | functools.cached_property):
        return [] if text else ["a docstring"]
    found = [] if ">>> " in text else ["an example"]
    if is_called:
        signature = inspect.signature(thing)
        listed = set(
            re.findall(
                r"\w+", " ".join(re.findall(r"^([\w*][\w*, ]*?)(?: :|$)", text.partition("Parameters\n-")[2], re.M))
            )
        )
        found += [name for name in signature.parameters if name not in {"self", *listed}]
        if inspect.isfunction(thing) and signature.return_annotation is not None and "Returns\n-" not in text:
            found.append("its result")
    return found


def gaps_of_members(owner):
    members = {name: member for name, member in vars(owner).items() if not name.startswith("_")}
    return {
        f"{owner.__name__}.{name}": gaps(member, is_called=True)
        for name, member in members.items()
        if inspect.isfunction(member) or isinstance(member, property | functools.cached_property)
    }


def test_every_public_name_has_its_parameters_result_and_example():
    named = [getattr(repmix, name) for name in repmix.__all__ if not name.startswith("_")]
    never_built = {*RESULTS, repmix.InputError} - {repmix.Comparison, repmix.SensitivityGrid}
    owners = [*RESULTS, repmix.RepulsiveMixture] if importlib.util.find_spec("sklearn") else RESULTS
    found = {thing.__name__: gaps(thing, is_called=thing not in never_built) for thing in (*named, *owners)}
    for owner in owners:
        found |= gaps_of_members(owner)
    assert {name: lacking for name, lacking in found.items() if lacking} == {}


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_run(name, tmp_path, monkeypatch):
    if name in NEEDS:
        pytest.importorskip(NEEDS[name])
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    # An example imports what it uses, as a reader would. That of a method goes on from the example of its class.
    examples = {each.name: each for each in doctest.DocTestFinder().find(importlib.import_module(name), globs={})}
    for path, example in examples.items():
        if owner := examples.get(path.rpartition(".")[0]):
            example.globs.update(owner.globs)
        runner.run(example, clear_globs=False)
    assert runner.tries
    assert not runner.failures
