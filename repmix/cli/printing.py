"""What `repmix fit` prints, for people and for programs. Nothing here varies between runs of one seed."""

import math
from typing import Any

import pandas as pd

from repmix.cli.console import one_line
from repmix.data.wording import names, quote
from repmix.posterior.result import Fit
from repmix.posterior.summaries.describing import centre_texts, diagnostics_texts, outlying_rows, run_length, settings

_MOST_COLUMNS, _BAR, _RARE = 8, 30, 0.005


def as_plain(fit: Fit, loss: str, *, diagnostics: bool) -> dict[str, Any]:
    clustering, verdict, prior = fit.clustering(loss), fit.verdict, fit.model.prior
    centres = clustering.centres()["centre"].to_numpy().reshape(len(clustering.sizes), -1)
    result = {
        "rows": len(fit.data),
        "columns": list(fit.data.columns),
        "kinds": fit.data.kinds,
        "levels": {coding.column: list(coding.levels) for coding in fit.data.codings if coding.levels},
        **{name: getattr(prior, name, None) for name in ("delta", "alpha", "log_alpha", "m_max")},
        "separation": fit.samples.problem.separation,
        "pilot_groups": fit.model.pilot_groups,
        "seed": fit.seed,
        "chains": fit.k.shape[0],
        "draws": fit.k.shape[1],
        "p_k": {str(k): probability for k, probability in fit.p_k.items()},
        "p_clusters": {str(number): probability for number, probability in fit.p_clusters.items()},
        "n_clusters": verdict.n_clusters,
        "outlying_rows": verdict.outlying_rows,
        "background_rows": int(clustering.background.sum()),
        "loss": loss,
        "cluster_sizes": clustering.sizes.tolist(),
        "stability": clustering.firmness.stability.tolist(),
        "firmness": list(clustering.firmness.words),
        "centres": centres.tolist(),
        "headline": verdict.headline,
        "agreement": verdict.agreement,
        "caveats": list(verdict.caveats),
        "notes": list(fit.notes),
    }
    if fit.data.label_column is not None:
        result["adjusted_rand"] = clustering.adjusted_rand()
    if diagnostics:
        result["diagnostics"] = fit.diagnostics().to_dict("index")
        result["acceptance"] = fit.acceptance().to_dict("index")
        result["normaliser_error"] = fit.normaliser_error
    return _finite(result)


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_text(fit: Fit, loss: str, *, diagnostics: bool) -> str:
    data, verdict, described = fit.data, fit.verdict, settings(fit.samples)
    blocks = [
        [f"{verdict.headline}.", verdict.agreement_text],
        [
            f"Data    {data.name}: {len(data):,} rows of {names(data.columns)}",
            f"Prior   {described['Prior']}",
            f"Kernel  {described['Kernel']}",
            f"Run     {run_length(fit.samples)}, seed {fit.seed}",
        ],
        ["clusters  probability"]
        + [f"{k:8}  {p:.3f}  {'#' * round(_BAR * p)}".rstrip() for k, p in fit.p_clusters.items() if p >= _RARE],
        _clusters(fit, loss),
    ]
    if diagnostics:
        rates = ", ".join(f"{move} {100 * rate:.3g}%" for move, rate in fit.acceptance()["rate"].items())
        blocks += [_lines(diagnostics_texts(fit.samples).reset_index(names=" ")), [f"Acceptance rates: {rates}"]]
    blocks.append([f"Caveat: {caveat}" for caveat in verdict.caveats])
    return "\n\n".join("\n".join(map(one_line, block)) for block in blocks if block)


def _clusters(fit: Fit, loss: str) -> list[str]:
    clustering, columns = fit.clustering(loss), fit.data.columns
    centres = (
        centre_texts(clustering, fit.data)["centre"]
        .map(one_line)
        .to_numpy()
        .reshape(-1, len(columns))[:, :_MOST_COLUMNS]
    )
    table = pd.DataFrame(centres, columns=[quote(name)[1:-1] for name in columns[:_MOST_COLUMNS]])
    firmness = zip(clustering.firmness.stability, clustering.firmness.words, strict=True)
    table.insert(
        0, "stability", [f"{word} {figure:.2f}".removesuffix(" nan") for figure, word in firmness][: len(table)], True
    )
    table.insert(0, "rows", [f"{size:,}" for size in clustering.sizes[: len(table)]], allow_duplicates=True)
    table.insert(0, "cluster", table.index, allow_duplicates=True)
    part = f", in the first {_MOST_COLUMNS} columns" if len(columns) > _MOST_COLUMNS else ""
    lines = [f"The best partition, and its centres{part}:", *_lines(table)]
    lines += filter(None, [outlying_rows(clustering, fit.data)])
    if fit.data.label_column is not None:
        lines.append(f"Adjusted Rand index against {quote(fit.data.label_column)}: {clustering.adjusted_rand():.2f}")
    return lines


def _lines(frame: pd.DataFrame) -> list[str]:
    rows = [list(frame.columns), *frame.astype(str).to_numpy().tolist()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.rjust, row, widths)).rstrip() for row in rows]
