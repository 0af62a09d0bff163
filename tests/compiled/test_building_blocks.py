import math
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numba import njit
from scipy import stats

from repmix.compiled import maths, pipeline, random, triangular
from repmix.compiled.entry import entry
from repmix.compiled.jit import compiled_methods
from repmix.compiled.reference import by_reference
from repmix.model.weights.inverse_gaussian import log_gig_variate

quick = settings(derandomize=True, deadline=None, max_examples=50)


@njit
def variates(rng, shape, p, a, b):
    out = np.empty((4, 20_000))
    for i in range(out.shape[1]):
        out[0, i], out[1, i] = random.normal(rng), random.chi_squared(rng, 2 * shape)
        out[2, i], out[3, i] = random.log_gamma_variate(rng, shape), log_gig_variate(rng, p, a, b)
    return out


@njit
def exp_and_log(exponents, positives):
    maths.exponentiate(exponents)
    maths.take_logs(positives)


def test_the_stream_is_numpys_sfc64():
    rng = random.new_stream(7, 3)
    ours = njit(lambda rng: [random.next_bits(rng) for _ in range(100)])(rng)
    assert ours == np.random.SFC64(np.random.SeedSequence(7, spawn_key=(3,))).random_raw(100).tolist()


@pytest.mark.parametrize(("shape", "p", "a", "b"), [(0.05, -0.5, 1, 0.01), (1.0, 0.5, 300, 1), (40.0, 30.5, 9, 4)])
def test_variates_have_their_distributions(shape, p, a, b):
    normal, chi_squared, log_gamma, log_gig = variates(random.new_stream(1), shape, p, float(a), float(b))
    gig = stats.geninvgauss(p, math.sqrt(a * b), scale=math.sqrt(b / a)).rvs(20_000, random_state=1)
    assert stats.kstest(normal, "norm").pvalue > 1e-3
    assert stats.kstest(chi_squared, stats.chi2(2 * shape).cdf).pvalue > 1e-3
    assert stats.kstest(log_gamma, stats.loggamma(shape).cdf).pvalue > 1e-3
    assert stats.ks_2samp(np.exp(log_gig), gig).pvalue > 1e-3


def test_filling_an_array_gives_the_same_uniforms_and_independent_normals():
    one, other, uniforms, normals = random.new_stream(1), random.new_stream(1), np.empty(9), np.empty((4000, 3))
    with np.errstate(over="ignore"):
        random.fill_uniform(one, uniforms)
        assert uniforms.tolist() == [random.uniform(other) for _ in range(9)]
        assert one.tolist() == other.tolist()
        for row in normals:
            random.fill_normal(one, row)
    assert stats.kstest(normals.sum(axis=1) / math.sqrt(3), "norm").pvalue > 1e-3
    np.testing.assert_allclose(np.cov(normals.T), np.eye(3), atol=4.5 * math.sqrt(2 / 4000))


@quick
@given(arrays(float, 70, elements=st.floats(-700, 700)))
def test_vectorised_exp_and_log_match_numpy(exponents):
    powers, logs = exponents.copy(), np.exp(exponents)
    exp_and_log(powers, logs)
    np.testing.assert_allclose(powers, np.exp(exponents), rtol=2e-13)
    np.testing.assert_allclose(logs, np.log(np.exp(exponents)), rtol=1e-14, atol=1e-16)


def test_exp_of_minus_infinity_is_negligible():
    values = np.full(70, -np.inf)
    exp_and_log(values, np.ones(1))
    assert ((values >= 0) & (values < 1e-300)).all()


@quick
@given(st.integers(1, 11), st.integers(0, 1000))
def test_triangular_algebra_matches_numpy(q, seed):
    rng = np.random.default_rng(seed)
    root, vector, points = rng.normal(size=(q, q + 2)), rng.normal(size=q), rng.normal(size=(q, 5))
    matrix = root @ root.T
    factor = np.tril(matrix)
    triangular.cholesky(factor)
    np.testing.assert_allclose(factor, np.linalg.cholesky(matrix), atol=1e-9)

    distances, offsets = np.empty(5), points - vector[:, None]
    triangular.mahalanobis_block(factor, vector, points, np.empty((q, 5)), distances)
    np.testing.assert_allclose(distances, (offsets * np.linalg.solve(matrix, offsets)).sum(axis=0), rtol=1e-7)

    scatter = np.zeros((q, q))
    triangular.add_scatter(points, 4, scatter)
    np.testing.assert_allclose(scatter, np.tril(points[:, :4] @ points[:, :4].T), atol=1e-9)

    triangular.add_outer_product(factor, vector.copy())
    np.testing.assert_allclose(factor @ factor.T, matrix + np.outer(vector, vector), atol=1e-9)


@compiled_methods
class Inner(NamedTuple):
    values: np.ndarray
    factor: float

    def scaled(self, index):
        return self.values[index] * self.factor


class Outer(NamedTuple):
    flag: bool
    inner: Inner


@entry
def through_a_reference(outer):
    outer = by_reference(outer)
    outer.inner.values[0] += outer.flag
    return outer.inner.scaled(0)


def test_a_reference_has_the_fields_and_methods_of_its_tuple():
    values = np.array([2.0])
    assert through_a_reference(Outer(True, Inner(values, 10.0))) == 30
    assert through_a_reference(Outer(False, Inner(values, 2.0))) == 6


def test_the_quick_pipeline_is_used_and_steps_aside_when_numba_lacks_a_part():
    script = """
import numba.core.codegen, numpy as np
del numba.core.codegen.JITCodeLibrary
from repmix.compiled import pipeline
numba.core.codegen.JITCodeLibrary = numba.core.codegen.JITCPUCodegen._library_class
from repmix.studies.loops.counting import fill_success_counts
fill_success_counts(np.array([0.5, 0.5]), out := np.zeros(3))
print(pipeline.IS_IN_USE, *out)
"""
    assert pipeline.IS_IN_USE
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parents[2], text=True)
    assert printed.split() == ["False", "0.25", "0.5", "0.25"]
