"""The last step: how far the answer holds when repulsion reaches less far, or farther."""

from collections.abc import Callable, Sequence
from functools import partial

from repmix.dashboard.page.present.sides import finding, finding_html
from repmix.dashboard.state.chains.live_run import SamplingPlan
from repmix.dashboard.state.derived.study import WorkWhileShown
from repmix.dashboard.state.derived.with_and_without import repels
from repmix.dashboard.state.session import Session
from repmix.dashboard.threads.background import Job
from repmix.dashboard.widgets.layout import FULL, column, html
from repmix.data.wording import count
from repmix.model.priors.ranged import RangedProcess
from repmix.studies.grid.outcomes import CHAINS, DRAWS, RANGE_FACTORS, WARMUP, Dial, outcome_at
from repmix.studies.runs import RunSettings

#: For each range that has been fitted: the likeliest number of clusters, or None if the chains disagreed.
Counts = dict[int, int | None]
_OWN = RANGE_FACTORS.index(1)


def _fit_others(plan: SamplingPlan, job: Job[Counts], is_unwanted: Callable[[], bool]) -> Counts:
    dial, run = Dial.of_range(plan.problem), RunSettings.checked(DRAWS, WARMUP, CHAINS, plan.settings.seed, plan.scheme)
    counts: Counts = {}

    def stop() -> bool:
        job.report(dict(counts))
        return is_unwanted()

    for at in sorted(set(range(len(dial.values))) - {_OWN}, key=lambda at: abs(at - _OWN)):
        outcome = outcome_at(plan.problem, {dial.setting: dial.values[at]}, run, stop)
        stop()
        counts[at] = outcome.verdict.n_clusters if outcome.verdict.agreement == "agree" else None
    return counts


def _share(at: int) -> str:
    return f"{RANGE_FACTORS[at]:.0%}"


def holding(counts: Sequence[int | None]) -> tuple[str, str]:
    """A headline and a line on the unbroken stretch of ranges, around the chosen one, that give its answer."""
    if (own := counts[_OWN]) is None:
        return "No answer to test yet", "The search has not settled at the chosen distance"
    breaks = [-1, *(at for at, found in enumerate(counts) if found != own), len(counts)]
    first, last = max(at for at in breaks if at < _OWN) + 1, min(at for at in breaks if at > _OWN) - 1
    answer = count(own, "cluster")
    if (first, last) == (0, len(counts) - 1):
        return f"{answer} at every distance tried", "The answer does not hang on how far repulsion reaches"
    others = (
        "Beyond that, the answer changes" if set(counts) - {own, None} else "Beyond that, the search did not settle"
    )
    if first == last:
        return f"{answer} only near the chosen distance", others
    return f"{answer}, from {_share(first)} to {_share(last)} of the chosen distance", others


def _boxes(counts: Counts) -> str:
    boxes = ""
    for at in range(len(RANGE_FACTORS)):
        found = counts.get(at)
        number = "…" if at not in counts else found or "?"
        words = (
            "&nbsp;"
            if at not in counts
            else "not settled"
            if found is None
            else "cluster" + ("s" if found != 1 else "")
        )
        kind = f"{'same' if found is not None and found == counts[_OWN] else ''} {'own' if at == _OWN else ''}"
        label = "chosen" if at == _OWN else _share(at)
        boxes += f"<div><div class='box {kind}'><b>{number}</b>{words}</div>{label}</div>"
    return f"<div class='stretch'>{boxes}</div><p class='along'>How far repulsion reaches →</p>"


class HoldingSlide:
    def __init__(self, session: Session) -> None:
        self._session, self._work, self._words = session, WorkWhileShown(session), html(**FULL)
        self.views = [column(self._words, kind="card slide", **FULL)]

    def close(self) -> None:
        self._work.close()

    def draw(self) -> None:
        self._words.object = f"<div class='holding' aria-live='polite'>{self._content()}</div>"

    def _content(self) -> str:
        session, snapshot = self._session, self._session.snapshot
        if snapshot is None:
            return finding_html("", *finding(session))
        if not repels(session.settings) or not isinstance(snapshot.plan.problem.model.prior, RangedProcess):
            return finding_html("", "This model has no distance to vary", "The Sensitivity tab varies its settings")
        job = self._work.request(snapshot.plan, partial(_fit_others, snapshot.plan))
        if job.error:
            return finding_html("", "The other distances could not be fitted", job.error)
        own = snapshot.verdict.n_clusters if snapshot.verdict.agreement == "agree" else None
        counts = (job.result or job.progress or {}) | {_OWN: own}
        words = "Trying other distances…", "Each box is a fit of its own"
        if job.result:
            words = holding([counts[at] for at in range(len(RANGE_FACTORS))])
        return finding_html("", *words) + _boxes(counts)
