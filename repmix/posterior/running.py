"""Advance several chains together on threads, and keep their draws within a budget of memory."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from repmix.engine.chain import Chain
from repmix.engine.draw import Draw
from repmix.engine.history import History
from repmix.posterior.result import Fit
from repmix.posterior.samples import Samples
from repmix.processors import usable_processors

KEPT_MIXTURES = 1000
LABEL_BYTES = SHAPE_BYTES = 64e6
_ROUND_SECONDS = 0.25


@dataclass(frozen=True)
class Oversight:
    """How a caller follows a run, and ends it."""

    #: Called with each number of sweeps that the chains have made between them.
    on_sweeps: Callable[[int], Any] = lambda _: None
    #: Called with a few words and a number of sweeps when the run has to do more than was planned.
    on_more: Callable[[str, int], Any] = lambda _, __: None
    stop: Callable[[], bool] = lambda: False
    threads: int | None = None


class ChainsInStep:
    """Chains that advance by the same short stretches, so that they are level whenever the run stops."""

    def __init__(self, chains: Sequence[Chain], oversight: Oversight) -> None:
        self.chains, self._oversight = chains, oversight
        self._stretch, self._is_compiled = 1, False
        self.forget()

    def forget(self) -> None:
        """Count the draws so far as warm-up."""
        self.draws, self._components, self._strides = 0, 0, (1, 1)
        self._kept = [list[History]() for _ in self.chains]

    def warm_up(self, sweeps: int) -> None:
        for _ in self._rounds(sweeps, keep=False):
            pass

    def keep(self, draws: int) -> Fit:
        """Add so many draws, or fewer if the run is stopped, and return all that are kept. There is at least one."""
        for parts in self._rounds(draws, keep=True):
            self.draws += len(parts[0])
            self._components += sum(int(part.m.sum()) for part in parts)
            for kept, part in zip(self._kept, parts, strict=True):
                kept.append(part)
            self._thin(self.draws)
        self._kept = [[History.join(parts)] for parts in self._kept]
        return as_fit([parts[0] for parts in self._kept], [chain.draw for chain in self.chains])

    def _rounds(self, sweeps: int, *, keep: bool) -> Iterator[list[History]]:
        def advance(chain: Chain) -> History:
            mixtures, labels = self._strides if keep else (0, 0)
            return chain.run(size, mixtures_every=mixtures, labels_every=labels)

        with ThreadPoolExecutor(self._oversight.threads or min(len(self.chains), usable_processors())) as pool:
            while sweeps and ((keep and not self.draws) or not self._oversight.stop()):
                size = min(self._stretch, sweeps)
                sweeps -= size
                if keep:
                    self._thin(self.draws + size)
                began = time.perf_counter()
                # The first round may compile, and Ctrl-C reaches only this thread.
                parts = list((pool.map if self._is_compiled else map)(advance, self.chains))
                seconds, self._is_compiled = max(time.perf_counter() - began, 1e-6), True
                self._stretch = max(1, min(16 * self._stretch, int(size * _ROUND_SECONDS / seconds)))
                self._oversight.on_sweeps(size * len(parts))
                yield parts

    def _thin(self, draws: int) -> None:
        """Widen the strides at which components and labels are kept, to suit a run of so many draws.

        They grow with the run, so that one that is stopped early has kept enough too. As powers of two, they keep
        the same sweeps however the run was batched.
        """
        chains, last = len(self.chains), self.chains[0].draw.snapshot

        def to_fit(share_of_budget: float) -> int:
            return min(2 ** (max(math.ceil(share_of_budget), 1) - 1).bit_length(), 2 ** (draws.bit_length() - 1))

        mixtures = 2 ** max(0, (draws // math.ceil(KEPT_MIXTURES / chains)).bit_length() - 1)
        mixtures = max(mixtures, to_fit(self._components * last.shapes[0].nbytes / SHAPE_BYTES))
        strides = mixtures, max(mixtures, to_fit(draws * chains * 2 * len(last.labels) / LABEL_BYTES))
        if strides != self._strides:
            self._strides = strides
            self._kept = [[part.thinned(1, *strides) for part in parts] for parts in self._kept]


def run_chains(chains: Sequence[Chain], draws: int, warmup: int, **oversight: Any) -> Fit:
    """The keywords are those of `Oversight`."""
    run = ChainsInStep(chains, Oversight(**oversight))
    run.warm_up(warmup)
    return run.keep(draws)


def as_fit(histories: Sequence[History], last: Sequence[Draw]) -> Fit:
    error = last[0].problem.table.error if last[0].scheme.normaliser == "table" else 0.0
    return Fit(Samples(tuple(histories), tuple(last), error))
