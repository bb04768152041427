import shutil
from contextlib import ExitStack
from typing import Annotated

import typer

from vrreplay.cli import options
from vrreplay.errors import InputError


def erase(
    participant: options.ParticipantOption,
    data: options.DataOption = options.DEFAULT_DATA,
    db: options.ServerOption = None,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask for confirmation.")] = False,
) -> None:
    """Erase a withdrawn participant's sessions, here and on the server, for good."""
    from vrreplay.records.catalogue import list_sessions, sessions_of
    from vrreplay.records.databases import FILE_NAME, open_records
    from vrreplay.records.erasure import erase_sessions

    with ExitStack() as stack:
        # The server goes first: should it fail, this computer still knows which sessions are meant.
        folders = [None] * bool(db) + [data] * (not db or (data / FILE_NAME).exists())
        places = [(stack.enter_context(open_records(folder, db)), folder) for folder in folders]
        found = {
            e.session: e for records, folder in places for e in sessions_of(participant, list_sessions(records, folder))
        }
        if not found:
            raise InputError("--participant", f"There is no session of '{participant}'.", "See 'vrreplay sessions'.")
        if any(entry.status == "running" for entry in found.values()):
            raise InputError("--participant", "Their session is running.", "End it first.")
        for entry in found.values():
            print(f"{entry.participant}: {entry.protocol} on {entry.station}, {entry.started_utc:%Y-%m-%d %H:%M} UTC")
        if not yes and typer.prompt("This cannot be undone. Type the ID to erase these") != participant:
            raise InputError("--participant", "The ID was not confirmed, and nothing was erased.", "Run this again.")
        for records, _ in places:
            erase_sessions(records, list(found))
    for session in found:
        shutil.rmtree(data / "aligned" / session, ignore_errors=True)
    elsewhere = "exports, backups, recordings and other stations' files" + ("" if db else ", and any server (--db)")
    print(f"Erased. Remember {elsewhere}.")
