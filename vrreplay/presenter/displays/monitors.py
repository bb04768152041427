"""The computer's monitors. Panda3D knows neither where they are nor their present rate; GLFW does."""

import warnings
from typing import NamedTuple

from vrreplay.errors import InputError

USUAL_REFRESH_HZ = 60.0


class Monitor(NamedTuple):
    origin: tuple[int, int]
    size: tuple[int, int]
    refresh_hz: float


def monitors() -> list[Monitor]:
    """The primary one first."""
    try:
        import glfw
    except ImportError:  # its library could not be loaded
        return []
    with warnings.catch_warnings(action="ignore"):
        handles = glfw.get_monitors() if glfw.init() else []
        modes = [(glfw.get_monitor_pos(handle), glfw.get_video_mode(handle)) for handle in handles]
        glfw.terminate()
    return [
        Monitor((x, y), (mode.size[0], mode.size[1]), mode.refresh_rate or USUAL_REFRESH_HZ) for (x, y), mode in modes
    ]


def chosen_monitor(number: int | None) -> Monitor | None:
    """Numbers count from 1. Without one, the primary monitor, if it is known."""
    found = monitors()
    if number and number > len(found):
        listed = "; ".join(f"{n}: {size[0]}×{size[1]}" for n, (_, size, _) in enumerate(found, start=1)) or "none found"
        raise InputError("--monitor", f"There is no monitor {number}.", f"Choose among those connected ({listed}).")
    return found[(number or 1) - 1] if found else None
