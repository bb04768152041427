"""A text to read, which holds for its least reading time."""

import math

from vrreplay.presenter.forms.page import BODY, FORWARD, Page
from vrreplay.study.steps import InstructionStep


class InstructionForm:
    def __init__(self, step: InstructionStep) -> None:
        self._step = step
        self._seconds_left = math.ceil(step.min_seconds)
        self.done = False

    def page(self) -> Page:
        page = Page(self._step.title)
        page.text(self._step.text, BODY.inset(0, 10), 46, middle=not self._step.title)
        label = f"Continue ({self._seconds_left})" if self._seconds_left else "Continue"
        page.button("forward", FORWARD, label, None if self._seconds_left else self._finish, chosen=True)
        return page

    def _finish(self) -> None:
        self.done = True

    def tick(self, time_ns: int, elapsed_s: float) -> bool:
        before, self._seconds_left = self._seconds_left, max(math.ceil(self._step.min_seconds - elapsed_s), 0)
        return before != self._seconds_left

    def type(self, key: str) -> bool:
        self.done |= key in ("enter", " ") and not self._seconds_left
        return False

    def wish(self) -> str:
        return "forward"
