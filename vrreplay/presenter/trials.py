"""Trying this computer's headset and graphics, for `vrreplay doctor`. Each trial wants a process of its own."""

import time
from typing import Any

from vrreplay.presenter.displays.canvas import Canvas
from vrreplay.presenter.displays.choice import open_display
from vrreplay.presenter.displays.stereo import Stereo
from vrreplay.presenter.scenes.replay import ReplayScene
from vrreplay.presenter.scenes.scene import Stage
from vrreplay.study.steps import ReplayStep

TRIAL_S = 2.0
_PROBING_FRAMES = 30


def try_headset() -> dict[str, Any]:
    display, _ = open_display("headset", "auto")
    facts = display.facts()
    for _ in range(_PROBING_FRAMES):
        frame = display.begin_frame(free_look=True)
        display.end_frame()
        if frame.visible:
            facts["refresh_hz"] = round(1e9 / frame.period_ns)
    display.close()
    return facts


def try_graphics(step: ReplayStep, quality: str, size: tuple[int, int], refresh_hz: float) -> tuple[str, float]:
    """The renderer's name, and how many stereo frames a second it finishes."""
    display = Stereo(Canvas(windowed=False, quality=quality), size, refresh_hz)
    scene = ReplayScene(Stage(display.canvas, lambda table, **row: None), step, ReplayScene.load(step))

    def draw(frames: int) -> float:
        began = time.perf_counter()
        for index in range(frames):
            scene.draw(display.begin_frame(free_look=True), index / refresh_hz % scene.replay.window.duration_s)
            display.end_frame()
        display.eyes[-1].picture()  # waits until the graphics card has really finished
        return time.perf_counter() - began

    draw(1)
    one_s = draw(1)
    frames = max(round(TRIAL_S / one_s), 1)
    # One frame is taken off both, and with it the cost of reading the picture back.
    return display.canvas.renderer, frames / (draw(frames + 1) - one_s)
