"""One lab session, from the first step to the last row on the server."""

import json
import logging
import platform
import secrets
import uuid
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

from vrreplay import __version__
from vrreplay.clock import now_ns
from vrreplay.errors import InputError, VrreplayError
from vrreplay.presenter.messages import Finished, Rows, Setup, Show
from vrreplay.records.databases import local_engine, server_engine
from vrreplay.records.recorder import Recorder
from vrreplay.records.upload import Uploader
from vrreplay.session.preflight import checked_steps
from vrreplay.session.supervisor import Supervisor
from vrreplay.study.events import DEFAULT_CODES
from vrreplay.study.protocol import read_protocol
from vrreplay.study.steps import Step

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Request:
    protocol: str
    participant: str
    data: Path
    group: str | None = None
    server_url: str | None = None


def run_session(request: Request, setup: Setup) -> str:
    """Returns the session's status."""
    protocol, file = read_protocol(request.protocol)
    server = server_engine(request.server_url) if request.server_url else None
    steps = checked_steps(protocol, file)
    setup = replace(setup, seed=secrets.randbits(32))
    with ExitStack() as stack:
        presenter = Supervisor(setup)
        stack.callback(presenter.close)
        ready = presenter.wait_until_ready()
        log.info("Display: %s. %s", ready.display, ready.reason)
        if (
            ready.display == "offscreen"
            and not setup.autopilot
            and any(s.type in ("instruction", "questionnaire") for s in steps)
        ):
            raise InputError("--display", "Nobody can answer on the offscreen display.", "Add --autopilot.")
        local = local_engine(request.data, create=True)
        recorder = Recorder(local, request.data, str(uuid.uuid4()))
        stack.callback(recorder.close)
        columns = {
            "participant": request.participant,
            "group_name": request.group,
            "protocol": protocol.name,
            "simulated": setup.autopilot,
            "station": platform.node(),
            "seed": setup.seed,
            "plan": protocol.model_copy(update={"steps": steps}).model_dump_json(),
        }
        recorder.begin(columns, ready.display, json.dumps(ready.facts | {"vrreplay": __version__}))
        if server:
            stack.callback(_finish, Uploader(local, server, recorder.session, _tell_of_server))
        _log_event(recorder, "session_start")
        for number, step in enumerate(steps, start=1):
            log.info("Step %d of %d: %s", number, len(steps), step.name)
            if _show(presenter, recorder, step) != "completed":
                _log_event(recorder, "session_abort")
                return "aborted"
        _log_event(recorder, "session_end")
        return "completed"


def _show(presenter: Supervisor, recorder: Recorder, step: Step) -> str:
    presenter.send(Show(step))
    while True:
        match presenter.receive(1.0):
            case Rows("events", rows):
                where = {"step": step.name, "attempt": 1}
                recorder.add("events", [row | where | {"code": DEFAULT_CODES.get(row["event"])} for row in rows])
            case Rows(table, rows):
                recorder.add(table, [row | {"step": step.name, "attempt": 1} for row in rows])
            case Finished(outcome):
                return outcome


def _log_event(recorder: Recorder, event: str) -> None:
    recorder.add("events", [{"time_ns": now_ns(), "event": event}])


def _tell_of_server(problem: VrreplayError | None) -> None:
    if problem:
        log.warning("%s The session goes on, and everything is kept on this computer.", problem)
    else:
        log.info("The server answers again, and has caught up.")


def _finish(uploader: Uploader) -> None:
    if not uploader.finish():
        log.warning("The server does not have everything yet. When it is back, run 'vrreplay sync'.")
