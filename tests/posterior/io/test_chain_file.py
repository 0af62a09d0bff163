import contextlib
import dataclasses
import io
import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pyfive
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import repmix
from repmix import Model
from repmix.posterior.io import chain_file
from repmix.posterior.io.chain_file import container, frames, hdf5_reader
from tests.posterior.made_up import made_up_fit, noisy_labels, points

VERSION_1 = Path(__file__).with_name("version-1.nc")
LABELS = noisy_labels([0, 1] * 10, 3, 0.1)


@pytest.fixture(scope="module", autouse=True)
def isolated():
    """Reads in this process, which is quicker. Its value is the real reader."""

    def converted(content):
        hdf5_reader.convert(content, out := io.BytesIO())
        return out.getvalue()

    with pytest.MonkeyPatch.context() as patch:
        real = container._converted
        patch.setattr(container, "_converted", converted)
        yield real


def to_bytes(fit):
    return chain_file.to_bytes(fit.samples)


def from_bytes(content):
    return repmix.Fit(chain_file.from_bytes(content))


def same(a, b):
    if dataclasses.is_dataclass(a):
        return all(same(getattr(a, field.name), getattr(b, field.name)) for field in dataclasses.fields(a))
    return all(map(same, a, b)) if isinstance(a, tuple) else np.array_equal(a, b)


@pytest.mark.parametrize(
    ("model", "scheme"),
    [
        (Model(repmix.Strauss(alpha=0), repmix.StudentT(tail_df=3), region=repmix.Ellipsoid()), "paper"),
        (Model(repmix.DPP(intensity=3), repmix.DiagonalGaussian(), 2, weights="inverse-gaussian"), "default"),
        (Model(repmix.Pairwise("gaussian"), region=[(0, 200)] * 2), repmix.Scheme(normaliser="exchange")),
        (Model(repmix.DirichletProcess(2), repmix.Gaussian(scale="fraley-raftery")), "default"),
        (Model(repmix.FiniteMixture(3), standardize=False), "default"),
        (Model(kernel=repmix.Bernoulli()), "default"),
        (Model(repmix.Strauss(1)), "reversible-jump"),
    ],
)
def test_every_model_survives_the_file_and_the_script(model, scheme, monkeypatch):
    rows = points(20, 1 if scheme == "reversible-jump" else 2)
    if model.kernel == repmix.Bernoulli():
        rows = np.where(rows > 115, np.nan, rows > 100)
    fit = made_up_fit(rows, LABELS, model, scheme)
    loaded = from_bytes(to_bytes(fit))
    assert (loaded.model, loaded.scheme, loaded.seed, loaded.notes) == (fit.model, fit.scheme, fit.seed, fit.notes)
    assert same(loaded.samples.histories, fit.samples.histories)
    assert same(loaded.last[0].snapshot, fit.last[0].snapshot)

    monkeypatch.setattr(repmix, "read", lambda *_, **__: rows)
    monkeypatch.setattr(
        repmix, "fit", lambda data, model, scheme="default", **_: made_up_fit(data, LABELS, model, scheme)
    )
    exec(loaded.script().partition("print")[0], space := {})
    assert (space["fit"].model, space["fit"].scheme) == (fit.model, fit.scheme)


def test_a_function_of_distance_is_kept_and_a_custom_density_is_not():
    fit = made_up_fit(points(20), LABELS, Model(repmix.Pairwise(lambda r: float(r > 1))))
    assert from_bytes(to_bytes(fit)).model == fit.model
    fit = made_up_fit(points(20), LABELS, Model(repmix.CustomPrior(lambda centres: 0.0)))
    loaded = from_bytes(to_bytes(fit))
    assert np.array_equal(loaded.density(points(5)), fit.density(points(5)))
    with pytest.raises(repmix.InputError, match="give the model again"):
        repmix.fit(loaded.data, start=loaded.last)


def test_the_table_keeps_its_text_and_types():
    table = pd.DataFrame(points(20), columns=["a/b\0", "<b>$$x$$</b>\n"])
    table["text"] = ["007", "=1+1", None, "naïve\0"] * 5
    table["mixed"] = [1, "1", True, 2.5] * 5
    table["id"] = np.arange(20) + 2**60
    table["count"] = pd.array([1, None] * 10, "Int64")
    table["kind"] = pd.Categorical(["x", "y", "z", "z"] * 5)
    table["day"] = pd.date_range("2020-01-01", periods=20).where(np.arange(20) > 0)
    table["flag"] = [True, False] * 10
    data = repmix.data.as_dataset(table, [0, 1])
    loaded = from_bytes(to_bytes(made_up_fit(data, LABELS))).data
    pd.testing.assert_frame_equal(loaded.table, data.table)
    assert loaded.columns == data.columns


@pytest.mark.parametrize(
    ("name", "model"), [("faithful", None), ("votes", None), ("galaxies", Model(repmix.DirichletProcess()))]
)
def test_a_loaded_run_continues_draw_for_draw(name, model, tmp_path):
    data, settings = repmix.example(name), {"warmup": 5, "chains": 2, "seed": 2**63 - 1}
    repmix.fit(data, model, draws=20, **settings).save(tmp_path / "run.nc")
    loaded = repmix.load(tmp_path / "run.nc")
    rest = repmix.fit(loaded.data, start=loaded.last, draws=20)
    whole = repmix.fit(data, model, draws=40, **settings)
    assert np.array_equal(np.hstack([loaded.log_likelihood, rest.log_likelihood]), whole.log_likelihood)


def test_a_thinned_run_says_so_even_with_no_components_kept():
    fit = repmix.fit(repmix.example("faithful"), draws=40, warmup=20, chains=2, seed=1)
    thinned = tuple(history.thinned(4, 999, 999) for history in fit.samples.histories)
    content = to_bytes(repmix.Fit(dataclasses.replace(fit.samples, histories=thinned)))
    loaded = from_bytes(content)
    assert loaded.samples.thinning == pyfive.File(io.BytesIO(content)).attrs["thinning"] == 4
    assert len(loaded.partition()) == len(loaded.density(fit.data)) == 272


def test_version_1_opens_with_its_contents():
    run = repmix.load(VERSION_1)
    assert run.data.columns == ("bill", "mass (g)")
    assert run.data.rows.tolist() == [0, 1, 2, 4, 5, 6, 7, 8]
    assert run.data.table["ring"].tolist()[:3] == ["007", "=1+1", "Ærø"]
    assert run.model == Model(
        repmix.Strauss(1, 0, 10), repmix.Gaussian(7, np.eye(2) / 4), 1, [(30, 60), (3000, 6000)], standardize=True
    )
    assert (run.seed, run.k.shape, run.last[1].sweep, run.scheme.name) == (11, (2, 6), 206, "default")
    assert run.partition().tolist() == [0, 0, 0, 0, 0, 1, 1, 1]
    assert run.acceptance().loc["intensity", "proposed"] == 12
    assert run.density(run.data, log=True).sum() == pytest.approx(-65.402070)
    assert repmix.fit(run.data, start=run.last, draws=3).last[0].sweep == 209


def edited(change):
    buffer = io.BytesIO(VERSION_1.read_bytes()[:-46])  # without its checksum
    with pytest.importorskip("h5py").File(buffer, "r+") as file:
        change(file)
    return buffer.getvalue()


def replace(file, path, **dataset):
    del file[path]
    file.create_dataset(path, **dataset)


def set_model(file, part, **fields):
    model = json.loads(file.attrs["model"])
    file.attrs["model"] = json.dumps(model | {part: model[part] | fields})


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda file: file.attrs.modify("repmix_format_version", 4), "newer repmix .format version 4"),
        (lambda file: file.attrs.pop("repmix_format_version"), "another program"),
        (lambda file: file.pop("last"), "damaged: last/k is missing"),
        (lambda file: replace(file, "last/labels", data=np.full((2, 8), 9)), "damaged: its labels"),
        (lambda file: replace(file, "labels/labels", data=-file["labels/labels"][:]), "out of range"),
        (lambda file: replace(file, "last/centres", data=np.zeros((1, 2))), "wrong shape"),
        (lambda file: replace(file, "table/floats", shape=(10**5, 10**6), dtype=float, chunks=(9, 9)), "too large"),
        (lambda file: replace(file, "posterior/k", shape=(2, 10**8), dtype="i1", chunks=(1, 99)), "too large"),
        (lambda file: set_model(file, "kernel", scale=[[1.0]]), "damaged.*1 column"),
        (lambda file: set_model(file, "prior", **{"class": "Matern"}), "newer.*'Matern'"),
    ],
)
def test_a_refusal_says_which_kind_of_file_it_is(change, words):
    with pytest.raises(repmix.InputError, match=words):
        from_bytes(edited(change))


def test_a_table_of_too_many_cells_is_refused_before_it_is_parsed(monkeypatch):
    monkeypatch.setattr(frames, "MAX_CELLS", 3)
    with pytest.raises(repmix.InputError, match="too large"):
        repmix.load(VERSION_1)


def test_the_script_of_a_saved_run_reads_its_file_as_it_was_read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = "$$x$$ 'é'.csv"
    Path(name).write_text('"=1+1 ""a""\n/b";y\n' + "".join(f"1.{n}00;{n * n}\n" for n in range(1, 9)))
    data = repmix.read(name, decimal=",")
    script = from_bytes(to_bytes(made_up_fit(data, [[0, 1] * 4]))).script()
    exec(script.partition("model =")[0], space := {})
    assert (space["data"].columns, space["data"].values[0].tolist()) == (('=1+1 "a"\n/b', "y"), [1100, 1])


def test_data_held_in_another_file_are_not_read(tmp_path):
    np.ones(2).tofile(tmp_path / "other")
    external = {"shape": (2,), "dtype": float, "external": [(str(tmp_path / "other"), 0, 16)]}
    with pytest.raises(repmix.InputError, match="scaling/scale is missing"):
        from_bytes(edited(lambda file: replace(file, "scaling/scale", **external)))


def test_what_is_no_chain_file_is_refused(tmp_path):
    for content in (b"", b"a,b\n1,2\n"):
        with pytest.raises(repmix.InputError, match="not a repmix chain file"):
            from_bytes(content)
    for path in (tmp_path, tmp_path / "absent.nc"):
        with pytest.raises(repmix.InputError, match="Cannot read"):
            repmix.load(path)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(at=st.integers(8, VERSION_1.stat().st_size - 47), cut=st.booleans())
def test_any_changed_byte_or_cut_is_found(at, cut):
    content = bytearray(VERSION_1.read_bytes())
    content[at] ^= 1
    with pytest.raises(repmix.InputError, match="damaged"):
        from_bytes(bytes(content[:at] if cut else content))


def test_damage_that_traps_the_hdf5_library_is_refused_in_time(isolated, monkeypatch):
    monkeypatch.setattr(container, "_converted", isolated)
    monkeypatch.setattr(container, "_SECONDS", 1.5)
    content = bytearray(VERSION_1.read_bytes()[:-46])
    first_text = content.index(b"GCOL") + 16
    content[first_text : first_text + 16] = bytes(16)  # of length 0, so that the library never gets past it
    with pytest.raises(repmix.InputError, match="damaged"):
        from_bytes(bytes(content))


def variables():
    with pyfive.File(str(VERSION_1)) as file:
        return [f"{group}/{name}" for group in file for name, item in file[group].items() if item.dtype != object]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@settings(derandomize=True, deadline=None, max_examples=25)
@given(
    path=st.sampled_from(variables()),
    value=st.sampled_from([None, -1, 0, 1, 3, 2**15, 2**62, np.nan, 1e300]),
    at=st.integers(0, 99),
)
def test_a_file_with_one_wrong_value_is_refused_or_usable(path, value, at):
    def change(file):
        values = file[path][:].astype(np.result_type(file[path].dtype, np.array(value or 0)))
        values.flat[at % values.size] = value or 0
        replace(file, path, data=values[1:] if value is None else values)

    with contextlib.suppress(repmix.InputError):
        run = from_bytes(edited(change))
        assert run.predict_proba(run.data.values).shape[0] == len(run.partition()) == 8


def test_a_failed_write_leaves_the_earlier_file(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "run.nc").write_text("earlier")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(repmix.InputError, match="No space left"):
        repmix.load(VERSION_1).save(tmp_path / "run.nc")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
