import shutil
from pathlib import Path
from typing import Annotated

import typer

from vrreplay.locations import file_or_shipped, packaged, refuse_overwrite


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    template: Annotated[str, typer.Option("--from", help="The shipped protocol to copy.")] = "starter",
) -> None:
    """Make a commented study folder to edit."""
    protocol = file_or_shipped(template, packaged("sessions"), "protocol")
    copies = {protocol: folder / "study.toml"}
    copies |= {file: folder / protocol.stem / file.name for file in protocol.with_suffix("").glob("*")}
    refuse_overwrite(*copies.values(), remedy="Choose an empty folder.")
    for source, target in copies.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, target)
    print(f'Edit {copies[protocol]}, then run: vrreplay check "{copies[protocol]}"')
