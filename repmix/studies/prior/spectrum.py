"""What follows from the eigenvalues of the determinantal prior."""

import numpy as np

from repmix.arrays import Floats
from repmix.model.priors.base import beyond_poisson
from repmix.model.priors.determinantal import DPP
from repmix.model.problem import Problem
from repmix.studies.loops.counting import fill_success_counts, set_spectrum

_NEGLIGIBLE = 1e-14


class Spectrum:
    """Read from the sampler's own compiled prior, so that both have the same truncation."""

    def __init__(self, problem: Problem) -> None:
        assert isinstance(problem.model.prior, DPP)
        self._prior = prior = problem.model.prior.compile(problem.compile_region(), problem.scaling, 0)
        half = prior.harmonic.astype(np.int64) - prior.waves.shape[1] // 2
        self._frequencies = np.vstack([half, -half[1:]])
        self._shells = np.concatenate([prior.shell, prior.shell[1:]])

    def eigenvalues(self, intensity: float) -> Floats:
        set_spectrum(self._prior, float(intensity))
        odds = self._prior.amplitudes[self._shells] ** 2 / np.where(self._shells > 0, 2, 1)
        return odds / (1 + odds)

    def probabilities(self, intensity: float) -> Floats:
        """p(m | λ) for m = 1, 2, …: each eigenvalue is the chance of one more centre."""
        eigenvalues = self.eigenvalues(intensity)
        eigenvalues = eigenvalues[eigenvalues >= _NEGLIGIBLE * eigenvalues[0]]
        counts = np.empty(1 + min(len(eigenvalues), beyond_poisson(eigenvalues.sum())))
        fill_success_counts(eigenvalues, counts)
        return counts[1:] / counts[1:].sum()

    def pair_correlation(self, intensity: float, distances: Floats, column: int) -> Floats:
        """Of two centres that differ in one column only."""
        eigenvalues = self.eigenvalues(intensity)
        by_order = np.bincount(np.abs(self._frequencies[:, column]), eigenvalues / eigenvalues.sum())
        angles = np.multiply.outer(2 * np.pi * distances / self._prior.widths[column], np.arange(len(by_order)))
        return (1 - (np.cos(angles) @ by_order) ** 2).clip(0, 1)

    def draw(self, intensity: float, rng: np.random.Generator) -> Floats:
        """An exact non-empty pattern in the sampler's units, after Hough, Krishnapur, Peres and Virág (2006)."""
        frequencies = self._frequencies[_some_successes(self.eigenvalues(intensity), rng)]
        m, q = frequencies.shape
        points, basis = np.empty((m, q)), np.empty((m, m), complex)
        placed = 0
        while placed < m:
            candidates = rng.random((1 + m // (m - placed), q))
            waves = np.exp(2j * np.pi * (candidates @ frequencies.T)) / np.sqrt(m)
            waves -= (waves.conj() @ basis[:placed].T).conj() @ basis[:placed]
            lengths = np.linalg.norm(waves, axis=1)
            for accepted in np.flatnonzero(rng.random(len(lengths)) < lengths**2)[:1]:
                points[placed], basis[placed] = candidates[accepted], waves[accepted] / lengths[accepted]
                placed += 1
        # The cube goes back onto any simplices of chances.
        rest = np.ones(m)
        for j, left in enumerate(self._prior.levels_left):
            points[:, j] = rest * (1 - (1 - points[:, j]) ** (1 / left))
            rest = rest - points[:, j] if left > 1 else np.ones(m)
        return self._prior.low + points * self._prior.widths


def _some_successes(chances: Floats, rng: np.random.Generator) -> np.ndarray:
    """Independent trials, given that at least one succeeds, which may be too rare to wait for."""
    is_first = chances * np.concatenate([[1.0], np.cumprod(1 - chances[:-1])])
    first = rng.choice(len(chances), p=is_first / is_first.sum())
    successes = rng.random(len(chances)) < chances
    successes[:first], successes[first] = False, True
    return successes
