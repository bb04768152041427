"""The manager's hold on the presenter process."""

import contextlib
import multiprocessing
from collections.abc import Callable
from typing import Any

from vrreplay.clock import SECOND_NS, now_ns
from vrreplay.errors import VrreplayError
from vrreplay.presenter.messages import RESTART_RUNTIME, Command, Failed, Open, Pulse, Quit, Ready, Report, Setup
from vrreplay.presenter.process import present

RUNTIME_PATIENCE_NS = 3 * SECOND_NS // 2
FRAME_PATIENCE_NS = 60 * SECOND_NS
"""Long, because software OpenGL can take many seconds to compile a shader."""
_START_S, _GOODBYE_S = 60, 4
_UPDATE_DRIVER = "If this happens again, update the graphics driver."


class Supervisor:
    """The process starts at once, so that its libraries load while the stimuli are checked. It shows nothing yet."""

    def __init__(self, setup: Setup, entry: Callable[..., None] = present) -> None:
        self.setup, self._entry, self._opened = setup, entry, False
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._pulse = context.RawValue(Pulse)
        self._process = context.Process(target=entry, args=(theirs, setup, self._pulse), name="presenter", daemon=True)
        self._process.start()
        theirs.close()

    def successor(self) -> "Supervisor":
        return Supervisor(self.setup, self._entry)

    def open(self, **changes: Any) -> Ready:
        self._opened = True
        self.send(Open(changes))
        report = self.receive(_START_S)
        if not isinstance(report, Ready):
            self._process.kill()
            raise VrreplayError(f"The display did not open within {_START_S} s.", RESTART_RUNTIME)
        return report

    def send(self, command: Command) -> None:
        with contextlib.suppress(OSError):  # a dead presenter shows in `receive`
            self._pipe.send(command)

    def receive(self, timeout_s: float) -> Report | None:
        """The presenter's next report, if one comes in time. Its failure, death or freezing is raised."""
        try:
            report = self._pipe.recv() if self._pipe.poll(timeout_s) else None
        except (EOFError, OSError) as error:
            raise VrreplayError("The process that draws the picture has died.", _UPDATE_DRIVER) from error
        if isinstance(report, Failed):
            raise report.error
        if report is None:
            self._feel_pulse()
        return report

    def _feel_pulse(self) -> None:
        self._give_up(self._pulse.in_runtime_since_ns, RUNTIME_PATIENCE_NS, "The headset's software", RESTART_RUNTIME)
        self._give_up(self._pulse.frame_ns, FRAME_PATIENCE_NS, "The picture", _UPDATE_DRIVER)

    def _give_up(self, since_ns: int, patience_ns: int, what: str, remedy: str) -> None:
        if since_ns and now_ns() - since_ns > patience_ns:
            self._process.kill()
            raise VrreplayError(f"{what} has frozen.", remedy)

    def close(self) -> None:
        if self._opened:
            self.send(Quit())
            self._process.join(_GOODBYE_S)
        self._process.kill()
        self._process.join()
        self._pipe.close()
