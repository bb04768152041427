"""Reading and writing films, through PyAV."""

import queue
import threading
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import av
import numpy as np

from vrreplay.errors import InputError
from vrreplay.locations import cached, written_whole
from vrreplay.presenter import calm_scene
from vrreplay.progress import progress
from vrreplay.study.steps import VideoStep

WIDEST = 1920
"""Larger films are scaled down; no headset resolves more on a screen of this size."""
_PICTURES_AHEAD = 8
_REMEDY = "Convert it to MP4 (H.264), for example with HandBrake."


@dataclass(frozen=True)
class Film:
    path: Path
    size: tuple[int, int]
    duration_s: float
    has_sound: bool


def inspect_film(path: Path) -> Film:
    """Check that a film can be read to its end, so that it cannot fail in front of the participant."""
    try:
        with path.open("rb") as file, av.open(file, "r") as container:
            if not container.streams.video:
                raise InputError(path, "It holds no video.", _REMEDY)
            stream = container.streams.video[0]
            first, base = None, stream.time_base or 0
            count, from_s, to_s = 0, np.inf, -np.inf
            for packet in container.demux(stream):
                first = first or next(iter(packet.decode()), None)
                if packet.pts is not None and not packet.is_corrupt:
                    count, from_s = count + 1, min(from_s, float(packet.pts * base))
                    to_s = max(to_s, float((packet.pts + (packet.duration or 0)) * base))
            if not isinstance(first, av.VideoFrame) or count < max(stream.frames - 1, 2):
                raise InputError(
                    path, "The video is cut off or has no moving picture.", "Copy it again from the original."
                )
            width = first.width * float(stream.sample_aspect_ratio or 1)
            shrink = min(WIDEST / max(width, first.height), 1)
            size = round(width * shrink), round(first.height * shrink)
            return Film(path, size, to_s - max(from_s, 0), bool(container.streams.audio))
    except (av.FFmpegError, OSError) as error:
        raise InputError(path, f"It cannot be played ({error.strerror}).", _REMEDY) from error


def film_for(step: VideoStep) -> Film:
    path = step.file or cached(f"calm-scene-{calm_scene.VERSION}.mp4")
    if not step.file and not path.exists():
        write_film(path, calm_scene.pictures(), calm_scene.PICTURES, calm_scene.RATE, "Painting the calm scene (once)")
    return inspect_film(path)


def write_film(path: Path, pictures: Iterable[np.ndarray], count: int, rate: int, description: str) -> None:
    """H.264 in MP4, from RGB pictures with even sides."""
    with (
        written_whole(path) as scratch,
        progress(description, count) as report,
        av.open(str(scratch), "w", format="mp4") as container,
    ):
        stream = container.add_stream("libx264", rate=rate, options={"crf": "19", "preset": "veryfast"})
        for index, picture in enumerate(pictures):
            if index == 0:
                stream.height, stream.width, stream.pix_fmt = *picture.shape[:2], "yuv420p"
            container.mux(stream.encode(av.VideoFrame.from_ndarray(picture, format="rgb24")))
            report(index + 1)
        container.mux(stream.encode())


class FilmReader:
    """Decodes a little ahead of the clock, in a thread, and starts again at the end of the film."""

    def __init__(self, film: Film) -> None:
        self.film = film
        self._ahead: queue.Queue[tuple[float, bytes] | InputError] = queue.Queue(_PICTURES_AHEAD)
        self._wanted_s = 0.0
        self._closed = False
        threading.Thread(target=self._decode, daemon=True).start()
        self._next: tuple[float, bytes] | InputError | None = self._ahead.get()

    def newest_by(self, time_s: float) -> bytes | None:
        """The BGRA picture for a time, or None if it is still the one returned before."""
        self._wanted_s, newest = time_s, None
        while True:
            if self._next is None and not self._ahead.empty():
                self._next = self._ahead.get()
            if isinstance(self._next, InputError):
                raise self._next
            if self._next is None or self._next[0] > time_s:
                return newest
            newest, self._next = self._next[1], None

    def _decode(self) -> None:
        lap_s = 0.0
        try:
            while not self._closed:
                self._decode_lap(lap_s)
                lap_s += self.film.duration_s
        except (av.FFmpegError, OSError) as error:
            self._ahead.put(InputError(self.film.path, f"The video is damaged ({error.strerror}).", _REMEDY))

    def _decode_lap(self, lap_s: float) -> None:
        with self.film.path.open("rb") as file, av.open(file, "r") as container:
            stream, first_s, converted_s = container.streams.video[0], None, -np.inf
            stream.thread_type, interval_s = "AUTO", 1 / (stream.average_rate or 1)
            for picture in container.decode(stream):
                if self._closed:
                    return
                first_s = picture.time if first_s is None else first_s
                time_s = lap_s + picture.time - first_s
                overtaken = time_s + 2 * interval_s < self._wanted_s
                if not overtaken or time_s > converted_s + 0.5:  # catch up by converting only now and then
                    converted_s = time_s
                    self._ahead.put((time_s, picture.reformat(*self.film.size, "bgra").to_ndarray().tobytes()))

    def close(self) -> None:
        self._closed = True
        while not self._ahead.empty():
            self._ahead.get()
