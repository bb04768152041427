"""A stand-in for the participant, who works the same pointer and keys as a person would."""

from dataclasses import replace

from vrreplay.clock import SECOND_NS
from vrreplay.presenter.frames import Controls, Frame, Ray
from vrreplay.presenter.scenes.scene import Scene

PAUSE_NS = SECOND_NS // 4


class Autopilot:
    def __init__(self) -> None:
        self._acts_at_ns: int | None = None

    def steer(self, frame: Frame, scene: Scene) -> Frame:
        """The frame with the autopilot's input in it. Real keys still pass, so that the stop key works."""
        self._acts_at_ns = self._acts_at_ns or frame.time_ns + PAUSE_NS
        wish = scene.wish() if frame.time_ns >= self._acts_at_ns else None
        if wish is None:
            return replace(frame, controls=Controls(keys=frame.controls.keys))
        self._acts_at_ns = None
        head = frame.head.get_pos()
        pointer = None if wish.click is None else Ray(head, wish.click - head)
        return replace(frame, controls=Controls(pointer, pointer is not None, keys=frame.controls.keys + wish.keys))
