"""A session beside its twin, which fits the same data and model without repulsion."""

from repmix.dashboard.state.session import Session
from repmix.dashboard.state.settings import PageSettings


def repels(settings: PageSettings) -> bool:
    return settings.prior == "dpp" or (settings.prior not in ("finite", "dirichlet") and settings.log_alpha != 0)


def with_repulsion_off(settings: PageSettings) -> PageSettings:
    """`studies.parameters.without_repulsion` in the page's terms. It is the same whatever the range or strength."""
    if settings.prior in ("finite", "dirichlet"):
        return settings
    unused = ("prior", "delta", "separation", "s", "beta", "truncation", "normaliser")
    usual = {name: getattr(PageSettings, name) for name in unused}
    return settings.changed(**usual, log_alpha=0.0)


class WithAndWithout:
    """Two sessions, `on` with repulsion and `off` without, which run, pause and step together."""

    def __init__(self, session: Session) -> None:
        self.on, self.off = session, Session(session.source, with_repulsion_off(session.settings))
        self._followed: PageSettings | None = None
        if session.runner.paused:
            session.runner.play()

    @property
    def running(self) -> bool:
        return any(not side.runner.paused and not side.runner.resting for side in (self.on, self.off))

    def tick(self) -> None:
        """Keep `off` in step with `on`, and tick it. The page ticks `on` itself."""
        on, off = self.on, self.off
        if off.source is not on.source:
            off.load(on.source)
            self._followed = None
        if self._followed != (wanted := with_repulsion_off(on.settings)):
            self._followed = wanted
            off.update(**vars(wanted))
        # The same rows get the same colour on both sides.
        off.runner.speed, off.colours = on.runner.speed, on.colours
        off.tick()

    def run(self, is_wanted: bool) -> None:
        for side in (self.on, self.off):
            side.runner.play() if is_wanted else side.runner.pause()

    def step(self) -> None:
        for side in (self.on, self.off):
            side.runner.step()

    def restart(self) -> None:
        for side in (self.on, self.off):
            side.restart()

    def close(self) -> None:
        self.off.close()
