from pathlib import Path
from typing import Annotated

import typer

from vrreplay.cli import options


def export(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")],
    data: options.LocalOption = None,
    db: options.ServerOption = None,
    kind: Annotated[options.Export, typer.Option("--format", case_sensitive=False)] = options.Export.CSV,
    participant: Annotated[list[str] | None, typer.Option(metavar="ID", help="Only this one; may be repeated.")] = None,
    overwrite: options.OverwriteOption = False,
) -> None:
    """Write the records as CSV tables or as a BIDS dataset."""
    from vrreplay.analysis.bids_export import export_bids
    from vrreplay.analysis.csv_export import export_csv
    from vrreplay.records.catalogue import list_sessions, require_sessions
    from vrreplay.records.databases import open_records

    folder = data or (None if db else options.DEFAULT_DATA)
    with open_records(folder, db) as connection:
        entries = list_sessions(connection, folder)
        if participant:
            entries = list(dict.fromkeys(entry for name in participant for entry in require_sessions(name, entries)))
        (export_bids if kind == options.Export.BIDS else export_csv)(connection, entries, out, overwrite=overwrite)
    print(f"Exported {len(entries)} session{'s' * (len(entries) != 1)} to {out.resolve()}")
