"""The ETH and UCY scenes, which have no header: obsmat's eight columns, or frame, id, x, y."""

import logging
from pathlib import Path

import numpy as np

from vrreplay.errors import InputError
from vrreplay.traces import units
from vrreplay.traces.assembly import assemble
from vrreplay.traces.formats import petrack
from vrreplay.traces.rows import layout_in, layout_of, read_rows
from vrreplay.traces.trace import METRES_PER_UNIT, Hints, Trace

log = logging.getLogger(__name__)

NAME, OBSMAT = "eth_ucy_4col", "eth_obsmat"
_CLEARLY = 2
_ASK = "Say which is which, as in --columns frame=1,id=2,x=3,y=4."


def recognises(head: bytes) -> bool:
    layout = layout_in(head)
    return layout is not None and not layout.header and layout.width in (4, 8)


def _usual_step(ids: np.ndarray, frames: np.ndarray, xy: np.ndarray) -> float:
    order = np.lexsort((frames, ids))
    steps = np.hypot(*np.diff(xy[order], axis=0).T)[np.diff(ids[order]) == 0]
    return float(np.nanmedian(steps)) if np.isfinite(steps).any() else np.inf


def read(path: Path, hints: Hints) -> Trace:
    name = OBSMAT if layout_of(path).width == 8 else NAME
    ids, frames, xy, z, lines = read_rows(path, 1, 0, 2, 4, z=3) if name == OBSMAT else read_rows(path, 1, 0, 2, 3)
    if ids.dtype.kind not in "iu" or (frames % 1).any() or np.any(z):
        raise InputError(path, "It has no header, and its columns are not those of the ETH and UCY scenes.", _ASK)
    if name == NAME:
        as_eth, swapped = _usual_step(ids, frames, xy), _usual_step(frames, ids, xy)
        if _CLEARLY * swapped < as_eth:
            name, ids, frames = petrack.NAME, frames.astype(np.int64), ids.astype(float)
        elif not _CLEARLY * as_eth < swapped:
            raise InputError(path, "It has no header, and either of the first two columns could be the id.", _ASK)
        log.info("%s has no header; only column %d, taken as the id, gives smooth paths.", path, 1 + (name == NAME))
    if not hints.fps and name != petrack.NAME:
        remedy = "Give --fps 25, or --fps 15 for the ETH building's scene (in a protocol: fps = 25)."
        raise InputError(path, "It counts frames but does not state a frame rate.", remedy)
    frames /= units.frame_rate(path, (), hints)
    trace = assemble(path, name, ids, frames, xy * METRES_PER_UNIT[hints.unit or "m"], lines=lines)
    if not hints.unit:
        units.assume_metres(trace)
    return trace
