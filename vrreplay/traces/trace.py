"""Trajectories in memory, whatever file they came from."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from vrreplay.errors import InputError
from vrreplay.venue.model import Venue

MAX_AGENTS = 2_000_000
MAX_SAMPLES = 100_000_000
TEXT_LIMIT_MB = 2_000
METRES_PER_UNIT = {"m": 1.0, "cm": 0.01, "mm": 0.001}


@dataclass(frozen=True)
class Hints:
    """What the user says about a file that does not say it itself."""

    fps: float | None = None
    unit: str | None = None
    span_s: tuple[float, float] | None = None
    """The times that are needed. A format with an index reads no others."""


@dataclass(frozen=True)
class Summary:
    """A file's own rows and coordinates, in metres and seconds."""

    format: str
    agents: int
    samples: int
    start_s: float
    duration_s: float
    x_min: float
    x_max: float
    y_min: float
    y_max: float


@dataclass(frozen=True)
class Trace:
    """Samples sorted by agent, then time. Agent `i` owns rows `offsets[i]` up to `offsets[i + 1]`."""

    source: Path
    format: str
    ids: np.ndarray
    offsets: np.ndarray
    time_s: np.ndarray
    xy: np.ndarray
    """Metres, in the file's own coordinates."""
    rows: int
    """How many rows the file has; repeated ones are counted here, but kept once."""
    venue: Venue | None = None
    facing: np.ndarray | None = None
    """Radians anticlockwise from +y that the body faces, where the file says."""

    @property
    def first_s(self) -> np.ndarray:
        return self.time_s[self.offsets[:-1]]

    @property
    def last_s(self) -> np.ndarray:
        return self.time_s[self.offsets[1:] - 1]

    @property
    def span_s(self) -> tuple[float, float]:
        return float(self.first_s.min()), float(self.last_s.max())

    def summary(self) -> Summary:
        (begins, ends), low, high = self.span_s, self.xy.min(axis=0).tolist(), self.xy.max(axis=0).tolist()
        return Summary(self.format, len(self.ids), self.rows, begins, ends - begins, low[0], high[0], low[1], high[1])

    def between(self, from_s: float, to_s: float, *, leading: bool = True) -> "Trace":
        """The samples in a span of time, and if `leading` those that lead into it and out of it."""
        continues = np.full(len(self.time_s), leading)
        continues[self.offsets[1:] - 1] = False
        crosses = continues & (self.time_s <= to_s) & (np.roll(self.time_s, -1) >= from_s)
        kept = crosses | np.roll(crosses, 1) | ((self.time_s >= from_s) & (self.time_s <= to_s))
        if kept.all():
            return self
        counts = np.add.reduceat(kept, self.offsets[:-1])
        return replace(
            self,
            ids=self.ids[counts > 0],
            offsets=np.r_[0, np.cumsum(counts[counts > 0])],
            time_s=self.time_s[kept],
            xy=self.xy[kept],
            facing=None if self.facing is None else self.facing[kept],
        )


def assemble(
    source: Path,
    format_name: str,
    *,
    ids: np.ndarray,
    time_s: np.ndarray,
    xy: np.ndarray,
    line_of: Callable[[int], int],
) -> Trace:
    """A trace from rows in any order. `line_of` gives the line of a row, for messages."""
    agent, labels = pd.factorize(ids, sort=True)
    if len(labels) > MAX_AGENTS:
        cause = f"It has {len(labels):,} agents, and the limit is {MAX_AGENTS:,}."
        raise InputError(source, cause, "Check that the id column really holds ids.")
    order = np.lexsort((time_s, agent))
    agent, time_s, xy = agent[order], time_s[order], xy[order]
    repeated = np.r_[False, (np.diff(agent) == 0) & (np.diff(time_s) == 0)]
    for row in np.flatnonzero(repeated):
        if (xy[row] != xy[row - 1]).any():
            cause = (
                f"Agent {labels[agent[row]]} is in two places at {time_s[row]:g} s, "
                f"here and on line {line_of(order[row - 1])}."
            )
            remedy = "Delete one of the rows, or give each person an id of their own."
            raise InputError(source, cause, remedy, line_of(order[row]))
    offsets = np.r_[0, np.cumsum(np.bincount(agent[~repeated]))]
    return Trace(source, format_name, np.asarray(labels), offsets, time_s[~repeated], xy[~repeated], len(order))
