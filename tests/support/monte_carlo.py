import numpy as np

#: A correct sampler exceeds this many standard errors in one comparison out of about 30,000.
LIMIT = 4.5
BATCHES = 50


def mean_and_error(series):
    """By batch means, so that autocorrelation counts. The first axis is time."""
    series = np.asarray(series, dtype=float)
    usable = len(series) // BATCHES * BATCHES
    means = series[:usable].reshape(BATCHES, -1, *series.shape[1:]).mean(axis=1)
    return means.mean(axis=0), means.std(axis=0, ddof=1) / np.sqrt(BATCHES)


def assert_mean(series, expected, expected_error=0.0, *, what="", resolution=np.inf):
    """The mean is within Monte Carlo error of `expected`, and that error is below `resolution`."""
    mean, error = mean_and_error(series)
    # Batch means cannot see the error of an event that happened only a handful of times.
    error = np.sqrt(error**2 + np.square(expected_error)) + 3 / len(series)
    assert np.all(error < resolution), f"{what}: the run is too short to tell, with errors {error}"
    assert np.all(np.abs(mean - expected) <= LIMIT * error), f"{what}: {mean} ± {error}, expected {expected}"


def one_hot(counts, most):
    """Indicators of the values 1 .. most."""
    return np.asarray(counts)[:, None] == np.arange(1, most + 1)
