"""CSV with a header: a column for each channel, and optionally one of times and one of markers."""

import logging
import re
from pathlib import Path

import numpy as np

from vrreplay.errors import InputError
from vrreplay.physio.recording import LIMIT_MB, Block, Channel, Comment
from vrreplay.tables import Table, find_layout, name_and_unit
from vrreplay.textfiles import preview, read_text

log = logging.getLogger(__name__)

NAME = "CSV"
_TIME_NAMES = ("time", "t", "timestamp", "seconds", "zeit")
_SECONDS = {None: 1.0, "s": 1.0, "sec": 1.0, "ms": 1e-3, "min": 60.0}
_RATE = re.compile(r"(\d+(?:[.,]\d+)?)[ _]?hz", re.IGNORECASE)


def recognises(head: bytes) -> bool:
    return find_layout(preview(head), fewest=1) is not None


def _stated_rate(path: Path, preamble: tuple[str, ...]) -> float:
    for where, text in (("header", "\n".join(preamble)), ("name", path.name)):
        if found := _RATE.search(text):
            log.info("%s: taking the rate from its %s, %s Hz.", path, where, found[1])
            return float(found[1].replace(",", "."))
    raise InputError(path, "It has no column of times and states no sampling rate.", "Give --rate.")


def _timing(table: Table, column: int, unit: str | None) -> tuple[float, float]:
    """The rate and the first time."""
    times = table.numbers(column, "the time") * _SECONDS[unit]
    interval = (times[-1] - times[0]) / max(len(times) - 1, 1)
    if interval <= 0 or np.abs(times - times[0] - interval * np.arange(len(times))).max() > 0.75 * interval:
        row = int(np.abs(np.diff(times, prepend=times[0] - interval) - interval).argmax())
        raise InputError(table.path, "The times are not evenly spaced.", "Split the file at its gaps.", table.line(row))
    return float(1 / interval), float(times[0])


def read(path: Path, rate_hz: float | None) -> list[Block]:
    table = Table(path, read_text(path, limit_mb=LIMIT_MB), fewest=1, gaps=True)
    header = table.layout.header or [f"Channel {number + 1}" for number in range(table.layout.width)]
    named = {column: name_and_unit(title) for column, title in enumerate(header) if title}
    time = next(
        (column for column, (name, unit) in named.items() if name.lower() in _TIME_NAMES and unit in _SECONDS), None
    )
    first_s = 0.0
    if time is not None:
        rate_hz, first_s = _timing(table, time, named.pop(time)[1])
    elif skipped := table.line(-1) - table.line(0) + 1 - len(table):
        log.warning("%s: %d empty rows are not counted as samples. If they stand for some, write NaN.", path, skipped)
    rate_hz = rate_hz or _stated_rate(path, table.layout.preamble)
    channels, comments = [], []
    for column, (name, unit) in named.items():
        if (texts := table.remarks(column)) is None:
            channels.append(Channel(name, unit or "", rate_hz, table.numbers(column, name, gaps=True), first_s))
        else:
            comments += [Comment(first_s + row / rate_hz, text) for row, text in texts.items()]
    return [Block(channels, sorted(comments))]
