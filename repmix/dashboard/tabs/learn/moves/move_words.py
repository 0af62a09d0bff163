"""One move explained, as HTML: its formula, the numbers in it, and the outcome."""

import math
import re
from collections import Counter
from typing import NamedTuple

from repmix.dashboard.tabs.learn.moves.kinds import JUMPS, KINDS, STAGES, SYMBOLS, kind_of
from repmix.data.wording import count
from repmix.engine.draw import Draw
from repmix.model.priors.independent import Independent
from repmix.model.priors.strauss import Strauss
from repmix.studies.watching import Watched
from repmix.terms import explained

#: The log of the factor that fills a bar.
_BARS_REACH = 250.0
_KINDS_NAMED = 3


class Factor(NamedTuple):
    symbol: str
    meaning: str
    log_value: float


def factors(move: Watched) -> list[Factor]:
    """The factors whose product is the odds. They are the sampler's, with that of the prior split into its parts."""
    logs, others = move.step.log_factors, kind_of(move).factors
    if isinstance(others, str):
        return []
    if _is_idle(move):
        return [Factor("0", "there is nothing to pick", logs["proposal"])]
    return _prior_factors(move) + [Factor(*words, logs[name]) for name, words in others.items()]


def _prior_factors(move: Watched) -> list[Factor]:
    step, prior, whole = move.step, move.before.problem.model.prior, move.step.log_factors["prior"]
    if step.name == "intensity":
        low, high = prior.intensity_range()
        if not low < (step.proposed_intensity or 0) < high:
            return [Factor("p(λ′)", f"λ′ is outside {low:g} to {high:g}", whole)]
        if move.before.scheme.normaliser == "exchange":
            return [Factor("(λ′/λ)<sup>m−m*</sup>", "m* centres of a perfect draw stand in for Z", whole)]
        return [Factor("g′Z(λ)/(gZ(λ′))", "how well λ′ explains these centres", whole)]
    if move.pairs is None:
        meaning = "prior, in which nothing repels" if isinstance(prior, Independent) else "all centres repel at once"
        return [Factor("g′/g", meaning, whole)]
    intensity, repulsion, change = (
        move.log_intensity_factor,
        move.log_repulsion_factor,
        len(step.added) - len(step.removed),
    )
    if not whole > -math.inf and repulsion > -math.inf:
        return [Factor("g′/g", "a centre is outside the region", -math.inf)]
    made = sum(pair.is_new for pair in move.pairs)
    lost = len(move.pairs) - made
    symbol = f"α<sup>{_signed(made - lost)}</sup>" if isinstance(prior, Strauss) else "Πφ′/Πφ"
    meaning = f"close pairs: {made} made, {lost} broken" if move.pairs else "repulsion: no close pair"
    found = [Factor(symbol, meaning, repulsion)]
    if change:
        words = ("λ", "intensity: one more centre") if change > 0 else ("1/λ", "intensity: one centre fewer")
        found.insert(0, Factor(*words, intensity))
    if kind_of(move) in JUMPS.values() and whole > -math.inf:
        found.append(Factor("p(σ′)/p(σ)", "prior of the spreads, and |R|", whole - intensity - repulsion))
    return found


def _is_idle(move: Watched) -> bool:
    """Whether there was nothing to propose."""
    return move.step.name in ("death", "dissolve", "merge", "insert", "remove", "replace") and not len(
        move.step.removed
    )


def _signed(number: int) -> str:
    return str(number).replace("-", "−")


def number(log_value: float) -> str:
    """A number as HTML, from its log, since a factor can lie far beyond the range of floats."""
    if not math.isfinite(log_value):
        return "∞" if log_value > 0 else "0"
    if abs(log_value) < math.log(1000):
        return f"{float(f'{math.exp(log_value):.3g}'):g}"
    exponent, fraction = divmod(log_value / math.log(10), 1)
    return f"{min(10**fraction, 9.9):.1f}×10<sup>{_signed(int(exponent))}</sup>"


def _row(factor: Factor, kind: str = "") -> str:
    size = _BARS_REACH if math.isnan(factor.log_value) else min(abs(factor.log_value), _BARS_REACH)
    side, width = "for" if factor.log_value > 0 else "against", 50 * math.log1p(size) / math.log1p(_BARS_REACH)
    return (
        f"<tr class='{kind}'><td><i>{factor.symbol}</i><small>{factor.meaning}</small></td>"
        f"<td>{number(factor.log_value)}</td><td><b class='{side}' style='width:{width:.0f}%'></b></td></tr>"
    )


def _outcome(move: Watched) -> str:
    step, before, log_odds = move.step, move.before, move.step.log_odds
    if log_odds is None:
        detail = {
            "labels": f" {count(len(move.relabelled), 'row')} changed component.",
            "ancillary": f" u went from {number(before.snapshot.log_u)} to {number(step.draw.snapshot.log_u)}.",
            "empties": " There is no empty component now." if before.m == before.k else "",
            "spreads": " Binary items have no spread." if before.problem.kernel.binary else "",
        }[step.name]
        return f"<p class='outcome exact'><b>Always taken.</b> An exact draw needs no test.{detail}</p>"
    refits = step.name in ("insert", "remove", "replace")
    if _is_idle(move):
        reason = "EM found nothing promising that could be undone." if refits else "No such component exists just now."
    elif refits and log_odds == math.inf:
        reason = "In its first sweeps, a chain takes a far likelier grouping without asking for a way back."
    elif log_odds >= 0:
        reason = "Odds of 1 or more always pass."
    elif log_odds == -math.inf:
        reason = "Odds of 0 never pass."
    elif log_odds > math.log(0.01):
        reason = f"Its chance was {min(math.exp(log_odds), 0.99):.0%}."
    else:
        reason = f"It had 1 chance in {number(-log_odds)}."
    if refits and not step.accepted and log_odds > -math.inf:
        reason += " The true odds may be lower still, since the weighing stops once a refusal is certain."
    if step.proposed_intensity is not None:
        reason += f" λ was {before.intensity:.3g}, and λ′ is {step.proposed_intensity:.3g}."
    word = "Accepted" if step.accepted else "Refused"
    return f"<p class='outcome {word.lower()}'><b>{word}.</b> {reason}</p>"


def _has(formula: str, symbol: str) -> bool:
    """Whether the formula uses the symbol. A letter inside a word does not count."""
    return bool(re.search(f"(?<![a-z]){re.escape(symbol)}(?![a-z])", formula))


def explanation(move: Watched) -> str:
    kind, found, log_odds = kind_of(move), factors(move), move.step.log_odds
    formula, table = str(kind.factors), ""
    if log_odds is not None:
        formula = "odds = " + " × ".join(factor.symbol for factor in found)
        rows = "".join(map(_row, found)) + _row(Factor("odds", "their product", log_odds), "product")
        table = f"<table class='factors'><tr><th>factor</th><th>value</th><th>against · for</th></tr>{rows}</table>"
    bare = re.sub("<.*?>|&ensp;", " ", formula)
    key = "".join(f"<b>{symbol}</b>:&nbsp;{words}. " for symbol, words in SYMBOLS.items() if _has(bare, symbol))
    return (
        f"<div class='prose move' tabindex='0'><h2>{kind.title}</h2><p>{explained(kind.sentences)}</p>"
        f"<p class='formula'>{formula}</p>{table}{_outcome(move)}<p class='key'>{key}</p></div>"
    )


def state(draw: Draw) -> str:
    """Plain text. Only a point process has an intensity."""
    intensity = "" if isinstance(draw.problem.model.prior, Independent) else f", λ = {draw.intensity:.3g}"
    tiny = f"{draw.k - draw.n_clusters} tiny, " if draw.k > draw.n_clusters else ""
    return f"{count(draw.n_clusters, 'cluster')}, {tiny}{draw.m - draw.k} empty{intensity}"


def stages(move: Watched) -> str:
    now = kind_of(move).stage
    parts = "".join(f"<span class='{'now' if stage == now else ''}'>{stage}</span>" for stage in STAGES)
    return f"<div class='stages'><b>Sweep {move.before.sweep + 1:,}</b>{parts}</div>"


def refusals(kinds: Counter[str]) -> str:
    """One sentence for the refused proposals that were skipped, or none."""
    if not kinds:
        return ""
    common = kinds.most_common(_KINDS_NAMED)
    parts = [f"{KINDS[name].title.lower()} ({times:,})" for name, times in common]
    if len(kinds) > _KINDS_NAMED:
        parts.append(f"others ({kinds.total() - sum(times for _, times in common):,})")
    return f"On the way here, the sampler refused {count(kinds.total(), 'proposal')}: {', '.join(parts)}."


def limits(move: Watched) -> list[str]:
    """What the picture cannot show."""
    problem = move.before.problem
    columns, prior = len(problem.data.columns), problem.model.prior
    if isinstance(prior, Independent):
        return ["Nothing repels under this prior."]
    if move.pairs is None:
        return ["This prior does not repel pair by pair, so no neighbours are marked."]
    if columns > 2 and not problem.kernel.binary:
        return [f"Distances count all {columns} columns, so centres that look close may not repel."]
    return []
