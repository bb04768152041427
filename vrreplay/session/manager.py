"""Taking one session through its steps, under the experimenter's orders."""

import json
import logging
import time
from collections.abc import Callable
from typing import Any

from vrreplay.clock import now_ns
from vrreplay.errors import VrreplayError
from vrreplay.presenter.messages import End, Finished, Hold, Proceed, Report, Rows, Saved, Show
from vrreplay.records.recorder import Recorder
from vrreplay.session.enrolment import Enrolment
from vrreplay.session.marking import Marking
from vrreplay.session.orders import Desk, Order
from vrreplay.session.supervisor import Supervisor
from vrreplay.study.steps import PauseStep, Step

log = logging.getLogger(__name__)

_POLL_S = 0.02
_OUTCOMES = {"stop": "stopped", "repeat": "repeated", "back": "back", "skip": "skipped", "end": "aborted"}
_WORTH_SAYING = {
    "focus_lost": "The headset no longer has this program in front.",
    "headset_off": "The headset has been taken off.",
    "headset_awaited": "Waiting for the headset to be put on and to show this program.",
    "pause_start": "Paused. Enter goes on.",
}
_ALL_CLEAR = ("focus_gained", "headset_on", "step_start", "pause_end")


class PresenterLostError(Exception):
    """Wraps a failure of the presenter, to tell it from one of the records, after which nothing can go on."""


class Manager:
    def __init__(
        self,
        enrolment: Enrolment,
        recorder: Recorder,
        desk: Desk,
        presenter: Supervisor,
        reopen: Callable[[], Supervisor],
        marking: Marking | None,
    ) -> None:
        self._steps, self._recorder, self._desk = enrolment.plan.steps, recorder, desk
        self._presenter: Supervisor | None = presenter
        self._reopen, standing = reopen, enrolment.standing
        self._attempts = standing.attempts.copy()
        names = [step.name for step in self._steps]
        self._index = names.index(standing.last_step) + standing.last_step_is_done if standing.last_step else 0
        self._answers = {} if standing.last_step_is_done else dict(standing.answers)
        self._where: dict[str, Any] = {"step": None, "attempt": None}
        self._on_show, self._board, self._parameters = False, desk.board, dict(enrolment.parameters)
        self._markers, self._marking = enrolment.plan.markers, marking

    def run(self) -> str:
        """Returns "completed" or "aborted". A fault that nobody is there to mend is raised."""
        while self._index < len(self._steps):
            step = self._steps[self._index]
            try:
                outcome = self._perform(step)
                if outcome == "stopped":
                    outcome = self._ask(
                        f"Step '{step.name}' was stopped.", "Enter goes on to the next, R repeats it", "skipped"
                    )
            except PresenterLostError as lost:
                outcome = self._recover(step, lost.args[0])
            if outcome == "aborted":
                self._store_markers(last=True)
                self.log("session_abort")
                return outcome
            if outcome in ("skipped", "repeated", "back"):
                self.log("step_skip" if outcome == "skipped" else "step_repeat")
            if outcome != "retried":
                self._answers = {}
            self._index = max(self._index + {"completed": 1, "skipped": 1, "back": -1}.get(outcome, 0), 0)
        self._where = {"step": None, "attempt": None}
        self._store_markers(last=True)
        self.log("session_end")
        return "completed"

    def log(self, event: str, **detail: object) -> None:
        self._store(
            Rows("events", [{"time_ns": now_ns(), "event": event, "detail": json.dumps(detail) if detail else None}])
        )

    def _store(self, report: Rows) -> None:
        rows = [row | self._where for row in report.rows]
        for row in rows if report.table == "events" else []:
            row["code"] = self._markers.code(row["event"], row["step"])
            if row["event"] in ("step_start", "step_end"):
                self._on_show, self._attempts[row["step"]] = row["event"] == "step_start", row["attempt"]
            if row["event"] in _WORTH_SAYING:
                log.info(_WORTH_SAYING[row["event"]])
            if row["event"] in (*_WORTH_SAYING, *_ALL_CLEAR):
                self._board.remark = _WORTH_SAYING.get(row["event"], "")
            self._board.post(row, self._recorder.zero_ns)
        if report.table == "answers":
            self._answers |= {row["item"]: row["value"] for row in rows}
        self._recorder.add(report.table, rows)

    def _store_markers(self, *, last: bool = False) -> None:
        if self._marking and (rows := self._marking.last_rows() if last else self._marking.rows()):
            self._recorder.add("markers", rows)
            self._board.markers_sent.update(row["output"] for row in rows if row["sent_ns"])

    def _listen(self) -> Report | None:
        """Wait a moment for the presenter, and store the rows that it sends."""
        assert self._presenter is not None
        self._store_markers()
        try:
            report = self._presenter.receive(_POLL_S)
        except VrreplayError as error:
            raise PresenterLostError(error) from error
        if isinstance(report, Rows):
            self._store(report)
            if report.table == "answers":
                self._presenter.send(Saved(len(report.rows)))
        return report

    def _next_order(self) -> Order | None:
        order = self._desk.next_order()
        if order and order.verb == "note":
            self.log("note", text=order.text)
            log.info("Noted.")
        return order

    def _perform(self, step: Step) -> str:
        self._where = {"step": step.name, "attempt": self._attempts[step.name] + 1}
        self._board.index, self._board.question, self._board.remark = self._index, None, ""
        try:
            presenter = self._presenter = self._presenter or self._reopen()
        except VrreplayError as error:
            raise PresenterLostError(error) from error
        waits = "Press Enter to go on." if isinstance(step, PauseStep) and not step.duration else ""
        log.info("Step %d of %d: %s. %s", self._index + 1, len(self._steps), step.name, f"{step.note} {waits}".strip())
        if entered := self._parameters.pop(step.name, None):
            self._store(Rows("answers", [row | {"time_ns": now_ns()} for row in entered]))
        presenter.send(Show(step, dict(self._answers), self._where["attempt"]))
        ordered = None
        while not isinstance(report := self._listen(), Finished):
            order = self._next_order()
            if order and order.verb in _OUTCOMES and ordered != "aborted":
                presenter.send(End(ordered := _OUTCOMES[order.verb]))
            elif order and order.verb in ("pause", "continue"):
                presenter.send(Hold() if order.verb == "pause" else Proceed())
        return ordered or report.outcome  # an order stands even if the step ended by itself just before

    def _ask(self, what_happened: str, keys: str, if_continued: str) -> str:
        if not self._desk.attended:
            return "aborted"
        log.warning("%s %s, Q ends the session.", what_happened, keys)
        self._board.question = what_happened
        while True:
            if self._presenter:
                self._listen()
            else:
                self._store_markers()
                time.sleep(_POLL_S)
            order = self._next_order()
            if order and order.verb == "continue":
                return if_continued
            if order and order.verb in _OUTCOMES and order.verb != "stop":
                return _OUTCOMES[order.verb]

    def _recover(self, step: Step, error: VrreplayError) -> str:
        self.log("fault", message=str(error))
        if self._on_show:
            self.log("step_end", outcome="interrupted")
        self.close()
        if not self._desk.attended:
            raise error
        return self._ask(f"{error} Nothing is lost.", f"Enter then tries '{step.name}' again, S skips it", "retried")

    def close(self) -> None:
        if self._presenter:
            self._presenter.close()
        self._presenter = None
