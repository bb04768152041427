"""Writing one session to the local database. Each call is on the disk before it returns."""

from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from vrreplay.clock import utc_anchor
from vrreplay.records import schema
from vrreplay.records.databases import explained
from vrreplay.records.liveness import session_lock

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC).replace(tzinfo=None)


class Recorder:
    """Takes times on the shared clock, and stores them counted from the start of the session."""

    def __init__(self, engine: sa.Engine, data: Path, session: str) -> None:
        self.session, self._engine = session, engine
        self._lock = session_lock(data, session)
        self._lock.acquire()
        self._connection = engine.connect()
        self._next_seq = {table.name: 1 for table in schema.LOGS}
        self._zero_ns = 0

    def begin(self, columns: dict[str, Any], display: str, facts: str) -> None:
        """Write the session's own row, and start its clock."""
        self._zero_ns, utc_ns = utc_anchor()
        utc = _EPOCH + timedelta(microseconds=utc_ns // 1000)
        run = {"time_ns": self._zero_ns, "utc": utc, "clock_ns": self._zero_ns, "display": display, "facts": facts}
        with explained(self._engine), self._connection.begin():
            self._connection.execute(schema.sessions.insert(), {"session": self.session, "started_utc": utc, **columns})
            self._insert("runs", [run])

    def add(self, table: str, rows: list[dict[str, Any]]) -> None:
        with explained(self._engine), self._connection.begin():
            self._insert(table, rows)

    def _insert(self, table: str, rows: list[dict[str, Any]]) -> None:
        keyed = [
            row | {"session": self.session, "seq": seq, "time_ns": row["time_ns"] - self._zero_ns}
            for seq, row in enumerate(rows, start=self._next_seq[table])
        ]
        self._connection.execute(schema.metadata.tables[table].insert(), keyed)
        self._next_seq[table] += len(rows)

    def close(self) -> None:
        self._connection.close()
        self._lock.release()
