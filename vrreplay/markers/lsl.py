"""A Lab Streaming Layer outlet of text markers."""

import platform
import time

from vrreplay.errors import needing
from vrreplay.markers.output import Marker, Output

_PATIENCE_S = 2.0


class LslOutlet(Output):
    def __init__(self, name: str) -> None:
        with needing("pylsl", "Lab Streaming Layer"):
            import pylsl
        # A stable source id lets a recorder find the stream again after a resume.
        stream = pylsl.StreamInfo(name, "Markers", 1, pylsl.IRREGULAR_RATE, "string", f"{name}@{platform.node()}")
        self._name, self._outlet, self._clock = name, pylsl.StreamOutlet(stream), pylsl.local_clock

    def send(self, marker: Marker) -> None:
        self._outlet.push_sample([marker.text], self._clock())

    def advice(self) -> str | None:
        if self._outlet.wait_for_consumers(_PATIENCE_S):
            return None
        return f"Nothing is recording the LSL stream '{self._name}' yet. Select it in LabRecorder and start."

    def close(self) -> None:
        time.sleep(0.2)  # the last marker is still on its way
