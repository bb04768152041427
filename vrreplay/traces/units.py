"""Units and frame rates: taken from the file or the user, inferred only on clear evidence."""

import logging
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from vrreplay.errors import InputError
from vrreplay.traces.trace import METRES_PER_UNIT, Hints, Trace

log = logging.getLogger(__name__)

WALKING_SPEEDS = (0.25, 6.0)
"""Metres a second within which the brisker tenth of a crowd's movement falls."""
_FRAME_RATE = re.compile(r"(?:frame\s*_?rate|fps)[\s\"]*[:=]?[\s\",;]*(\d+(?:[.,]\d+)?)", re.IGNORECASE)


def frame_rate(source: Path, preamble: Iterable[str], hints: Hints) -> float:
    stated = next((found[1] for line in preamble if (found := _FRAME_RATE.search(line))), "0")
    in_file = float(stated.replace(",", "."))
    if hints.fps and in_file and hints.fps != in_file:
        log.warning("%s states %g frames a second; using %g as you asked.", source, in_file, hints.fps)
    if not (hints.fps or in_file):
        remedy = "Give it with --fps (in a protocol: fps = 25)."
        raise InputError(source, "It counts frames but does not state a frame rate.", remedy)
    return hints.fps or in_file


def given_unit(source: Path, stated: str | None, hints: Hints) -> str | None:
    if hints.unit and stated and hints.unit != stated:
        log.warning("%s states its positions in %s; using %s as you asked.", source, stated, hints.unit)
    return hints.unit or stated


def brisk_speed(trace: Trace) -> float | None:
    """The 90th percentile of the speeds between samples, in the trace's unit a second."""
    within_track = np.ones(len(trace.time_s) - 1, bool)
    within_track[trace.offsets[1:-1] - 1] = False
    rows = np.flatnonzero(within_track)[:: max(len(within_track) // 200_000, 1)]
    speeds = np.hypot(*(trace.xy[rows + 1] - trace.xy[rows]).T) / (trace.time_s[rows + 1] - trace.time_s[rows])
    return float(np.percentile(speeds[speeds > 0], 90)) if speeds.any() else None


def unit_from_heights(heights: np.ndarray) -> str | None:
    """The unit in which these are the heights of people, if there is one."""
    typical = float(np.median(heights))
    return next((unit for unit, metres in METRES_PER_UNIT.items() if 1.0 <= typical * metres <= 2.2), None)


def assume_metres(trace: Trace) -> None:
    """Accept a file that states no unit as metres, unless people would move impossibly fast in them."""
    speed = brisk_speed(trace)
    if speed is not None and speed > 2 * WALKING_SPEEDS[1]:
        cause = f"It states no unit, and in metres people would move at {speed:.0f} m/s."
        raise InputError(trace.source, cause, 'Give --unit cm or --unit mm (in a protocol: unit = "cm").')
    log.info("%s states no unit; reading it as metres, in which people move at a human pace.", trace.source)


def warn_if_implausible(trace: Trace) -> None:
    speed = brisk_speed(trace)
    if speed is not None and not WALKING_SPEEDS[0] / 10 <= speed <= WALKING_SPEEDS[1]:
        log.warning(
            "%s: The faster people move at %.2g m/s. Check the unit (--unit) and the frame rate (--fps).",
            trace.source,
            speed,
        )
