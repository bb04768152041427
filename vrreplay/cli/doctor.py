from itertools import chain
from typing import Annotated

import typer

from vrreplay.cli import options


def doctor(
    protocol: Annotated[str | None, typer.Argument(help="Send a test marker to each of its outputs.")] = None,
    data: options.DataOption = options.DEFAULT_DATA,
    db: options.ServerOption = None,
    displays: Annotated[bool, typer.Option(help="Try the headset and time the graphics.")] = True,
) -> None:
    """Test the disk, database, markers, headset and graphics."""
    from vrreplay.session.doctor import examine_displays, examine_markers, examine_storage
    from vrreplay.study.protocol import read_study

    markers, failed = read_study(protocol).common.markers if protocol else None, False
    for finding in chain(examine_storage(data, db), examine_markers(markers), examine_displays() if displays else ()):
        print(f"{finding.state:8} {finding.subject}: {finding.text}", flush=True)
        failed |= finding.state == "failed"
    raise typer.Exit(failed)
