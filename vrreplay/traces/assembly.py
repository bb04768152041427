"""Making a trace of rows in any order."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd

from vrreplay.errors import InputError
from vrreplay.traces.trace import MAX_AGENTS, Trace

log = logging.getLogger(__name__)

FARTHEST_M, LATEST_S = 1e9, 1e14


def assemble(
    source: Path,
    format_name: str,
    ids: np.ndarray,
    time_s: np.ndarray,
    xy: np.ndarray,
    *,
    z: np.ndarray | None = None,
    lines: np.ndarray | None = None,
) -> Trace:
    """The arrays are given up, and sorted in place. `lines` holds each row's line in the file, for messages."""
    rows = len(ids)

    def place(row: int) -> str:
        return f"sample {row + 1}" if lines is None else f"line {lines[row]}"

    lost = np.isnan(xy[:, 0]) | np.isnan(xy[:, 1])
    if lost.all():
        raise InputError(source, "It holds no positions.", "Check that the run wrote its output.")
    if (wild := ~lost & ~(_within(time_s, LATEST_S) & _within(xy, FARTHEST_M).all(axis=1))).any():
        cause = "The time or the position is not a number, or is far too large."
        raise InputError(source, cause, "Correct it, or delete the row.", place(int(wild.argmax())))
    if lost.any():
        where = place(int(lost.argmax()))
        log.warning("%s, %s: %d rows have no position, and are left out; this is the first.", source, where, lost.sum())
        ids, time_s, xy = ids[~lost], time_s[~lost], xy[~lost]
        z, lines = (each if each is None else each[~lost] for each in (z, lines))
    agent, labels = pd.factorize(ids, sort=True)
    if len(labels) > MAX_AGENTS:
        cause = f"It has {len(labels):,} agents, and the limit is {MAX_AGENTS:,}."
        raise InputError(source, cause, "Check that the id column really holds ids.")
    agent, order = agent.astype(np.int32), None
    if (agent[1:] < agent[:-1]).any() or ((agent[1:] == agent[:-1]) & (time_s[1:] < time_s[:-1])).any():
        by_time = (time_s[1:] >= time_s[:-1]).all()
        order = np.argsort(agent, kind="stable") if by_time else np.lexsort((time_s, agent))
        for column in (agent, time_s, *xy.T, *([] if z is None else [z])):
            column[:] = column[order]
    repeated = np.r_[False, (agent[1:] == agent[:-1]) & (time_s[1:] == time_s[:-1])]
    if len(again := np.flatnonzero(repeated)):
        if len(moved := again[(xy[again] != xy[again - 1]).any(axis=1)]):
            before, here = (place(row if order is None else order[row]) for row in (moved[0] - 1, moved[0]))
            cause = (
                f"Agent {labels[agent[moved[0]]]} is in two places at {time_s[moved[0]]:.12g} s, here and on {before}."
            )
            raise InputError(source, cause, "Delete one of the rows, or give each person an id of their own.", here)
        agent, time_s, xy, z = agent[~repeated], time_s[~repeated], xy[~repeated], z if z is None else z[~repeated]
    offsets = np.searchsorted(agent, np.arange(len(labels) + 1, dtype=np.int32))
    return Trace(source, format_name, np.asarray(labels), offsets, time_s, xy, rows, z=z)


def _within(values: np.ndarray, limit: float) -> np.ndarray:
    return (values > -limit) & (values < limit)
