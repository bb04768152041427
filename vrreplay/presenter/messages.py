"""All that passes between the manager and the presenter. Times are on the shared clock."""

import os
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from vrreplay.errors import VrreplayError
from vrreplay.study.steps import Step


def has_screen() -> bool:
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY"))


@dataclass(frozen=True)
class Setup:
    display: str = "auto"
    quality: str = "auto"
    autopilot: bool = False
    seed: int = 0
    pictures: Path | None = None
    """A folder that gets one picture of each step."""
    debug: bool = False


# From the manager.


@dataclass(frozen=True)
class Show:
    step: Step


@dataclass(frozen=True)
class Quit:
    pass


# From the presenter.


@dataclass(frozen=True)
class Ready:
    display: str
    reason: str
    """Why `auto` did not choose the headset."""
    facts: dict[str, Any]


@dataclass(frozen=True)
class Rows:
    """Rows for a table of the records. Each has a `time_ns`; the manager adds session, step and attempt."""

    table: str
    rows: list[dict[str, Any]] = field(default_factory=list)


@dataclass(frozen=True)
class Finished:
    """The step is over: "completed", or "stopped" by the stop key."""

    outcome: str


@dataclass(frozen=True)
class Failed:
    error: VrreplayError


Command = Show | Quit
Report = Ready | Rows | Finished | Failed
