"""One showing of one step, from loading to its last frame."""

import gc
import json
import threading
from concurrent.futures import Future
from dataclasses import asdict
from typing import Any

from vrreplay.clock import SECOND_NS
from vrreplay.presenter.autopilot import Autopilot
from vrreplay.presenter.frame_count import FrameCount
from vrreplay.presenter.frames import Frame
from vrreplay.presenter.scenes.pages import InstructionScene, QuestionnaireScene
from vrreplay.presenter.scenes.replay import ReplayScene
from vrreplay.presenter.scenes.scene import Scene, Stage
from vrreplay.presenter.scenes.video import VideoScene
from vrreplay.study.steps import Step

SCENES: dict[str, type[Scene]] = {
    "instruction": InstructionScene,
    "questionnaire": QuestionnaireScene,
    "video": VideoScene,
    "replay": ReplayScene,
}
WARM_UP_FRAMES = 4


class Performance:
    def __init__(self, stage: Stage, step: Step, *, autopilot: bool) -> None:
        self.step, self.kind, self._stage = step, SCENES[step.type], stage
        self._autopilot = Autopilot() if autopilot else None
        self.scene: Scene | None = None
        self.elapsed_s: float | None = None
        self.outcome: str | None = None
        self._began_ns: int | None = None
        self._count = FrameCount()
        self._last_frame: Frame | None = None
        self.on_time = True
        """Whether the last frame was."""
        self._warm_ups_left = WARM_UP_FRAMES
        self._loading: Future[Any] = Future()
        threading.Thread(target=self._load, daemon=True).start()

    def _load(self) -> None:
        try:
            self._loading.set_result(self.kind.load(self.step))
        except Exception as error:
            self._loading.set_exception(error)

    def advance(self, frame: Frame) -> None:
        """Set the stage for a frame."""
        if self.scene is None:
            if not self._loading.done():
                return
            self.scene = self.kind(self._stage, self.step, self._loading.result())
            gc.collect()
            gc.disable()  # a collection takes longer than a frame
        if self._began_ns is None:
            if self._warm_ups_left or not frame.visible:
                self.scene.settle(frame)
                self._stage.veil.set(1)
                self._warm_ups_left = max(self._warm_ups_left - frame.visible, 0)
                return
            self._begin(frame)
        assert self._began_ns is not None
        self.elapsed_s = (frame.time_ns - self._began_ns) / SECOND_NS
        self._count_up_to(frame)
        if self._autopilot:
            frame = self._autopilot.steer(frame, self.scene)
        if not self.scene.play(frame, self.elapsed_s):
            self.end(frame, "completed")

    def _count_up_to(self, frame: Frame) -> None:
        if self._last_frame and self._last_frame.time_ns < frame.time_ns:
            self._count.count(self._last_frame, frame, on_time=self.on_time)
        self._last_frame = frame

    def _log(self, frame: Frame, event: str, **detail: object) -> None:
        self._stage.record("events", time_ns=frame.time_ns, event=event, detail=json.dumps(detail) if detail else None)

    def _begin(self, frame: Frame) -> None:
        self._began_ns = frame.time_ns
        self._stage.veil.set(0)
        self._log(frame, "step_start")
        if self.kind.medium:
            self._log(frame, f"{self.kind.medium}_start")

    def end(self, frame: Frame, outcome: str) -> None:
        """Clear the stage: `frame` is the first that no longer shows the step."""
        if self._began_ns is not None:
            if self.kind.medium:
                self._log(frame, f"{self.kind.medium}_end")
                self._count_up_to(frame)
                jumps = self.scene.jumps if self.scene else None
                self._stage.record("playbacks", time_ns=frame.time_ns, jumps=jumps, **asdict(self._count))
            self._log(frame, "step_end", outcome=outcome)
        if self.scene:
            self.scene.close()
        self._stage.clear()
        self.outcome = outcome
        gc.enable()
