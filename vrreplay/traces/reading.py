"""Opening a trajectory file, whose format is told by its content."""

import logging
from dataclasses import replace
from pathlib import Path

import shapely

from vrreplay.errors import InputError
from vrreplay.textfiles import read_head
from vrreplay.traces.formats import columns, native, petrack
from vrreplay.traces.trace import Hints, Summary, Trace
from vrreplay.traces.units import warn_if_implausible
from vrreplay.venue.files import read_venue

log = logging.getLogger(__name__)

FORMATS = (native, petrack, columns)
"""Modules with `NAME`, `recognises(head)` and `read(path, hints)`. The first that recognises a file reads it."""
_HEAD_BYTES = 65_536
_NO_HINTS = Hints()


def read_trace(path: Path, hints: Hints = _NO_HINTS, geometry: Path | None = None) -> Trace:
    head = read_head(path, _HEAD_BYTES)
    reader = next((module for module in FORMATS if module.recognises(head)), None)
    if reader is None:
        cause = "It is empty." if not head.strip() else "It holds no trajectories in a format that is known here."
        raise InputError(path, cause, "Give PeTrack text, or CSV with the columns id, time (or frame), x, y.")
    trace: Trace = reader.read(path, hints)
    if reader is not native:
        warn_if_implausible(trace)
    if geometry and len(trace.ids):
        trace = replace(trace, venue=read_venue(geometry))
        _warn_if_outside(trace, geometry)
    return trace


def is_indexed(path: Path) -> bool:
    """Whether a span of the file can be read without the rest."""
    return native.recognises(read_head(path, _HEAD_BYTES))


def summarise_trace(path: Path, hints: Hints) -> Summary:
    return native.summarise(path) if is_indexed(path) else read_trace(path, hints).summary()


def _warn_if_outside(trace: Trace, geometry: Path) -> None:
    assert trace.venue is not None
    some = trace.xy[:: max(len(trace.xy) // 100_000, 1)]
    outside = 1 - shapely.intersects_xy(trace.venue.walkable, some).mean()
    if outside > 0.5:
        advice = "Check that the two files belong together, and that the geometry is in metres."
    else:
        advice = "A few are usual in tracked data, where heads lean over barriers."
    if outside > 0.001:
        log.warning("%.1f%% of the samples of %s lie outside %s. %s", 100 * outside, trace.source, geometry, advice)
