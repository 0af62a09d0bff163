"""The sidebar's settings: the prior's own numbers, and everything else under "More"."""

from functools import partial
from typing import Any

import panel_material_ui as mui

from repmix.dashboard.sidebar.range_strip import RangeStrip
from repmix.dashboard.state.scales import CHOICE_LABELS, SCALES, in_deviations
from repmix.dashboard.state.session import Session
from repmix.dashboard.state.settings import CHOICES, MOST_CHAINS, PageSettings
from repmix.dashboard.widgets.controls import COMPACT, Field, button, select, typed
from repmix.dashboard.widgets.layout import WIDE, column, html, on_first_use, row
from repmix.dashboard.widgets.number_control import NumberControl
from repmix.data.wording import count
from repmix.model.kernels.student import StudentT
from repmix.plots.style import escape
from repmix.terms import explained

_OF_OTHER_PARTS = ("tail_df", "concentration")
_FIXED_INTENSITY = 10.0
_MOST_CLUSTERS_OFFERED = 20


class _NumberControls(dict[str, NumberControl]):
    """The controls of the numerical settings, by field. Each is built when it is first needed."""

    def __init__(self, session: Session) -> None:
        self._session = session

    def view(self, field: str) -> Any:
        if field not in self:
            self[field] = NumberControl(self._session, field)
        self[field].refresh()
        return self[field].view


def _arrange(box: Any, views: list[Any]) -> None:
    if box.objects != views:
        box.objects = views


def _origin_of_suggestions(session: Session) -> str:
    if session.settings.defaults == "paper":
        return "Suggested by the paper's rules."
    if not session.settings.has_pilot:
        return "Suggested by how the rows' answers differ."
    if session.problem is None:
        return "Waiting for a pilot fit of the data…"
    pilot = session.problem.evidence.suggested.pilot
    return f"Suggested by a pilot fit with {count(len(pilot.centres), 'group')}." if pilot else ""


class PriorControls:
    def __init__(self, session: Session) -> None:
        self._session, self._numbers = session, _NumberControls(session)
        self._title, self._box = html(align="center"), column(gap=18)
        self._suggest = button("Use suggested", lambda: session.update(**self._suggestions()), variant="text")
        self._tails = Field(
            mui.Switch(
                label="Allow for outliers (Student t)",
                size="small",
                visible=False,
                sx={"mr": "8px"},
                **WIDE | {"margin": (12, 0, 0, 0)},
            ),
            lambda heavy: session.update(kernel="suggested" if heavy else "gaussian", scheme=PageSettings.scheme),
        )
        self._convert = button(
            "Use standard deviations", self._use_deviations, variant="text", **WIDE | {"margin": (-10, 0)}
        )
        self.strip = RangeStrip(session)
        self._origin = html(margin=(0, 0, 6, 0))
        self._count = select(
            "Number of clusters",
            lambda number: session.update(clusters=number or None),
            sx=COMPACT,
            margin=(12, 0, 0, 0),
        )
        heading, tails = row(self._title, self._suggest), on_first_use(self._tails.view, "visible")
        self.view = column(heading, self._origin, self._box, self._count.view, tails, gap=2)

    def _use_deviations(self) -> None:
        session = self._session
        if session.problem is not None and session.settings.delta is not None:
            session.update(separation=in_deviations(session.settings.delta, session.problem))

    def _fields(self) -> list[str]:
        return [field for field in self._session.settings.numbers if field in SCALES and field not in _OF_OTHER_PARTS]

    def _suggestions(self) -> dict[str, Any]:
        defaults = PageSettings(m_max=self._session.source.m_max or PageSettings.m_max)
        return {field: getattr(defaults, field) for field in self._fields() if field != "intensity"}

    def refresh(self) -> None:
        settings = self._session.settings
        name = CHOICES["prior"][settings.prior].split(" (")[0].split(",")[0]
        self._title.object = f"<h2 class='section'>{explained(f'Prior · {escape(name)}')}</h2>"
        self._origin.object = f"<div class='help'>{explained(_origin_of_suggestions(self._session))}</div>"
        self._suggest.disabled = settings.changed(**self._suggestions()) == settings
        views = [self._numbers.view(field) for field in self._fields()]
        if "delta" in settings.numbers and settings.has_pilot:
            views.insert(1, self._convert)
        if settings.range_field in settings.numbers:
            views.insert(1, self.strip.view)
        _arrange(self._box, views)
        numbers = sorted({*range(1, _MOST_CLUSTERS_OFFERED + 1), settings.clusters or 1})
        options = {"Learnt from the data": 0} | {f"Fixed at {number}": number for number in numbers}
        self._count.show(settings.clusters or 0, options=options, visible=settings.prior != "dirichlet")
        self.strip.draw()
        session, problem = self._session, self._session.problem
        can_work = "student" in settings.offered("kernel", session.data, session.saved)
        self._tails.show(
            problem is not None and isinstance(problem.kernel, StudentT),
            visible=bool(problem and problem.evidence.suggested.has_heavy_tails and can_work),
        )


class MoreControls:
    """A choice is listed only if it can work, and a control only if it has an effect."""

    def __init__(self, session: Session) -> None:
        self._session, self._numbers = session, _NumberControls(session)
        self._selects = {field: select(label, partial(self._set, field)) for field, label in CHOICE_LABELS.items()}
        self._fixed = Field(
            mui.Switch(label="Fix the intensity λ", size="small", sx={"mr": "8px"}, **WIDE),
            lambda fixed: session.update(intensity=_FIXED_INTENSITY if fixed else None),
        )
        self._truncation = typed(
            "Truncation N",
            partial(self._set_whole, "truncation"),
            helper_text="Leave empty to choose it safely.",
            **WIDE,
        )
        self._chains = select("Chains", partial(self._set, "chains"))
        self._seed = typed("Seed", partial(self._set_whole, "seed"), **WIDE)
        self._last_row = row(self._chains.view, self._seed.view, gap=8)
        self.view = column(gap=14, margin=(8, 0, 16, 0))

    def _set(self, field: str, value: Any) -> None:
        self._session.update(**{field: value})

    def _set_whole(self, field: str, text: str) -> None:
        if field == "truncation" and not text.strip():
            return self._set(field, None)
        return self._set(field, int(text) if text.strip().isdecimal() else text)

    def refresh(self) -> None:
        session, settings = self._session, self._session.settings
        numbers = settings.numbers
        self._fixed.show(settings.intensity is not None)
        self._truncation.show(str(settings.truncation or ""))
        self._chains.show(settings.chains, options={str(n): n for n in [*range(1, MOST_CHAINS + 1), settings.chains]})
        self._seed.show(str(settings.seed))
        following = {
            "prior": ([self._fixed.view] if "m_max" in numbers or "intensity" in numbers else [])
            + ([self._truncation.view] if "truncation" in numbers else []),
            "kernel": [self._numbers.view("tail_df")] if "tail_df" in numbers else [],
            "weights": [self._numbers.view("concentration")] if "concentration" in numbers else [],
        }
        views = []
        for field, box in self._selects.items():
            offered = settings.offered(field, session.data, session.saved)
            box.show(getattr(settings, field), options={CHOICES[field][choice]: choice for choice in offered})
            views += ([box.view] if len(offered) > 1 else []) + following.get(field, [])
        _arrange(self.view, [*views, self._last_row])
