"""The manager's hold on the presenter process."""

import contextlib
import multiprocessing

from vrreplay.errors import VrreplayError
from vrreplay.presenter.messages import Command, Failed, Quit, Ready, Report, Setup
from vrreplay.presenter.process import present

_START_S, _GOODBYE_S = 60, 4


class Supervisor:
    def __init__(self, setup: Setup) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=present, args=(theirs, setup), name="presenter", daemon=True)
        self._process.start()
        theirs.close()

    def wait_until_ready(self) -> Ready:
        report = self.receive(_START_S)
        if not isinstance(report, Ready):
            raise VrreplayError(f"The display did not open within {_START_S} s.", "Restart the headset's software.")
        return report

    def send(self, command: Command) -> None:
        with contextlib.suppress(OSError):  # a dead presenter shows in `receive`
            self._pipe.send(command)

    def receive(self, timeout_s: float) -> Report | None:
        """The presenter's next report, if one comes in time. Its failure or death is raised."""
        try:
            report = self._pipe.recv() if self._pipe.poll(timeout_s) else None
        except (EOFError, OSError) as error:
            remedy = "If this happens again, update the graphics driver."
            raise VrreplayError("The process that draws the picture has died.", remedy) from error
        if isinstance(report, Failed):
            raise report.error
        return report

    def close(self) -> None:
        self.send(Quit())
        self._process.join(_GOODBYE_S)
        self._process.kill()
        self._process.join()
        self._pipe.close()
