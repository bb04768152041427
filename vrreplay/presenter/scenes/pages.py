"""Scenes that are read and answered on a panel: instructions and questionnaires."""

from typing import Any

from vrreplay.presenter.forms.form import Form
from vrreplay.presenter.forms.instruction import InstructionForm
from vrreplay.presenter.forms.page import PAGE_SIZE, Button
from vrreplay.presenter.forms.questionnaire import QuestionnaireForm
from vrreplay.presenter.frames import Frame
from vrreplay.presenter.graphics.screen import Screen
from vrreplay.presenter.scenes.scene import Scene, Stage, Wish
from vrreplay.study.steps import InstructionStep, QuestionnaireStep

PANEL_HEIGHT = 1.2
DWELL_S = 1.2
"""How long the gaze must rest on a button to press it."""


class Panel:
    """A form on a screen, worked by pointer, gaze or keys."""

    def __init__(self, scene: Scene, form: Form) -> None:
        self._form, self._rig = form, scene.stage.canvas.rig
        self.screen = Screen(scene.root, scene.stage.canvas.context, PAGE_SIZE, PANEL_HEIGHT)
        self._gazed_at: tuple[str, float] | None = None
        self._spent: tuple[float, ...] | None = None
        self._redraw()

    def _redraw(self) -> None:
        self._page = self._form.page()
        self.screen.show(self._page.image.tobytes("raw", "BGRX"))

    def operate(self, frame: Frame, elapsed_s: float) -> None:
        controls = frame.controls
        changed = self._form.tick(frame.time_ns, elapsed_s)
        place = self.screen.hit(controls.pointer, self._rig) if controls.pointer else None
        button = self._page.button_at(place) if place else None
        dwelt = self._dwell(button, elapsed_s) if controls.by_gaze else 0.0
        if button and (controls.clicked or dwelt >= 1):
            button.press()
            self._spent, changed = button.place, True
        for key in controls.keys:
            changed |= self._form.type(key)
        if changed and not self._form.done:
            self._redraw()
        self.screen.point_at(place, button.place if button else None, dwelt)

    def _dwell(self, button: Button | None, elapsed_s: float) -> float:
        """The share of the dwell that has passed. After a press the gaze must leave the spot to press again."""
        if button is None or button.place == self._spent:
            self._gazed_at, self._spent = None, self._spent if button else None
            return 0.0
        if self._gazed_at is None or self._gazed_at[0] != button.key:
            self._gazed_at, self._spent = (button.key, elapsed_s), None
        return (elapsed_s - self._gazed_at[1]) / DWELL_S

    def wish(self) -> Wish | None:
        button = self._page.buttons.get(self._form.wish())
        return Wish(click=self.screen.position(button.centre, self._rig)) if button else None


class FormScene(Scene):
    typical_moment_s = 0.2

    def __init__(self, stage: Stage, step: Any, form: Form) -> None:
        super().__init__(stage, step, None)
        self._form, self._panel = form, Panel(self, form)

    def play(self, frame: Frame, elapsed_s: float) -> bool:
        self._panel.operate(frame, elapsed_s)
        return not self._form.done

    def wish(self) -> Wish | None:
        return self._panel.wish()


class InstructionScene(FormScene):
    def __init__(self, stage: Stage, step: InstructionStep, loaded: None) -> None:
        super().__init__(stage, step, InstructionForm(step))


class QuestionnaireScene(FormScene):
    def __init__(self, stage: Stage, step: QuestionnaireStep, loaded: None) -> None:
        super().__init__(stage, step, QuestionnaireForm(step.questionnaire, stage.record, f"{stage.seed} {step.name}"))
