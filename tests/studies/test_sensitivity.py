import io
import itertools
import math
import threading
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis.extra.numpy import array_shapes, arrays

import repmix
from repmix import DPP, DirichletProcess, InputError, Model, SensitivityGrid, Strauss
from repmix.cli import main
from repmix.dashboard.state.scales import SCALES
from repmix.model.problem import Problem
from repmix.posterior.summaries.diagnostics import mcse_mean
from repmix.posterior.summaries.verdict import Verdict
from repmix.studies.grid.axes import coarse_first
from repmix.studies.grid.cell import Cell
from repmix.studies.grid.finding import finding, largest_box
from repmix.studies.grid.suggestions import suggested_axes, suggested_values
from repmix.studies.parameters import current_value, parameters_of, with_settings

GALAXIES = repmix.example("galaxies")
THREE = np.random.default_rng(0).normal(np.repeat([0, 6, 30], 30))
TIED = np.random.default_rng(0).normal(size=600).round()
SHORT = {"draws": 150, "warmup": 100, "chains": 2, "seed": 1}
GRID = {"delta": [1, 3, 12], "log_alpha": [-math.inf, -1]}


class InOrder(Executor):
    """Runs each job as it is submitted, and fails those named."""

    def __init__(self, failing=()):
        self.failing, self.jobs = failing, 0

    def submit(self, function, /, *arguments):
        future, self.jobs = Future(), self.jobs + 1
        if self.jobs in self.failing:
            future.set_exception(MemoryError("worker lost"))
        else:
            future.set_result(function(*arguments))
        return future


@pytest.fixture(scope="module")
def table():
    return repmix.sensitivity(THREE, **GRID, **SHORT)


def test_a_cell_agrees_with_a_long_separate_fit():
    cell = repmix.sensitivity(GALAXIES, delta=[2500], log_alpha=[-2], m_max=[10], draws=3000, seed=1).iloc[0]
    long = repmix.fit(GALAXIES, Model(Strauss(2500, m_max=10, log_alpha=-2)), draws=15_000, seed=2)
    error = math.hypot(cell["mean_k_se"], mcse_mean(long.k))
    assert abs(cell["mean_k"] - long.k.mean()) < 4.5 * error < 0.4
    assert cell["elpd_waic"] == pytest.approx(long.waic().elpd, abs=1.5)


@pytest.mark.parametrize(
    ("model", "setting", "changed"),
    [
        (None, {"alpha": 0.5, "concentration": 3}, Model(Strauss(alpha=0.5), concentration=3)),
        (Model(Strauss(intensity=3)), {"m_max": 8, "df": 9}, Model(Strauss(m_max=8), repmix.Gaussian(df=9))),
        (Model(kernel=repmix.Gaussian(scale=2)), {"scale_factor": 4}, Model(kernel=repmix.Gaussian(scale=8))),
        (Model(DPP()), {"s": 0.8, "m_max": 60}, Model(DPP(0.8, m_max=60))),
        (Model(DirichletProcess()), {"mass": 4, "scale": 3}, Model(DirichletProcess(4), repmix.Gaussian(scale=3))),
    ],
)
def test_a_cell_is_the_fit_with_its_seed(model, setting, changed):
    (cell,) = SensitivityGrid(THREE, model, **setting, **SHORT).run()
    fit = repmix.fit(THREE, changed, **SHORT)
    assert cell.p_k == fit.p_k
    assert fit.clustering().adjusted_rand(cell.partition) > 0.8
    assert cell.figures["elpd_waic"] == fit.waic().elpd


@pytest.mark.parametrize(("data", "kernel"), [(TIED, None), (THREE, repmix.Gaussian(scale="fraley-raftery"))])
def test_a_scale_factor_of_one_leaves_the_kernel_as_it_is(data, kernel):
    model = Model(kernel=kernel, standardize=False)
    problem = Problem.of(data, model)
    scaled = with_settings(model, problem.model, {"scale_factor": 1})
    assert Problem.of(data, scaled, like=problem).kernel == problem.kernel


def test_under_reversible_jump_heavy_tails_get_the_kernel_that_fit_gives_them():
    data, run = repmix.example("heavy-tails"), SHORT | {"scheme": "reversible-jump"}
    (cell,) = SensitivityGrid(data, m_max=5, **run).run()
    assert cell.p_k == repmix.fit(data, Model(Strauss(m_max=5)), **run).p_k


def test_the_table(table):
    assert table[["delta", "log_alpha"]].to_numpy().tolist() == [list(c) for c in itertools.product(*GRID.values())]
    p_k = table.filter(like="p_k_").to_numpy()
    assert p_k @ np.arange(1, p_k.shape[1] + 1) == pytest.approx(table["mean_k"].to_numpy())
    assert p_k.max(axis=1).tolist() == table["p_mode"].tolist()
    assert table["mode_k"][[2, 4]].tolist() == [3, 2]
    assert table["elpd_waic"][2] > table["elpd_waic"][4]
    assert table.attrs["seed"] == 1


def test_executor_and_order_change_nothing(table):
    backwards = {name: values[::-1] for name, values in GRID.items()}
    with ThreadPoolExecutor(5) as pool:
        for executor in (pool, InOrder()):
            again = repmix.sensitivity(THREE, executor=executor, **backwards, **SHORT)
            pd.testing.assert_frame_equal(again, table, check_exact=True)


def test_on_a_dask_cluster(table):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    # Even without a dashboard the scheduler serves a health page, by default on every interface.
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster,
        cluster.get_client() as client,
    ):
        remote = repmix.sensitivity(THREE, executor=client.get_executor(), **GRID, **SHORT)
        with pytest.raises(InputError, match="get_executor"):
            repmix.sensitivity(THREE, executor=client, **GRID)
    pd.testing.assert_frame_equal(remote, table, check_exact=True)


def test_a_cell_that_fails_once_is_tried_again(table):
    mended = repmix.sensitivity(THREE, executor=InOrder(failing=[2]), **GRID, **SHORT)
    pd.testing.assert_frame_equal(mended, table, check_exact=True)


def test_a_failed_cell_keeps_the_others(table):
    with pytest.warns(UserWarning, match="1 cell failed"):
        damaged = repmix.sensitivity(THREE, executor=InOrder(failing=[2, 8]), **GRID, **SHORT)
    assert damaged["error"].tolist() == ["MemoryError: worker lost"] + [""] * 5
    assert damaged.iloc[0].drop([*GRID, "error"]).isna().all()
    assert damaged["mean_k"][1:].tolist() == table["mean_k"][1:].tolist()
    assert "failed in 1 of 6 cells" in damaged.attrs["finding"]


def test_a_cancelled_grid_carries_on_to_the_same_table(table):
    grid = SensitivityGrid(THREE, **GRID, **SHORT)
    assert grid.table().empty
    for _ in grid.run():
        grid.cancel()
    assert len(grid.table()) == 1
    assert "Not fitted: 5 of 6 cells" in grid.finding()
    assert len(list(grid.run())) == 5
    pd.testing.assert_frame_equal(grid.table(), table, check_exact=True)


def test_cancelling_stops_cells_that_are_running():
    grid = SensitivityGrid(THREE, delta=[1, 2], warmup=10**9)
    threading.Timer(0.2, grid.cancel).start()
    assert list(grid.run()) == []
    assert grid.baseline is None


def test_a_second_run_ends_the_first():
    grid = SensitivityGrid(THREE, delta=[1, 2], **SHORT)
    first, second = grid.run(InOrder()), grid.run(InOrder())
    assert (len(list(first)), len(list(second))) == (0, 2)


def test_clusters_merge_as_delta_grows():
    grid = SensitivityGrid(THREE, Model(Strauss(3, 0)), delta=[3, 12], log_alpha=[-math.inf, 0], **SHORT)
    list(grid.run())
    merges = grid.merges("delta")
    assert merges[["value", "next_value", "rows"]].to_numpy().tolist() == [[3, 12, 30]] * 3
    assert sorted(merges["next_cluster"]) == [0, 0, 1]
    assert grid.table()["adjusted_rand"][0] == 1 > grid.table()["adjusted_rand"][2]
    assert [cell.settings["delta"] for cell in grid.along("log_alpha", delta=11)] == [12, 12]
    assert grid.along("log_alpha", delta=math.inf) == grid.along("log_alpha", delta=12)
    for parameter, others in ((["delta"], {}), ("delta", {"log_alpha": "off"}), ("delta", {"log_alpha": math.nan})):
        with pytest.raises(InputError):
            grid.merges(parameter, **others)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "grid is empty"),
        ({"delta": []}, "has none"),
        ({"delta": itertools.count()}, "has more"),
        ({"delta": range(100), "m_max": range(2, 102)}, "10,000 cells"),
        ({"delta": [1, -1]}, "delta must be 0 or more"),
        ({"delta": [1, math.nan]}, "must be numbers"),
        ({"delta": [10**400]}, "too large"),
        ({"delta": "12"}, "must be numbers"),
        ({"delta": [1, 1.0]}, "more than once"),
        ({"log_alpha": [-1, 1]}, "at most 0"),
        ({"alpha": [1], "log_alpha": [0]}, "not both"),
        ({"beta": [2]}, "no parameter 'beta'; it has delta"),
        ({"scale_factor": [0]}, "greater than 0"),
        ({"delta": [1], "draws": 0}, "draws must be"),
        ({"delta": [1], "scheme": "quick"}, "scheme must be"),
    ],
)
def test_a_bad_grid_is_refused_before_any_work(arguments, message):
    executor = InOrder()
    with pytest.raises(InputError, match=message):
        repmix.sensitivity(THREE, executor=executor, **arguments)
    assert executor.jobs == 0


def test_coarse_cells_come_first():
    order = coarse_first([5, 5])
    assert sorted(order) == list(itertools.product(range(5), repeat=2))
    assert set(order[:4]) == set(itertools.product([0, 4], repeat=2))
    assert set(order[:9]) == set(itertools.product([0, 2, 4], repeat=2))


@settings(derandomize=True, deadline=None)
@given(arrays(bool, array_shapes(max_dims=3, max_side=4)).filter(np.any))
def test_no_box_is_larger_than_the_largest(mask):
    spans = [[slice(*ends) for ends in itertools.combinations(range(side + 1), 2)] for side in mask.shape]
    best = mask[largest_box(mask)]
    assert best.all()
    assert best.size == max(mask[box].size for box in itertools.product(*spans) if mask[box].all())


def test_the_finding_rests_only_on_cells_whose_chains_agree():
    def cell(k, agree=True):
        verdict = Verdict("", "agree", "", True, (), k, probability=0.876)
        return Cell({}, Model(), figures={"mode_clusters": k, "chains_agree": agree}, verdict=verdict)

    axes = {"delta": (0.5, 1.2, 2.9, 4.0), "log_alpha": (-math.inf, -5.0, 0.0)}
    cells = {index: cell(int(k)) for index, k in np.ndenumerate([[4, 4, 6], [3, 3, 6], [3, 3, 6], [3, 3, 6]])}
    cells[3, 0] = cell(3, agree=False)
    assert finding(axes, cells, cell(3)) == (
        "3 clusters for every δ from 1.2 to 2.9 when n* is at least 5, with probability at least 0.87; "
        "in the other cells whose chains agree, 3 to 6. The chains disagree in 1 of 12 cells."
    )
    assert finding(axes, cells, cell(6)).startswith("6 clusters for every δ from 0.5 to 4 when n* is 0,")
    assert finding(axes, {(0, 0): cell(3, agree=False)}, None).startswith("No finding.")
    cells |= {index: cell(3, agree=False) for index in cells if index[0]}
    assert finding(axes, cells, None).startswith("The chains disagree in 9 of 12 cells. In the 3 other cells: 4 ")


@pytest.mark.parametrize("name", ["faithful", "votes"])
@pytest.mark.parametrize("prior", [Strauss(), Strauss(0, 0, intensity=900), repmix.FiniteMixture(), DirichletProcess()])
def test_suggested_values_are_valid_and_hold_the_models_own(name, prior):
    problem = Problem.of(repmix.example(name), Model(prior))
    assert len(SensitivityGrid(problem.data, Model(prior), **suggested_axes(problem))) >= 8
    for parameter in {*parameters_of(problem.model)} & {*SCALES, "scale_factor"}:
        values = suggested_values(problem, parameter)
        assert current_value(problem.model, parameter) in values
        assert SensitivityGrid(problem.data, Model(prior), **{parameter: values}).axes[parameter] == values


def test_the_command_writes_the_same_table(table, tmp_path, capsys):
    pd.DataFrame({"x": THREE}).to_csv(tmp_path / "three.csv", index=False)
    words = ["sensitivity", str(tmp_path / "three.csv"), "--delta", "1,3,12", "--log-alpha", "-inf,-1"]
    words += [f"--{name}={value}" for name, value in SHORT.items()]
    assert main(words) == 0
    out, err = capsys.readouterr()
    assert pd.read_csv(io.StringIO(out))["mean_k"].tolist() == pytest.approx(table["mean_k"].tolist())
    assert table.attrs["finding"] in err
    assert main([*words, "-o", str(tmp_path / "map.csv")]) == 0
    assert (tmp_path / "map.csv").read_text() == out


@pytest.mark.parametrize("flags", ["--delta 1:2:99999", "--delta 1,x", "--delta 1:2", "--s 0.1,0.2", "--draws 1,2"])
def test_the_command_refuses_in_one_line(flags, capsys):
    assert main(["sensitivity", "galaxies", *flags.split()]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
