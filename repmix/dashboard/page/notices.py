"""What floats over every tab: a refusal, or the wait for compilation."""

from repmix.dashboard.state.page_words import for_the_page
from repmix.dashboard.state.session import Session
from repmix.dashboard.widgets.controls import button
from repmix.dashboard.widgets.layout import bullets, column, html, row

#: A shorter wait is over before it could be read about.
_NOTICEABLE_SECONDS = 0.8
_COMPILING = (
    "Compiling the sampler",
    "Up to a minute, the first time that a kind of model is used. Later it starts at once.",
)
_PREPARING = "Preparing the model", "This takes longer with many rows, columns or components."
_PILOT = "Making a pilot fit", "A quick first fit of the data suggests the prior. It is made once for each table."


class Notices:
    def __init__(self, session: Session) -> None:
        self._session, self._shown = session, (False, False)
        self._message, self._wait = html(align="center"), html(align="center")
        dismiss = button("Dismiss", lambda: session.tell(""), variant="text", align="center")
        self._cancel = button("Cancel", session.cancel, variant="text", align="center")
        self._refusal = row(self._message, dismiss, gap=12, kind="toast refusal", visible=False)
        self._waiting = row(self._wait, self._cancel, gap=12, kind="toast", visible=False)
        self.view = column(gap=8, kind="toasts")

    def draw(self, *others: Session) -> None:
        """`others` are further sessions whose work is on screen."""
        session = self._session
        compiling = max(each.compiling_seconds or 0.0 for each in (session, *others))
        waited = max(session.waited or 0.0, compiling)
        if (shown := (bool(session.message), waited > _NOTICEABLE_SECONDS)) != self._shown:
            self._refusal.visible, self._waiting.visible = self._shown = shown
        # They are sent to the browser when one is first needed.
        if not self.view.objects and (self._refusal.visible or self._waiting.visible):
            self.view.objects = [self._refusal, self._waiting]
        if session.message:
            self._message.object = f"<div role='alert'>{bullets([for_the_page(session.message)], 'error')}</div>"
        if self._waiting.visible:
            what, why = _COMPILING if compiling else _PILOT if session.awaits_pilot else _PREPARING
            # Only a change of settings can be taken back. A tab has its own button to cancel its work.
            self._cancel.visible = session.waited is not None
            self._wait.object = (
                f"<div class='name'>{what}… {waited:.0f} s</div><progress aria-label='{what}'></progress>"
                f"<div class='help'>{why}</div>"
            )
