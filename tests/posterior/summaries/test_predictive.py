import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal, multivariate_t

import repmix
from tests.posterior.made_up import components, made_up_fit, noisy_labels, points

LABELS = noisy_labels([0, 1, 2] * 100, 12, 0.1)


def densities(fit, rows, law=multivariate_normal):
    """Shape (draws, rows)."""
    return np.array(
        [sum(w * law(c, s).pdf(rows) for w, c, s in zip(*parts, strict=True)) for _, *parts in components(fit)]
    )


@pytest.mark.parametrize(
    ("kernel", "law"),
    [(repmix.Gaussian(), multivariate_normal), (repmix.StudentT(tail_df=3), lambda c, s: multivariate_t(c, s, 3))],
)
def test_density_and_waic_match_their_formulas_in_the_units_of_the_data(kernel, law):
    rows = points(300)
    fit = made_up_fit(rows, LABELS, repmix.Model(kernel=kernel))
    each = densities(fit, rows, law)
    assert fit.density(rows) == pytest.approx(each.mean(axis=0), rel=1e-8)
    pointwise = np.log(each.mean(axis=0)) - np.log(each).var(axis=0, ddof=1)
    assert fit.waic().pointwise == pytest.approx(pointwise)
    assert (fit.waic().elpd, fit.waic().se) == pytest.approx((pointwise.sum(), pointwise.std() * 300**0.5))


def test_remote_points_have_a_log_density_and_no_nan():
    fit = made_up_fit(points(300), LABELS)
    assert -np.inf < fit.density([1e5, 0], log=True)[0] < -1e4
    assert fit.density([[1e300, -1e300], [1e200, 0]]).tolist() == [0, 0]
    assert fit.density(np.empty((0, 2))).shape == (0,)


def test_a_blank_item_is_summed_out():
    fit = made_up_fit(np.random.default_rng(0).integers(2, size=(300, 2)), LABELS)
    both = fit.density([[0, 0], [0, 1], [1, 0], [1, 1]])
    assert both.sum() == pytest.approx(1)
    assert fit.density([[0, np.nan]]) == pytest.approx(both[:2].sum())


@pytest.mark.parametrize("q", [1, 2])
def test_an_array_may_hold_the_columns_that_were_set_aside(q):
    rows = np.insert(points(300, q), 0, 5.0, axis=1)
    fit = made_up_fit(rows, LABELS)
    assert len(fit.data.columns) == q
    assert fit.density(rows).tolist() == fit.density(rows[:, 1:]).tolist()


def test_simulated_rows_have_the_moments_of_the_mixture():
    fit, count = made_up_fit(points(300), LABELS), 100_000
    weights, centres, covariances = (np.concatenate(part) for part in list(zip(*components(fit), strict=True))[1:])
    mean = weights @ centres / len(LABELS)
    variance = weights @ (covariances.diagonal(axis1=1, axis2=2) + (centres - mean) ** 2) / len(LABELS)
    rows = fit.simulate(count, seed=1)
    squares = (rows - mean) ** 2
    assert (np.abs(rows.mean(axis=0) - mean) < 4 * np.sqrt(variance / count)).all()
    assert (np.abs(squares.mean(axis=0) - variance) < 4 * squares.std(axis=0) / np.sqrt(count)).all()
    assert np.array_equal(fit.simulate(seed=2), fit.simulate(300, seed=2))


@pytest.mark.parametrize("names", [("b", "a"), (7, 3), (1, 0)], ids=str)
@pytest.mark.parametrize("kind", ["pandas", "records", "polars", "pyarrow"])
def test_new_rows_match_by_name_in_any_kind_of_table(kind, names):
    def table(rows, order):
        columns = {names[j] if kind in ("pandas", "records") else str(names[j]): rows[:, j] for j in order}
        if kind in ("pandas", "records"):
            return pd.DataFrame(columns) if kind == "pandas" else pd.DataFrame(columns).to_dict("records")
        library = pytest.importorskip(kind)
        return library.DataFrame(columns) if kind == "polars" else library.table(columns)

    fit, new = made_up_fit(table(points(20), [0, 1]), [[0, 1] * 10]), points(5)
    assert np.array_equal(fit.density(table(new, [1, 0])), fit.density(new))
    assert np.array_equal(fit.predict_proba(table(new, [1, 0])), fit.predict_proba(new))
    assert not np.array_equal(fit.density(new[:, ::-1]), fit.density(new))
