"""Erasing sessions for good. Only their random ids stay, so that no other copy is ever sent to the server again."""

import sqlalchemy as sa

from vrreplay.records import schema


def erase_sessions(connection: sa.Connection, sessions: list[str]) -> None:
    known = set(connection.scalars(sa.select(schema.erasures.c.session)))
    for table in (*schema.LOGS, schema.sessions):
        connection.execute(table.delete().where(table.c.session.in_(sessions)))
    for session in set(sessions) - known:
        connection.execute(schema.erasures.insert(), {"session": session})
    connection.commit()
    if connection.dialect.name == "sqlite":  # deleted rows would linger in free pages and in the log
        for statement in ("VACUUM", "PRAGMA wal_checkpoint(TRUNCATE)"):
            connection.connection.cursor().execute(statement).close()
