"""The list beside the headline with which the reader switches between the answers of chains that disagree."""

from repmix.dashboard.state.session import Session
from repmix.dashboard.widgets.controls import COMPACT, select
from repmix.dashboard.widgets.layout import on_first_use
from repmix.data.wording import count


class AnswerSwitch:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._list = select("Answer", session.show_answer, width=170, sizing_mode=None, sx=COMPACT, visible=False)
        self.view = on_first_use(self._list.view, "visible")
        self.view.param.update(sizing_mode=None, align="center")

    def draw(self) -> None:
        session, snapshot = self._session, self._session.snapshot
        # While the chains run, their answers come and go too quickly to choose from.
        is_steady = snapshot is not None and (snapshot.is_final or session.runner.paused)
        if not (snapshot and is_steady and len(answers := snapshot.verdict.answers) > 1):
            self._list.view.visible = False
            return
        options = {
            f"{at + 1} of {len(answers)}: {count(answer.n_clusters, 'cluster')}": at
            for at, answer in enumerate(answers)
        }
        self._list.show(snapshot.verdict.shown_answer, options=options, visible=True)
