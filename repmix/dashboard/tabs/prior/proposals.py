"""From "I expect about 5 clusters" to settings: a box for the number, and a button for each proposal."""

from functools import partial

from repmix.dashboard.state import scales
from repmix.dashboard.state.changes import Changed
from repmix.dashboard.state.derived.study import StudyInputs
from repmix.dashboard.state.session import Session
from repmix.dashboard.threads.background import Job
from repmix.dashboard.widgets.cards import card, title
from repmix.dashboard.widgets.controls import button, typed
from repmix.dashboard.widgets.layout import FULL, bullets, column, html, row
from repmix.studies.parameters import describe
from repmix.studies.prior.inverse import Proposals, propose

_INVITATION = "Give a number, and get the settings under which the prior expects it."


def _propose(inputs: StudyInputs, text: str, job: Job[Proposals]) -> Proposals:
    clusters = float(scales.parse("The number of clusters", text))
    return propose(inputs.problem(), clusters, partial(job.report, None), range_name=inputs.settings.range_field)


class ProposalsCard:
    def __init__(self, session: Session) -> None:
        self._session, self._work, self._changed = session, session.background(), Changed()
        self._number = typed("Clusters", lambda _: self._ask(), value="5", width=84)
        self._answer, self._options = html(**FULL), column(gap=6, margin=(0, 0, 6, 0))
        question = row(self._number.view, button("Propose settings", self._ask), gap=8, margin=(8, 0, 4, 0))
        self.view = card(html(title("I expect about…")), question, self._answer, self._options, kind="roomy")

    def _ask(self) -> None:
        if inputs := StudyInputs.of(self._session):
            text = self._number.view.value
            self._work.request((inputs, text), partial(_propose, inputs, text))

    def _adopt(self, settings: dict[str, float]) -> None:
        # Proposals for the determinantal prior choose their own truncation.
        self._session.update(**settings, truncation=None)

    def draw(self, inputs: StudyInputs | None) -> None:
        if (job := self._work.job) and job.key[0] != inputs:
            self._work.cancel()
        job = self._work.job
        if not self._changed("answer", job, done := job and job.done):
            return
        proposals = job.result if job and done else None
        if job is None:
            words = bullets([_INVITATION])
        elif not done:
            words = bullets(["Searching…"])
        else:
            words = bullets([proposals.text]) if proposals else bullets([job.error or ""], "doubt")
        self._answer.object = f"<div class='notes proposal' tabindex='0'>{words}</div>"
        self._options.objects = [
            button(f"Use {describe(option.settings)}", partial(self._adopt, option.settings), variant="contained")
            for option in (proposals.options if proposals else ())
        ]
