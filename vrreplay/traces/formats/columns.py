"""Plain CSV: a header that names an id, a time or a frame, x and y, in any order."""

import re
from pathlib import Path

import numpy as np

from vrreplay.errors import InputError
from vrreplay.tables import Table, find_layout, name_and_unit
from vrreplay.textfiles import preview, read_text
from vrreplay.traces import units
from vrreplay.traces.trace import METRES_PER_UNIT, TEXT_LIMIT_MB, Hints, Trace, assemble

NAME = "csv"
COLUMN_NAMES = {
    "id": (
        "id",
        "agent",
        "agentid",
        "ped",
        "pedid",
        "pedestrian",
        "pedestrianid",
        "person",
        "personid",
        "persid",
        "trackid",
    ),
    "time": ("time", "t", "timestamp", "simtime", "seconds"),
    "frame": ("frame", "fr", "frameid", "framenumber"),
    "x": ("x", "posx", "xpos", "positionx"),
    "y": ("y", "posy", "ypos", "positiony"),
}
SECONDS_PER_UNIT = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 0.001, "min": 60.0}


def recognises(head: bytes) -> bool:
    return find_layout(preview(head)) is not None


def _columns(table: Table) -> dict[str, tuple[int, str | None]]:
    """For each role that the header names, its column and the unit written beside the name."""
    found: dict[str, tuple[int, str | None]] = {}
    for column, title in enumerate(table.layout.header):
        name, unit = name_and_unit(title.lower())
        for role, names in COLUMN_NAMES.items():
            if re.sub(r"[\W_]", "", name) in names:
                if role in found:
                    cause = f"Both '{table.layout.header[found[role][0]]}' and '{title}' could be the {role}."
                    raise InputError(table.path, cause, "Rename the one that is not.", "header")
                found[role] = column, unit
    missing = [role for role in ("id", "x", "y") if role not in found]
    missing += [] if "time" in found or "frame" in found else ["time or frame"]
    if missing:
        seen = f"its header reads {', '.join(table.layout.header)[:200]}" if table.layout.header else "it has no header"
        cause = f"No column is named {', '.join(missing)}: {seen}."
        remedy = "Name the columns in the line above the numbers, such as id,time,x,y or id,frame,x,y."
        raise InputError(table.path, cause, remedy, max(len(table.layout.preamble), 1))
    return found


def _check_unit(path: Path, role: str, unit: str | None, known: dict[str, float]) -> None:
    if unit and unit not in known:
        raise InputError(
            path, f"The unit of {role}, '{unit}', is unknown.", f"Convert it to {', '.join(known)}.", "header"
        )


def read(path: Path, hints: Hints) -> Trace:
    table = Table(path, read_text(path, limit_mb=TEXT_LIMIT_MB))
    columns = _columns(table)
    if "time" in columns:
        column, time_unit = columns["time"]
        _check_unit(path, "time", time_unit, SECONDS_PER_UNIT)
        time_s = table.numbers(column, "the time") * SECONDS_PER_UNIT[time_unit or "s"]
    else:
        time_s = table.numbers(columns["frame"][0], "the frame") / units.frame_rate(path, table.layout.preamble, hints)

    (x_column, x_unit), (y_column, y_unit) = columns["x"], columns["y"]
    if x_unit and y_unit and x_unit != y_unit:
        raise InputError(path, f"x is in {x_unit} but y in {y_unit}.", "Use one unit for both.", "header")
    unit = units.given_unit(path, x_unit or y_unit, hints)
    _check_unit(path, "x and y", unit, METRES_PER_UNIT)
    xy = np.column_stack([table.numbers(x_column, "x"), table.numbers(y_column, "y")]) * METRES_PER_UNIT[unit or "m"]
    ids = table.labels(columns["id"][0], "the id")
    trace = assemble(path, NAME, ids=ids, time_s=time_s, xy=xy, line_of=table.line)
    if not unit:
        units.assume_metres(trace)
    return trace
