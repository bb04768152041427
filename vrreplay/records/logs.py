"""Reading a session's rows back, in bounded memory."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import sqlalchemy as sa

BATCH_ROWS = 2000


def read_batch(connection: sa.Connection, table: sa.Table, session: str, after: int) -> list[dict[str, Any]]:
    """The next rows of a session, following the one whose `seq` is `after`."""
    query = sa.select(table).where(table.c.session == session, table.c.seq > after).order_by(table.c.seq)
    return [dict(row) for row in connection.execute(query.limit(BATCH_ROWS)).mappings()]


def read_log(connection: sa.Connection, table: sa.Table, session: str) -> Iterator[dict[str, Any]]:
    after = 0
    while rows := read_batch(connection, table, session, after):
        yield from rows
        after = rows[-1]["seq"]


def read_attempt(connection: sa.Connection, table: sa.Table, which: tuple[str, str, int], *columns: str) -> np.ndarray:
    """Numeric columns of one session's one attempt at one step."""
    session, step, attempt = which
    query = sa.select(*(table.c[name] for name in columns)).order_by(table.c.seq)
    rows = connection.execute(query.where(table.c.session == session, table.c.step == step, table.c.attempt == attempt))
    return np.array([tuple(row) for row in rows], float).reshape(-1, len(columns))
