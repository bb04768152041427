"""A session's aligned recordings, scored on the session's own clock."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import sqlalchemy as sa

from vrreplay.analysis.aligning import aligned_blocks
from vrreplay.analysis.alignment import Segment
from vrreplay.physio.conductance import conductance_of
from vrreplay.physio.deconvolution import Taus
from vrreplay.physio.eda import Eda, can_score
from vrreplay.physio.heart import ecg_of, heart_scores, r_peaks_s

Scored = tuple[dict[str, Any], list[str]]
"""Values by name, and the flags against them."""


@dataclass(frozen=True)
class Method:
    taus: Taus | None
    resample_hz: float | None = None
    eda_channel: str | None = None
    ecg_channel: str | None = None


class Signals:
    def __init__(self, connection: sa.Connection, session: str, method: Method) -> None:
        self._edas: list[tuple[Segment, Eda]] = []
        self._hearts: list[tuple[Segment, np.ndarray]] = []
        for segment, block in aligned_blocks(connection, session):
            if (channel := conductance_of(block, method.eda_channel)) and can_score(channel):
                self._edas.append((segment, Eda(channel, method.taus, method.resample_hz)))
            if channel := ecg_of(block, method.ecg_channel):
                self._hearts.append((segment, r_peaks_s(channel)))

    @staticmethod
    def _covering(parts: list[tuple[Segment, Any]], from_s: float, to_s: float) -> tuple[Any, float, float] | None:
        """The part that spans two session times, and those times on its clock."""
        for segment, part in reversed(parts):
            if segment.from_s <= from_s and to_s <= segment.to_s:
                return part, segment.fit.on_recording(from_s), segment.fit.on_recording(to_s)
        return None

    def conductance(self, from_s: float, to_s: float) -> Scored:
        if not (found := self._covering(self._edas, from_s, to_s)) or not found[0].channel.covers(*found[1:]):
            return {}, ["no aligned skin conductance"]
        eda, begin_s, end_s = found
        method = {"rate_hz": eda.parts.rate_hz, "tau1": eda.parts.taus[0], "tau2": eda.parts.taus[1]}
        return eda.scores(begin_s, end_s, begin_s) | method, eda.flags(begin_s, end_s)

    def heart(self, from_s: float, to_s: float) -> Scored:
        found = self._covering(self._hearts, from_s, to_s)
        return heart_scores(*found) if found else ({}, ["no aligned ECG"] * bool(self._hearts))
