"""One participant's session with nothing left to decide. It is stored with the session, and a resume goes by it."""

from pydantic import Field

from vrreplay.study.markers import Markers
from vrreplay.study.steps import Step
from vrreplay.study.words import Look


class Plan(Look):
    name: str
    markers: Markers = Markers()
    steps: list[Step]
    checksums: dict[str, str] = Field(default_factory=dict)
    """SHA-256 of each stimulus file, keyed "step: setting"."""
