"""The Fit tab's text, as HTML."""

import numpy as np

from repmix.arrays import Ints
from repmix.dashboard import scales
from repmix.dashboard.run import Plan
from repmix.dashboard.session import Session
from repmix.dashboard.settings import CHOICES, PageSettings
from repmix.dashboard.widgets import bullets
from repmix.data.wording import count
from repmix.engine.draw import Draw
from repmix.plots.chains import percent
from repmix.plots.style import Theme, escape

_MOST_CHIPS = 8
_AGREEMENT = {"agree": "✓ Chains agree", "disagree": "! Chains disagree", "unknown": "Agreement unknown"}


def headline(session: Session) -> str:
    """It is never that of earlier data or settings."""
    run, snapshot = session.run, session.snapshot
    if snapshot is not None:
        verdict = snapshot.verdict
        return (
            f"<div class='headline {verdict.agreement}'><h1>{escape(verdict.headline)}</h1>"
            f"<span class='badge' title='{escape(verdict.agreement_text)}'>{_AGREEMENT[verdict.agreement]}</span></div>"
        )
    if run is None:
        text = "Not started" if session.runner.paused else "Getting ready…"
    elif session.is_current(run.plan) and run.began == 0 and run.previous is None:
        text = "Looking for clusters…"
    else:
        text = "Following the new settings…"
    return f"<div class='headline waiting'><h1>{text}</h1></div>"


def status(session: Session) -> str:
    run, runner = session.run, session.runner
    if run is None:
        return ""
    state = "Paused" if runner.paused else "Resting: precise enough" if runner.resting else "Running"
    if run.sweep < run.warm_at:
        progress = f"warming up, {run.sweep - run.began:,} of {run.warm_at - run.began:,} sweeps"
    else:
        progress = f"{count(len(run.draws), 'chain')}, sweep {run.sweep:,}"
    return f"<div class='status'><b class='{state.split(':')[0].lower()}'>{state}</b><br>{progress}</div>"


def clusters(draw: Draw, colours: Ints, theme: Theme) -> str:
    """The draw's clusters by size."""
    shares = np.bincount(draw.labels) / len(draw.labels)
    chips = "".join(
        f"<span class='chip'><i style='background:{theme.cluster(colours[h])}'></i>{escape(percent(shares[h]))}</span>"
        for h in np.argsort(colours)
        if 1 < draw.k <= _MOST_CHIPS
    )
    return f"<div class='title'><h2>One draw: {count(draw.k, 'cluster')}</h2>{chips}</div>"


def legend(entries: list[tuple[str, str]]) -> str:
    marks = "".join(f"<span><i class='mark {kind}'></i>{escape(words)}</span>" for kind, words in entries)
    return f"<div class='legend'>{marks}</div>"


def difference(before: Plan, now: Plan) -> str:
    """What was otherwise before, such as "δ = 1.7"."""
    old, new = before.settings, now.settings
    words = [CHOICES[field][getattr(old, field)] for field in CHOICES if getattr(old, field) != getattr(new, field)]
    for field in old.numbers:
        if field in scales.SCALES and field in new.numbers:
            value = scales.value_of(field, old, before.problem)
            if value != scales.value_of(field, new, now.problem):
                words.append(f"{scales.SCALES[field].symbol} = {scales.worded(field, value)}")
    return f"before: {', '.join(words[:2])}" if words else "before"


def notes(session: Session, picture_notes: list[str]) -> str:
    snapshot, problem = session.snapshot, session.problem
    doubts, remarks = [], [*(problem.notes if problem else session.data.notes), *picture_notes]
    if snapshot is not None:
        doubts = list(snapshot.verdict.caveats)
        remarks += [snapshot.verdict.agreement_text, *filter(None, [snapshot.thinning])]
    remarks.append("Each sweep draws one plausible clustering, and the bars count those draws.")
    if session.settings == PageSettings():
        remarks.append("Try it: slide Strength to off, and see what an ordinary mixture finds.")
    return f"<div class='notes' tabindex='0'>{bullets(doubts, 'doubt')}{bullets(remarks)}</div>"
