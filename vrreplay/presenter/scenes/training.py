"""Getting used to the headset in the empty venue: look left, look right, gaze at a button."""

import math
from dataclasses import replace

from vrreplay.avatars.pool import load_pool
from vrreplay.presenter.forms.notices import TrainingForm
from vrreplay.presenter.frames import Frame, Ray
from vrreplay.presenter.scenes.panel import Panel
from vrreplay.presenter.scenes.replay import LoadedReplay, ReplayScene, prepared
from vrreplay.presenter.scenes.scene import Scene, Stage, Wish, heading_of
from vrreplay.replay.replay import build_replay
from vrreplay.replay.standing import standing_replay
from vrreplay.study.steps import TrainingStep

TURN_DEGREES = 35.0
_SIDE_PANEL_DEGREES, _PANEL_SCALE = 58.0, 0.6


class TrainingScene(Scene):
    free_look = True
    typical_moment_s = 0.1

    @staticmethod
    def load(step: TrainingStep) -> LoadedReplay:
        return prepared(build_replay(*standing_replay(step), load_pool()))

    def __init__(self, stage: Stage, step: TrainingStep, loaded: LoadedReplay) -> None:
        super().__init__(stage, step, loaded)
        self._place, self._form = ReplayScene(stage, loaded.replay.step, loaded), TrainingForm(stage.look)
        x, y, z, self._heading = loaded.replay.viewpoint.path(0).tolist()
        self.root.set_pos_hpr(x, y, z, math.degrees(self._heading), 0, 0)
        self._panel = Panel(self.root, stage.canvas, self._form)
        self._panel.screen.node.set_scale(_PANEL_SCALE)
        for side in (-1, 1):  # the next prompt must be there to read wherever the head has turned
            copy = self.root.attach_new_node("side panel")
            copy.set_h(side * _SIDE_PANEL_DEGREES)
            self._panel.screen.node.instance_to(copy)

    def settle(self, frame: Frame) -> None:
        self._place.settle(frame)

    def play(self, frame: Frame, elapsed_s: float) -> bool:
        form = self._form
        turned = (heading_of(self._place.draw(frame, 0)) - math.degrees(self._heading) + 180) % 360 - 180
        if (form.task == form.LOOK_LEFT and turned > TURN_DEGREES) or (
            form.task == form.LOOK_RIGHT and turned < -TURN_DEGREES
        ):
            self.stage.record(
                "events", time_ns=frame.time_ns, event="looked_left" if turned > 0 else "looked_right", detail=None
            )
            form.task += 1
        if not frame.controls.clicked:
            gaze = Ray(frame.head.get_pos(), frame.head.get_quat().get_forward())
            frame = replace(frame, controls=replace(frame.controls, pointer=gaze, by_gaze=True))
        self._panel.operate(frame, elapsed_s)
        return not form.done

    def wish(self) -> Wish:
        turn = {self._form.LOOK_LEFT: (50.0, 0.0), self._form.LOOK_RIGHT: (-50.0, 0.0)}.get(
            self._form.task, (0.0, -6.0)
        )
        return Wish(turn=turn)

    def close(self) -> None:
        self._place.close()
        super().close()
