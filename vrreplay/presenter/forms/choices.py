"""Questions that are answered by picking one of several buttons."""

import random
from functools import partial

from vrreplay.presenter.forms.page import FAINT, Box, Page
from vrreplay.study.questionnaire import Choice, Scale


class OneOf:
    def __init__(self, values: list[str]) -> None:
        self._values = values
        self.value: str | None = None

    def _choose(self, value: str) -> None:
        self.value = value

    def _button(self, page: Page, index: int, box: Box, size: int = 38) -> None:
        value = self._values[index]
        page.button(f"option {index}", box, value, partial(self._choose, value), chosen=value == self.value, size=size)

    def type(self, key: str) -> bool:
        step = {"arrow_down": 1, "arrow_right": 1, "arrow_up": -1, "arrow_left": -1}.get(key)
        if step:
            index = self._values.index(self.value) + step if self.value else 0
            self.value = self._values[index % len(self._values)]
        return bool(step)

    def wish(self, rng: random.Random) -> str:
        return f"option {rng.randrange(len(self._values))}"


class ChoiceWidget(OneOf):
    def __init__(self, item: Choice) -> None:
        super().__init__(item.options)
        self.number = None

    def draw(self, page: Page, box: Box) -> None:
        columns = 1 if len(self._values) <= 5 else 2
        rows = -(-len(self._values) // columns)
        box = box._replace(bottom=min(box.bottom, box.top + 104 * rows))
        for index in range(len(self._values)):
            self._button(page, index, box.cell(index, columns, rows))


class ScaleWidget(OneOf):
    def __init__(self, item: Scale) -> None:
        super().__init__([str(point) for point in range(item.min, item.max + 1)])
        self._labels = item.labels

    @property
    def number(self) -> int | None:
        return int(self.value) if self.value else None

    def draw(self, page: Page, box: Box) -> None:
        points = len(self._values)
        buttons, labels = (box._replace(top=box.top + 50, bottom=box.top + 190), box._replace(top=box.top + 205))
        for index in range(points):
            self._button(page, index, buttons.cell(index, points), size=50)
        for index, label in enumerate(self._labels):
            align = 0.5 if len(self._labels) == points else index
            page.text(label, labels.cell(index, len(self._labels)), 34, colour=FAINT, align=align)
