"""Erasing sessions for good. Only their random ids stay, so that no other copy is ever sent to the server again."""

import shutil
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import sqlalchemy as sa

from vrreplay.errors import InputError
from vrreplay.records import schema
from vrreplay.records.catalogue import SessionEntry, list_sessions, require_sessions
from vrreplay.records.databases import FILE_NAME, open_records


def files_of(data: Path, session: str) -> Path:
    """The folder for files that belong to a session, and are erased with it."""
    return data / "aligned" / session


def erase_participant(
    participant: str, data: Path, server_url: str | None, confirmed: Callable[[list[SessionEntry]], bool]
) -> str:
    """Returns a reminder of the copies that are out of reach."""
    with ExitStack() as stack:
        # The server goes first: should it fail, this computer still knows which sessions are meant.
        folders = [None] * bool(server_url) + [data] * (not server_url or (data / FILE_NAME).exists())
        places = [(stack.enter_context(open_records(folder, server_url)), folder) for folder in folders]
        everyone = [entry for records, folder in places for entry in list_sessions(records, folder)]
        found = {entry.session: entry for entry in require_sessions(participant, everyone)}
        if any(entry.status == "running" for entry in found.values()):
            raise InputError("--participant", "Their session is running.", "End it first.")
        if not confirmed(list(found.values())):
            raise InputError("--participant", "The ID was not confirmed, and nothing was erased.", "Try again.")
        for records, _ in places:
            _erase_sessions(records, list(found))
    for session in found:
        shutil.rmtree(files_of(data, session), ignore_errors=True)
    server = "" if server_url else ", and any server (--db)"
    return f"Erased. Remember exports, backups, recordings and other stations' files{server}."


def _erase_sessions(connection: sa.Connection, sessions: list[str]) -> None:
    known = set(connection.scalars(sa.select(schema.erasures.c.session)))
    for table in (*schema.LOGS, schema.sessions):
        connection.execute(table.delete().where(table.c.session.in_(sessions)))
    for session in set(sessions) - known:
        connection.execute(schema.erasures.insert(), {"session": session})
    connection.commit()
    if connection.dialect.name == "sqlite":  # deleted rows would linger in free pages and in the log
        for statement in ("VACUUM", "PRAGMA wal_checkpoint(TRUNCATE)"):
            connection.connection.cursor().execute(statement).close()
