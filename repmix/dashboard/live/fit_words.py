"""The headline, status and notes of the running chains, as HTML."""

import numpy as np

from repmix.arrays import Ints
from repmix.dashboard.state import scales
from repmix.dashboard.state.chains.live_run import SamplingPlan
from repmix.dashboard.state.page_words import for_the_page
from repmix.dashboard.state.session import Session
from repmix.dashboard.state.settings import CHOICES, PageSettings
from repmix.dashboard.widgets.layout import bullets
from repmix.data.wording import count
from repmix.engine.cluster_count import is_cluster
from repmix.engine.draw import Draw
from repmix.plots.style import Theme, escape, swatch
from repmix.terms import explained

_SHORT_HEADLINE = 40
_NOTES_IN_VIEW = 3
_PILOT = "Making a pilot fit…"
_AGREEMENT = {"agree": "✓ Chains agree", "disagree": "! Chains disagree", "unknown": "Not checked"}


def headline(session: Session) -> str:
    """The finding under the current data and settings, or what is being waited for."""
    run = session.run
    if (verdict := session.verdict) is not None:
        if verdict.agreement == "disagree" or len(verdict.headline) > 2 * _SHORT_HEADLINE:
            return f"<h1 class='headline long'>{escape(verdict.title)}<small>{escape(verdict.detail)}</small></h1>"
        kind = "long" if len(verdict.headline) > _SHORT_HEADLINE else ""
        return f"<h1 class='headline {kind}'>{escape(verdict.headline)}</h1>"
    if session.is_compiling:
        text = "Compiling…"
    elif session.awaits_pilot:
        text = _PILOT
    elif run is None:
        text = "Not started" if session.runner.paused else "Getting ready…"
    elif session.is_current(run.plan) and run.began == 0 and run.previous is None:
        text = "Looking for clusters…"
    else:
        text = "Paused. Press Run for an answer." if session.runner.paused else "Following the new settings…"
    return f"<h1 class='headline waiting'>{text}</h1>"


def waiting(session: Session, otherwise: str) -> str:
    """Plain text for a view that has nothing to show yet."""
    return "Compiling…" if session.is_compiling else _PILOT if session.awaits_pilot else otherwise


def chains_disagree(session: Session) -> bool:
    return (snapshot := session.snapshot) is not None and snapshot.verdict.agreement == "disagree"


def status(session: Session) -> str:
    run, runner, snapshot = session.run, session.runner, session.snapshot
    if run is None:
        return ""
    state = "Paused" if runner.paused else "Resting" if runner.resting and snapshot else "Running"
    if session.preview is not None:
        about = "This answer is reweighted from stored draws. The chains are catching up with it."
        badge = f"<span class='badge agree' title='{about}'>✓ From the atlas</span>"
    elif snapshot is not None:
        agreement, details = snapshot.verdict.agreement, escape(snapshot.verdict.agreement_text)
        badge = f"<span class='badge {agreement}' title='{details}'>{_AGREEMENT[agreement]}</span>"
    elif session.is_compiling:
        badge = "<span class='badge'>Compiling</span>"
    else:
        done = min(1, (run.sweep - run.began) / max(1, run.warm_at - run.began)) * session.is_current(run.plan)
        badge = f"<span class='badge warming' style='--done:{done:.0%}'>Warming up</span>"
    progress = f"<div><b class='{state.lower()}'>{state}</b><br>sweep <span class='sweep'>{run.sweep:,}</span></div>"
    return f"<div class='status'>{badge}{progress}</div>"


def clusters(draw: Draw, colours: Ints, theme: Theme) -> str:
    """The draw's clusters, with a bar of their shares of the rows."""
    sizes = np.bincount(draw.snapshot.labels)
    clusters = colours.argsort()[is_cluster(sizes)[colours.argsort()]]
    parts = "".join(
        f"<i style='flex:{sizes[h] / sizes.sum():.3f} 0 2px;background:{theme.cluster(colours[h])}'></i>"
        for h in clusters
    )
    listed = ", ".join(f"{size:,}" for size in sizes[clusters])
    bar = f"<span class='shares' role='img' title='Rows in each cluster: {listed}'>{parts}</span>"
    return f"<div class='title'><h2 class='draw'>One draw: {count(len(clusters), 'cluster')}</h2>{bar}</div>"


def names(session: Session, draw: Draw, colours: Ints, theme: Theme) -> str:
    """A legend of the draw's clusters that the visitor has named. It is empty until any has been."""
    if not session.names.given:
        return ""
    named = sorted(zip(colours.tolist(), session.names.of(session.data, draw.labels), strict=False))
    marks = "".join(f"<span>{swatch(theme, colour)}{escape(name)}</span>" for colour, name in named if name)
    return f"<div class='legend names'>{marks}</div>"


def legend(entries: list[tuple[str, str]]) -> str:
    marks = "".join(f"<span><i class='mark {kind}'></i><span>{escape(words)}</span></span>" for kind, words in entries)
    return f"<div class='legend'>{explained(marks)}</div>"


def difference(before: SamplingPlan, now: SamplingPlan) -> str:
    """The earlier settings that differ from the present ones, such as "before: δ = 1.7"."""
    old, new = before.settings, now.settings
    words = [CHOICES[field][getattr(old, field)] for field in CHOICES if getattr(old, field) != getattr(new, field)]
    for field in old.numbers:
        if field in scales.SCALES and field in new.numbers:
            value = scales.value_of(field, old, before.problem)
            if value != scales.value_of(field, new, now.problem):
                words.append(f"{scales.SCALES[field].symbol} = {scales.worded(field, value)}")
    return f"before: {', '.join(words[:2])}" if words else "before"


def notes(session: Session, picture_notes: list[str]) -> str:
    snapshot, problem, runner = session.snapshot, session.problem, session.runner
    doubts = [for_the_page(caveat) for caveat in verdict.caveats] if (verdict := session.verdict) else []
    remarks = [*map(for_the_page, (snapshot.fit if snapshot else problem or session.data).notes), *picture_notes]
    if verdict is not None and verdict.agreement == "unknown":
        remarks.append(verdict.agreement_text)
    hints = ["Each sweep draws one plausible clustering, and the bars count those draws."]
    if session.settings == PageSettings() and session.source.example:
        hints.insert(0, "Try it: slide Strength to off, and see what a mixture without repulsion finds.")
    if snapshot is not None and runner.resting and not runner.paused:
        reason = "the estimates are precise" if snapshot.verdict.precise else "its budget of work is spent"
        hints.append(f"Resting, as {reason}. Any change wakes it.")
    # Hints only fill the room that is left. A doubt is about twice as long as a remark.
    remarks += hints[: max(0, _NOTES_IN_VIEW - 2 * len(doubts) - len(remarks))]
    return f"<div class='notes' tabindex='0'>{bullets(doubts, 'doubt')}{bullets(remarks)}</div>"
