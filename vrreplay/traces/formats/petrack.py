"""PeTrack text, as in Jülich's archive: rows of id, frame, x, y and the person's height, under # comments."""

import logging
import re
from pathlib import Path

import numpy as np

from vrreplay.errors import InputError
from vrreplay.tables import Table, find_layout
from vrreplay.textfiles import preview, read_text
from vrreplay.traces import units
from vrreplay.traces.trace import METRES_PER_UNIT, TEXT_LIMIT_MB, Hints, Trace, assemble

log = logging.getLogger(__name__)

NAME = "petrack_txt"
_UNIT = re.compile(r"\bx\s*[/\[(]\s*(mm|cm|m)\b", re.IGNORECASE)
_COLUMNS = re.compile(r"\W*(pers)?id\W+fr(ame)?\b", re.IGNORECASE)


def recognises(head: bytes) -> bool:
    layout = find_layout(preview(head))
    if layout is None:
        return False
    if any(line.lstrip('" ').startswith("#") and _COLUMNS.match(line) for line in layout.preamble):
        return True
    # Four bare columns could as well be frame, id, x, y; only a stated frame rate marks them as PeTrack's.
    stated = any("framerate" in line.lower() for line in layout.preamble)
    return not layout.header and (layout.width == 5 or (layout.width >= 4 and stated))


def read(path: Path, hints: Hints) -> Trace:
    table = Table(path, read_text(path, limit_mb=TEXT_LIMIT_MB))
    preamble = table.layout.preamble
    if table.layout.width < 4:
        raise InputError(path, "It has too few columns.", "Each row needs id, frame, x and y.", table.line(0))
    ids, frames = table.numbers(0, "the id"), table.numbers(1, "the frame")
    if (broken := (ids % 1 != 0) | (frames % 1 != 0)).any():
        remedy = "If the columns are not id, frame, x, y, add a first line that names them, such as id,time,x,y."
        raise InputError(path, "The id or the frame is not a whole number.", remedy, table.line(broken.argmax()))
    time_s = frames / units.frame_rate(path, preamble, hints)
    xy = np.column_stack([table.numbers(2, "x"), table.numbers(3, "y")])

    stated = next((found[1].lower() for line in preamble if (found := _UNIT.search(line))), None)
    unit = units.given_unit(path, stated, hints)
    if not unit and table.layout.width >= 5 and (unit := units.unit_from_heights(table.numbers(4, "z"))):
        log.info("%s states no unit; reading it as %s, in which z holds people's heights.", path, unit)
    xy *= METRES_PER_UNIT[unit or "m"]
    trace = assemble(path, NAME, ids=table.labels(0, "the id"), time_s=time_s, xy=xy, line_of=table.line)
    if not unit:
        units.assume_metres(trace)
    return trace
