"""The presenter's frame loop. It draws, and tells the manager what happened; it never waits for a disk."""

import re
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import Connection
from typing import Any

from vrreplay.clock import SECOND_NS, now_ns
from vrreplay.presenter.displays.display import Display
from vrreplay.presenter.displays.window import CLOSE
from vrreplay.presenter.messages import Finished, Quit, Rows, Setup, Show
from vrreplay.presenter.performance import Performance
from vrreplay.presenter.scenes.scene import Stage

STOP_KEYS = {"escape", CLOSE}
_BATCHED = {"poses", "neighbours"}
_BATCH_NS = SECOND_NS // 4


class Presenter:
    def __init__(self, manager: Connection, setup: Setup, display: Display) -> None:
        self._manager, self._setup, self._display = manager, setup, display
        self._stage = Stage(self._display.canvas, self._record, setup.seed)
        self._performance: Performance | None = None
        self._unsent: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self._send_by_ns = 0
        self._pictured: list[str] = []
        self._darkroom = ThreadPoolExecutor(1)

    def _record(self, table: str, **row: Any) -> None:
        self._unsent[table].append(row)

    def _send(self) -> None:
        if self._unsent.keys() - _BATCHED or now_ns() >= self._send_by_ns:
            for table, rows in self._unsent.items():
                self._manager.send(Rows(table, rows))
            self._unsent.clear()
            self._send_by_ns = now_ns() + _BATCH_NS

    def run(self) -> None:
        try:
            while self._obey():
                self._frame()
        finally:
            self._send_by_ns = 0
            self._send()
            self._darkroom.shutdown()
        self._display.close()

    def _obey(self) -> bool:
        while self._manager.poll():
            match self._manager.recv():
                case Show(step):
                    self._performance = Performance(self._stage, step, autopilot=self._setup.autopilot)
                case Quit():
                    return False
        return True

    def _frame(self) -> None:
        performance = self._performance
        frame = self._display.begin_frame(
            free_look=bool(performance and performance.scene and performance.kind.free_look)
        )
        for notice in frame.notices:
            self._record("events", time_ns=now_ns(), event=notice, detail=None)
        if performance and STOP_KEYS.intersection(frame.controls.keys):
            performance.end(frame, "stopped")
        elif performance:
            performance.advance(frame)
        self._send()  # before drawing, so that an onset is announced ahead of its time
        on_time = self._display.end_frame()
        if performance:
            performance.on_time = on_time
        if performance and performance.outcome:
            self._performance = None
            self._manager.send(Finished(performance.outcome))
        elif performance and self._setup.pictures:
            self._take_picture(performance)

    def _take_picture(self, performance: Performance) -> None:
        name, scene, folder = performance.step.name, performance.scene, self._setup.pictures
        if folder and scene and name not in self._pictured and (performance.elapsed_s or -1) >= scene.typical_moment_s:
            self._pictured.append(name)
            folder.mkdir(parents=True, exist_ok=True)
            stem = re.sub(r"[^\w-]", "_", name)
            self._darkroom.submit(self._display.picture().save, folder / f"{len(self._pictured):02}-{stem}.png")
