"""A form on a screen, worked by pointer, gaze or keys."""

import panda3d.core as p3d

from vrreplay.presenter.displays.canvas import Canvas
from vrreplay.presenter.forms.form import Form
from vrreplay.presenter.forms.page import PAGE_SIZE, Button
from vrreplay.presenter.frames import Frame
from vrreplay.presenter.graphics.screen import Screen
from vrreplay.presenter.scenes.scene import Wish

PANEL_HEIGHT = 1.2
DWELL_S = 1.2
"""How long the gaze must rest on a button to press it."""


class Panel:
    def __init__(self, parent: p3d.NodePath, canvas: Canvas, form: Form) -> None:
        self._form, self._rig = form, canvas.rig
        self.screen = Screen(parent, canvas.context, PAGE_SIZE, PANEL_HEIGHT)
        self._gazed_at: tuple[str, float] | None = None
        self._spent: tuple[float, ...] | None = None
        self._keys: list[str] = []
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
        if place and button and (controls.clicked or dwelt >= 1) and not (changed or self._form.busy):
            self._page.pointed_at = place
            button.press()
            self._spent, changed = button.place, True
        self._keys += controls.keys
        while self._keys and not (self._form.busy or self._form.done):  # a quick typist's keys wait for the next page
            changed |= self._form.type(self._keys.pop(0))
        if changed and not (self._form.done or self._form.busy):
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
