from vrreplay.cli import options
from vrreplay.errors import InputError


def sync(data: options.DataOption = options.DEFAULT_DATA, db: options.ServerOption = None) -> None:
    """Send the lab's server the records it still lacks."""
    from vrreplay.records.databases import local_engine, server_engine
    from vrreplay.records.upload import send_everything

    if not db:
        raise InputError("--db", "No server is named.", "Give --db, or set VRREPLAY_DB.")
    rows = send_everything(local_engine(data), server_engine(db))
    print(f"Sent {rows:,} row{'s' * (rows != 1)}. The server has everything.")
