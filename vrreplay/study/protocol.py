"""Protocol files: a name and a list of steps."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from vrreplay.locations import file_or_shipped, packaged
from vrreplay.study.steps import Step
from vrreplay.tomlfiles import Name, Settings, TomlFile, read_toml, unique_names

MOST_STEPS = 2000


class Protocol(Settings):
    name: Name
    steps: Annotated[list[Step], Field(min_length=1, max_length=MOST_STEPS)]

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        unique_names([step.name for step in self.steps], "steps", "steps")
        return self


def read_protocol(name: str | Path) -> tuple[Protocol, TomlFile]:
    """A protocol by path or shipped name, and its file, for pointing at lines."""
    file = read_toml(file_or_shipped(name, packaged("sessions"), "protocol"))
    return file.validated(Protocol), file
