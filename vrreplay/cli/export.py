from pathlib import Path
from typing import Annotated

import typer

from vrreplay.cli import options
from vrreplay.errors import InputError


def export(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")],
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Read this local folder, and not the server.")
    ] = None,
    db: options.ServerOption = None,
    format_name: Annotated[str, typer.Option("--format", metavar="csv")] = "csv",
    overwrite: options.OverwriteOption = False,
) -> None:
    """Write the records as tables."""
    from vrreplay.analysis.exports import export_csv
    from vrreplay.records.databases import open_records

    if format_name.lower() != "csv":
        raise InputError("--format", f"There is no format '{format_name}'.", "Use csv.")
    folder = data or (None if db else options.DEFAULT_DATA)
    with open_records(folder, db) as connection:
        count = export_csv(connection, folder, out, overwrite=overwrite)
    print(f"Exported {count} session{'s' * (count != 1)} to {out.resolve()}")
