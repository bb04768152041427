"""Scenes that are read and answered on a panel: instructions, pauses and questionnaires."""

from typing import Any

from vrreplay.presenter.forms.form import Form
from vrreplay.presenter.forms.notices import InstructionForm, PauseForm
from vrreplay.presenter.forms.questionnaire import QuestionnaireForm
from vrreplay.presenter.frames import Frame
from vrreplay.presenter.scenes.panel import Panel
from vrreplay.presenter.scenes.scene import Scene, Stage, Wish, is_over
from vrreplay.study.steps import InstructionStep, PauseStep, QuestionnaireStep


class FormScene(Scene):
    typical_moment_s = 0.2

    def __init__(self, stage: Stage, step: Any, form: Form) -> None:
        super().__init__(stage, step, None)
        self._form, self._panel = form, Panel(self.root, stage.canvas, form)

    def play(self, frame: Frame, elapsed_s: float) -> bool:
        self._panel.operate(frame, elapsed_s)
        self.outcome = "aborted" if self._form.ends_session else "completed"
        return not self._form.done

    def wish(self) -> Wish | None:
        return self._panel.wish()


class InstructionScene(FormScene):
    def __init__(self, stage: Stage, step: InstructionStep, loaded: None) -> None:
        super().__init__(stage, step, InstructionForm(step, stage.look))


class PauseScene(FormScene):
    needs_to_be_seen = False

    def __init__(self, stage: Stage, step: PauseStep, loaded: None) -> None:
        super().__init__(stage, step, PauseForm(step, stage.look))
        self._duration_s = step.duration

    def play(self, frame: Frame, elapsed_s: float) -> bool:
        return super().play(frame, elapsed_s) and not (self._duration_s and is_over(frame, elapsed_s, self._duration_s))

    def proceed(self) -> None:
        self._form.type("enter")

    def wish(self) -> Wish:
        return Wish(keys=("enter",))


class QuestionnaireScene(FormScene):
    def __init__(self, stage: Stage, step: QuestionnaireStep, loaded: None) -> None:
        seed, answers = f"{stage.seed} {step.name}", stage.earlier_answers
        form = QuestionnaireForm(
            step.questionnaire, stage.look, answers, stage.record, lambda: not stage.unsaved_answers, seed
        )
        super().__init__(stage, step, form)
