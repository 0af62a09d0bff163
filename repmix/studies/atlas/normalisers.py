"""The prior's normaliser Z(λ) at any setting, from tables on a grid. A table for each reading would be too slow."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy  # its submodules load on first use

from repmix.arrays import Floats
from repmix.model.normaliser import NormaliserTable, tabulate
from repmix.studies.atlas.family import PriorFamily, PriorSetting

#: The values of n* that get tables. Beyond the last of the first kind, a Strauss process has the Z of a hard core.
_STRENGTHS, _SMOOTH_STRENGTHS = (0.0, 0.1, 0.3, 1.0, 2.2, 4.5, 12.0), (35.0, 100.0, 300.0)
#: By estimate, for each table of the grid, and for one that a reading off the grid needs.
_SECONDS_A_TABLE, _SECONDS_OFF_THE_GRID = 0.02, 0.1
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(48)


def tabulated_strengths(family: PriorFamily) -> tuple[float, ...]:
    return _STRENGTHS if family.is_strauss else _STRENGTHS + _SMOOTH_STRENGTHS


def table_at(family: PriorFamily, setting: PriorSetting, seconds: float = _SECONDS_A_TABLE) -> Floats:
    """The coefficients of Z, as `NormaliserTable` has them."""
    problem = family.problem
    return tabulate(family.prior_at(setting), problem.compile_region(), problem.scaling, seconds).log_coefficients


class Normalisers:
    def __init__(self, family: PriorFamily, ranges: Sequence[float], tables: Sequence[Sequence[Floats]]) -> None:
        """There is a table for each of the `ranges` with each of the tabulated strengths."""
        self._family, self.ranges, self.tables = family, ranges, tables
        self._strengths = tabulated_strengths(family)
        self._along_range, self._along_strength = (
            scipy.interpolate.CubicSpline(places, np.eye(len(places)))
            for places in (np.log(ranges), _place(np.array(self._strengths)))
        )
        self._on_grid = functools.lru_cache(maxsize=8)(self._smooth_form)
        self._off_grid = functools.lru_cache(maxsize=256)(lambda at: table_at(family, at, _SECONDS_OFF_THE_GRID))

    def __reduce__(self) -> tuple[Any, ...]:
        return Normalisers, (self._family, self.ranges, self.tables)

    def for_sampling(self, setting: PriorSetting) -> NormaliserTable:
        """A table near this setting will do, because the draws are weighed against the very table that they had."""
        if not setting.repels:
            return NormaliserTable(table_at(self._family, setting), 0.0)
        if not self._covers(setting):
            return NormaliserTable(self._off_grid(setting), 0.0)
        nearest_range = np.abs(np.log(np.divide(self.ranges, setting.delta))).argmin()
        nearest = np.abs(_place(np.array(self._strengths)) - _place(self._strength(setting))).argmin()
        return NormaliserTable(self.tables[int(nearest_range)][int(nearest)], 0.0)

    def log_chances(self, setting: PriorSetting, most: int, table: Floats | None = None) -> Floats:
        """log c(m) for m from 0 to `most`, where c(m) is the mean of λ^m / Z(λ) over the prior of λ."""
        log_intensities, log_weights = self._quadrature(setting.m_max)
        if table is None and not setting.repels:
            log_z = np.log(-np.expm1(-np.exp(log_intensities))) + np.exp(log_intensities)
        elif table is None and self._covers(setting):
            of_range = self._along_range(math.log(setting.delta))
            smooth = self._along_strength(_place(self._strength(setting))) @ np.tensordot(
                of_range, self._on_grid(setting.m_max), 1
            )
            log_z = np.exp(smooth) - 0.5 + log_intensities
        else:
            log_z = _log_normalisers(self._off_grid(setting) if table is None else table, log_intensities)
        return _log_sums(np.arange(most + 1)[:, None] * log_intensities + log_weights - log_z)

    def _strength(self, setting: PriorSetting) -> float:
        return min(-setting.log_alpha, self._strengths[-1]) if self._family.is_strauss else -setting.log_alpha

    def _covers(self, setting: PriorSetting) -> bool:
        has_range = self.ranges[0] * (1 - 1e-9) <= setting.delta <= self.ranges[-1] * (1 + 1e-9)
        return has_range and self._strength(setting) <= self._strengths[-1] and setting.m_max <= self._family.own.m_max

    def _quadrature(self, m_max: float) -> tuple[Floats, Floats]:
        """Values of log λ, and the log of each one's share of λ's prior."""
        if (fixed := self._family.prior.intensity) is not None:
            return np.array([math.log(fixed)]), np.zeros(1)
        logs = (_NODES + 1) / 2 * math.log(m_max)
        return logs, logs + np.log(_NODE_WEIGHTS / 2 * math.log(m_max) / (m_max - 1))

    def _smooth_form(self, m_max: float) -> Floats:
        """Z is at least λ. What is left of its log falls like a power of δ, so the log of that is nearly straight."""
        logs = self._quadrature(m_max)[0]
        return np.log([[_log_normalisers(table, logs) - logs + 0.5 for table in row] for row in self.tables])


def _place(strength: Floats | float) -> Floats:
    return np.log(np.add(strength, 0.05))


def _log_normalisers(table: Floats, log_intensities: Floats) -> Floats:
    return _log_sums(table + log_intensities[:, None] * np.arange(1, len(table) + 1))


def _log_sums(logs: Floats) -> Floats:
    """Of each row. SciPy's takes ten times as long on arrays this small."""
    top = logs.max(axis=1)
    return top + np.log(np.exp(logs - top[:, None]).sum(axis=1))
