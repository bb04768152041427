"""The session under way, as the page may see it."""

import io
import json
import multiprocessing
from collections import deque
from typing import Any

from PIL import Image

from vrreplay.clock import SECOND_NS, now_ns
from vrreplay.console.wording import for_the_page
from vrreplay.presenter.messages import Glimpse
from vrreplay.session.orders import Desk
from vrreplay.session.timeline import least_seconds
from vrreplay.study.plan import Plan
from vrreplay.study.protocol import Study, steps_that_differ
from vrreplay.study.steps import PauseStep, Step

_RATE_SPAN_NS = 2 * SECOND_NS
_HIDDEN = "(hidden)"


class Live:
    def __init__(self, participant: str, group: str | None, plan: Plan, study: Study) -> None:
        self._participant, self._group, self._plan = participant, group, plan
        self._unlike, self._unshared = steps_that_differ(study)
        self.desk = Desk(attended=True)
        self.glimpse = multiprocessing.get_context("spawn").RawValue(Glimpse)
        self.status = "running"
        self._frame_counts = deque([(now_ns(), 0)], maxlen=100)

    @property
    def running(self) -> bool:
        return self.status == "running"

    @property
    def _step(self) -> Step:
        return self._plan.steps[self.desk.board.index]

    def _name(self, step: str | None, blind: bool) -> str | None:
        return _HIDDEN if blind and (step or "").split("#")[0] in self._unshared else step

    def _gives_the_group_away(self) -> bool:
        """The picture of a step may still be there for a moment after the step has ended."""
        events = list(self.desk.board.events)
        since_taken = [event["step"] for event in events if event["time_ns"] >= self.glimpse.taken_ns - SECOND_NS]
        return any((name or "").split("#")[0] in self._unlike for name in (self._step.name, *since_taken))

    def picture(self, blind: bool) -> bytes | None:
        """As JPEG. None if there is none, or none that is whole."""
        glimpse, serial = self.glimpse, self.glimpse.serial
        size, pixels = (glimpse.width, glimpse.height), bytes(glimpse.pixels)
        if not self.running or (blind and self._gives_the_group_away()):
            return None
        if serial == 0 or serial % 2 or serial != glimpse.serial:
            return None
        Image.frombuffer("RGB", size, pixels, "raw", "RGBX", 0, -1).convert("RGB").save(
            jpeg := io.BytesIO(), "JPEG", quality=85
        )
        return jpeg.getvalue()

    def _frame_rate(self) -> float:
        time_ns, frames = now_ns(), self.glimpse.frames
        counts = [*self._frame_counts]
        since_ns, before = next((c for c in reversed(counts) if c[0] < time_ns - _RATE_SPAN_NS), counts[0])
        self._frame_counts.append((time_ns, frames))
        return (frames - before) * SECOND_NS / max(time_ns - since_ns, 1)

    def _advice(self) -> str:
        board, step = self.desk.board, self._step
        if board.question:
            return f"{board.question} Repeat it, skip it, or end the session."
        waits = " Then press “Continue”." if isinstance(step, PauseStep) and not step.duration else ""
        usual = "Loading." if board.elapsed_s() is None else "Nothing to do but watch."
        return board.remark or (step.note or ("When all is ready, go on." if waits else usual)) + waits

    def _event(self, event: dict[str, Any], blind: bool) -> dict[str, Any]:
        detail = json.loads(event["detail"] or "{}")
        said = next((detail[key] for key in ("text", "message", "outcome") if key in detail), "")
        return {
            "time_s": event["time_s"],
            "step": self._name(event["step"], blind),
            "event": event["event"],
            "said": said,
        }

    def state(self, blind: bool) -> dict[str, Any]:
        board, step, steps = self.desk.board, self._step, self._plan.steps
        elapsed_s, duration_s = board.elapsed_s(), getattr(step, "duration", None)
        left_s = None if duration_s is None else max(duration_s - (elapsed_s or 0), 0)
        following = steps[board.index + 1 :]
        return {
            "participant": self._participant,
            "group": None if blind else self._group,
            "protocol": self._plan.name,
            "status": self.status,
            "step": self._name(step.name, blind),
            "number": board.index + 1,
            "steps": len(steps),
            "next": self._name(following[0].name, blind) if following else None,
            "elapsed_s": elapsed_s,
            "left_s": left_s,
            "session_left_s": None if blind else (left_s or 0) + sum(map(least_seconds, following)),
            "advice": for_the_page(self._advice()),
            "deciding": board.question is not None,
            "paused": board.paused_ns is not None,
            "waiting": isinstance(step, PauseStep),
            "hidden": blind and self._gives_the_group_away(),
            "frame_rate": self._frame_rate(),
            "server": board.backlog and {"backlog": board.backlog(), "problem": board.troubles.get("server")},
            "markers": [
                {"output": name, "sent": board.markers_sent[name], "problem": board.troubles.get(name)}
                for name in self._plan.markers.outputs
            ],
            "events": [self._event(event, blind) for event in list(board.events)],
        }
