from itertools import chain

import typer

from vrreplay.cli import options


def doctor(data: options.DataOption = options.DEFAULT_DATA, db: options.ServerOption = None) -> None:
    """Test this computer's disk, database, headset and graphics."""
    from vrreplay.session.doctor import examine_displays, examine_storage

    failed = False
    for finding in chain(examine_storage(data, db), examine_displays()):
        print(f"{finding.state:8} {finding.subject}: {finding.text}", flush=True)
        failed |= finding.state == "failed"
    raise typer.Exit(failed)
