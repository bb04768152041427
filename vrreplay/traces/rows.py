"""Columns of a table, read piece by piece so that the text is never in memory whole."""

import logging
from collections.abc import Iterator
from contextlib import nullcontext
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vrreplay.errors import InputError
from vrreplay.progress import progress
from vrreplay.tables import Layout, Table, find_layout, is_cut_off
from vrreplay.textfiles import preview, read_head, read_pieces
from vrreplay.traces.trace import MAX_SAMPLES, TEXT_LIMIT_MB
from vrreplay.workbooks import is_workbook, sheet_text

log = logging.getLogger(__name__)

HEAD_BYTES = 65_536
_SLOW_FROM_BYTES = 100_000_000


class Rows(NamedTuple):
    ids: np.ndarray
    time: np.ndarray
    xy: np.ndarray
    others: list[np.ndarray]
    lines: np.ndarray


def head_of(path: Path) -> bytes:
    head = read_head(path, HEAD_BYTES)
    return sheet_text(path)[:HEAD_BYTES].encode() if is_workbook(head) else head


@lru_cache(1)
def layout_in(head: bytes) -> Layout | None:
    return find_layout(preview(head))


def layout_of(path: Path) -> Layout:
    if (layout := layout_in(head_of(path))) is None:
        raise InputError(path, "It holds no rows of numbers.", "Check that it is the right file.")
    return layout


def _tables(path: Path, layout: Layout) -> Iterator[Table]:
    pieces = [sheet_text(path)] if is_workbook(read_head(path, 4)) else read_pieces(path, limit_mb=TEXT_LIMIT_MB)
    above = 0
    for text in pieces:
        lines = text.count("\n")
        if is_cut_off(text, layout):
            log.warning("%s, line %d: The last row is cut off, and is left out.", path, above + lines + 1)
            text = text[: text.rfind("\n") + 1]
        yield Table(path, text, layout=layout, lines_above=above)
        above += lines


def read_rows(path: Path, agent: int, time: int, x: int, y: int, **others: int) -> Rows:
    """The arguments are columns, counted from 0. Positions and `others` are NaN where a cell is empty."""
    layout, size = layout_of(path), path.stat().st_size
    parts: list[list[np.ndarray]] = [[] for _ in range(4 + len(others))]
    if max(agent, time, x, y, *others.values()) >= layout.width:
        raise InputError(path, "It has too few columns.", "Each row needs id, time or frame, x and y.", "header")
    with progress(f"Reading {path.name}", size) if size > _SLOW_FROM_BYTES else nullcontext(int) as report:
        done = 0
        for table in _tables(path, layout):
            xy = np.column_stack([table.numbers(x, "x", gaps=True), table.numbers(y, "y", gaps=True)])
            read = [table.labels(agent, "the id"), table.numbers(time, "the time or frame"), xy, table.lines()]
            read += [table.numbers(column, name, gaps=True) for name, column in others.items()]
            for part, values in zip(parts, read, strict=True):
                part.append(np.array(values))  # a copy, which lets the table go
            if sum(map(len, parts[0])) > MAX_SAMPLES:
                raise InputError(path, f"It has more than {MAX_SAMPLES:,} rows.", "Split it.")
            report(min(done := done + table.characters, size))
    if any(ids.dtype.kind == "U" for ids in parts[0]):
        parts[0] = [ids.astype(str) for ids in parts[0]]
    ids, times, xy, lines, *rest = [np.concatenate(parts.pop(0)) for _ in range(len(parts))]
    return Rows(ids, times, xy, rest, lines)
