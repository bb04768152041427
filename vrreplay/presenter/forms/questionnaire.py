"""A questionnaire, one item a page. An answer is recorded the moment it is confirmed."""

import random
from collections.abc import Callable
from typing import Any

from vrreplay.presenter.forms.choices import ChoiceWidget, ScaleWidget
from vrreplay.presenter.forms.page import BODY, FORWARD, Page
from vrreplay.study.questionnaire import Questionnaire

WIDGETS: dict[str, Any] = {"choice": ChoiceWidget, "scale": ScaleWidget}


class QuestionnaireForm:
    def __init__(self, questionnaire: Questionnaire, record: Callable[..., None], seed: str) -> None:
        self._questionnaire, self._record, self._rng = questionnaire, record, random.Random(seed)
        self._time_ns = 0
        self.done = False
        self._turn_to(0)

    def _turn_to(self, index: int) -> None:
        self._index, self._shown_ns = index, self._time_ns
        self._item = self._questionnaire.items[index]
        self._widget = WIDGETS[self._item.type](self._item)

    def page(self) -> Page:
        page = Page(self._questionnaire.title, f"{self._index + 1} / {len(self._questionnaire.items)}")
        below = page.text(self._item.text, BODY._replace(top=BODY.top + 15, bottom=BODY.top + 215), 48)
        self._widget.draw(page, BODY._replace(top=below + 35))
        page.button("forward", FORWARD, "Next", self._confirm if self._widget.value else None, chosen=True)
        return page

    def _confirm(self) -> None:
        response_ns = self._time_ns - self._shown_ns
        self._record(
            "answers",
            time_ns=self._time_ns,
            item=self._item.name,
            value=self._widget.value,
            number=self._widget.number,
            response_ns=response_ns,
        )
        if self._index + 1 < len(self._questionnaire.items):
            self._turn_to(self._index + 1)
        else:
            self.done = True

    def tick(self, time_ns: int, elapsed_s: float) -> bool:
        self._time_ns, self._shown_ns = time_ns, self._shown_ns or time_ns
        return False

    def type(self, key: str) -> bool:
        if key == "enter" and self._widget.value and not self.done:
            self._confirm()
            return True
        return bool(self._widget.type(key))

    def wish(self) -> str:
        return "forward" if self._widget.value else self._widget.wish(self._rng)
