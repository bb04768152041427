"""The records as CSV tables, read a batch at a time."""

from collections.abc import Callable, Iterator, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from vrreplay.clock import SECOND_NS
from vrreplay.locations import refuse_overwrite
from vrreplay.progress import progress
from vrreplay.records import schema
from vrreplay.records.catalogue import SessionEntry, list_sessions
from vrreplay.records.logs import read_log
from vrreplay.spreadsheets import write_csv

Row = dict[str, Any]
_WHO = ("session", "participant", "group")
_WHEN = ("step", "attempt", "time_s")


def _sessions(connection: sa.Connection, entry: SessionEntry) -> Iterator[Row]:
    displays = dict.fromkeys(run["display"] for run in read_log(connection, schema.runs, entry.session))
    yield {"display": " ".join(displays)}


def _events(connection: sa.Connection, entry: SessionEntry) -> Iterator[Row]:
    runs = list(read_log(connection, schema.runs, entry.session))
    for event in sorted(read_log(connection, schema.events, entry.session), key=lambda event: event["time_ns"]):
        run = next((run for run in reversed(runs) if run["time_ns"] <= event["time_ns"]), runs[0])
        yield event | {"utc": run["utc"] + timedelta(microseconds=(event["time_ns"] - run["time_ns"]) // 1000)}


def _in_seconds(row: Row) -> Row:
    """Each column of nanoseconds again as seconds, to the microsecond."""
    return {f"{name[:-3]}_s": f"{value / SECOND_NS:.6f}" for name, value in row.items() if name.endswith("_ns")}


def _as_stored(table: sa.Table) -> Callable[[sa.Connection, SessionEntry], Iterator[Row]]:
    return lambda connection, entry: read_log(connection, table, entry.session)


TABLES = {
    "sessions": (_sessions, ("status", "protocol", "station", "display", "started_utc")),
    "events": (_events, ("step", "attempt", "event", "code", "time_s", "utc", "detail")),
    "answers": (_as_stored(schema.answers), (*_WHEN, "item", "value", "response_s")),
    "poses": (_as_stored(schema.poses), (*_WHEN, "replay_time_s", "x", "y", "z", "qx", "qy", "qz", "qw")),
    "density": (_as_stored(schema.neighbours), (*_WHEN, "replay_time_s", "people")),
    "frames": (
        _as_stored(schema.playbacks),
        (*_WHEN, "frames", "late_frames", "dropped_frames", "longest_gap_s", "jumps"),
    ),
}


def export_csv(connection: sa.Connection, data: Path | None, out: Path, *, overwrite: bool) -> int:
    """Write every table from one consistent view of the database, and return the number of sessions."""
    if not overwrite:
        refuse_overwrite(*(out / f"{name}.csv" for name in TABLES))
    entries = list_sessions(connection, data)
    with progress("Exporting", len(TABLES) * len(entries)) as report:

        def rows(number: int, read: Callable[..., Iterator[Row]], header: Sequence[str]) -> Iterator[list[object]]:
            for done, entry in enumerate(entries, start=1):
                for row in read(connection, entry):
                    cells = vars(entry) | row | _in_seconds(row)
                    yield [cells[column] for column in header]
                report(number * len(entries) + done)

        for number, (name, (read, columns)) in enumerate(TABLES.items()):
            header = (*_WHO, *columns, "simulated")
            write_csv(out / f"{name}.csv", header, rows(number, read, header))
    return len(entries)
