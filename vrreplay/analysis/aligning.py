"""Aligning a participant's recording, from finding their session to storing the result."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import sqlalchemy as sa

from vrreplay.analysis.aligned_files import on_recording, write_alignment
from vrreplay.analysis.alignment import Segment, align, has_markers, names_a_session
from vrreplay.clock import SECOND_NS
from vrreplay.errors import InputError
from vrreplay.physio.reading import read_recording
from vrreplay.physio.recording import Block, Recording
from vrreplay.records import schema
from vrreplay.records.catalogue import SessionEntry
from vrreplay.records.erasure import files_of
from vrreplay.records.logs import read_log
from vrreplay.textfiles import sha256_of

log = logging.getLogger(__name__)

_UNCERTAINTY = (
    "Aligned by the recording's start time, not by markers. That is only as good as the two computers' clocks agree: "
    "expect an error of about a second, growing by up to 0.4 s an hour, and whole hours if their time zones differ."
)


@dataclass(frozen=True)
class Alignment:
    entry: SessionEntry
    segments: list[Segment]
    events: list[dict[str, Any]]

    def summary(self) -> dict[str, Any]:
        """Offset and drift are those of the block with the most markers; `blocks` has them all."""
        blocks = [_described(segment) for segment in self.segments]
        main = max(blocks, key=lambda block: block["matched"])
        return {
            **{name: getattr(self.entry, name) for name in ("session", "participant", "simulated")},
            **{name: main[name] for name in ("method", "offset_s", "drift_ppm")},
            "residual_ms_max": max((block["residual_ms_max"] for block in blocks if block["matched"]), default=None),
            "matched": sum(block["matched"] for block in blocks),
            "blocks": blocks,
            "events": self.events,
        }


def _described(segment: Segment) -> dict[str, Any]:
    fit = segment.fit
    worst_ms = 1000 * float(np.abs(fit.residuals_s).max()) if len(fit.sent_s) else None
    found = {
        "offset_s": fit.offset_s,
        "drift_ppm": 1e6 * fit.drift,
        "residual_ms_max": worst_ms,
        "matched": len(fit.sent_s),
    }
    return {"block": segment.block + 1, "method": segment.method} | found


def align_participant(
    connection: sa.Connection,
    entries: list[SessionEntry],
    recording: Recording,
    pulse_channel: str | None,
    *,
    by_start_time: bool,
) -> Alignment:
    """To the one of a participant's sessions that fits best."""
    participant = entries[0].participant
    if pulse_channel:
        recording.require_channel(pulse_channel)
    marked = any(has_markers(connection, entry.session) for entry in entries)
    by_start_time |= not marked and not pulse_channel and not names_a_session(recording)
    tried = [
        (entry, align(connection, entry.session, recording, pulse_channel, by_start_time=by_start_time))
        for entry in entries
    ]
    entry, segments = max(
        reversed(tried), key=lambda pair: (sum(len(each.fit.sent_s) for each in pair[1]), len(pair[1]))
    )
    if not segments and by_start_time:
        cause = f"It has no usable start time, or was not running during {participant}'s session."
        raise InputError(recording.source, cause, "Check the participant, and both computers' time zones.")
    if not segments:
        remedy = (
            "Check that it is this participant's. Name the pulses' channel with --pulse-channel, "
            "or, if it has no markers, add --by-start-time."
        )
        raise InputError(recording.source, f"Nothing in it matches the markers of {participant}'s session.", remedy)
    if by_start_time:
        log.warning(_UNCERTAINTY)
    for block in sorted(set(range(len(recording.blocks))) - {segment.block for segment in segments}):
        log.warning("Block %d does not match the session, and is left out.", block + 1)
    events = on_recording(list(read_log(connection, schema.events, entry.session)), segments)
    if missed := [
        f"{event['event']} of {event['step']}"
        for event in events
        if not event["block"] and event["event"].startswith("replay")
    ]:
        log.warning("The recording does not cover: %s.", ", ".join(missed))
    return Alignment(entry, segments, events)


def store_alignment(
    connection: sa.Connection, alignment: Alignment, recording: Recording, rate_hz: float | None
) -> int:
    """Returns its revision. Earlier ones are kept; of those for one file, the latest counts."""
    session, table = alignment.entry.session, schema.alignments
    connection.rollback()  # so that what follows sees the newest rows
    earlier = list(read_log(connection, table, session))
    revision = max((row["revision"] for row in earlier), default=0) + 1
    shared = {
        "session": session,
        "revision": revision,
        "recording": str(recording.source.resolve()),
        "sha256": sha256_of(recording.source),
    }
    for seq, segment in enumerate(alignment.segments, start=len(earlier) + 1):
        span = {"time_ns": round(segment.from_s * SECOND_NS), "until_ns": round(segment.to_s * SECOND_NS)}
        connection.execute(table.insert(), shared | span | _described(segment) | {"seq": seq, "rate_hz": rate_hz})
    connection.commit()
    return revision


def keep_alignment(
    connection: sa.Connection,
    data: Path,
    alignment: Alignment,
    recording: Recording,
    *,
    rate_hz: float | None = None,
    eda_channel: str | None = None,
    out: Path | None = None,
) -> Path:
    """Store it with its session and write its files. Returns their folder."""
    if alignment.entry.status == "running":
        raise InputError("--participant", "Their session is still running.", "Align it when it has ended.")
    revision = store_alignment(connection, alignment, recording, rate_hz)
    out = out or files_of(data, alignment.entry.session) / str(revision)
    who = {name: getattr(alignment.entry, name) for name in ("session", "participant", "group", "simulated")}
    write_alignment(out, recording, alignment.segments, alignment.events, who, eda_channel)
    return out


def current_alignments(connection: sa.Connection, session: str) -> list[dict[str, Any]]:
    rows = list(read_log(connection, schema.alignments, session))
    latest = {row["sha256"]: row["revision"] for row in rows}
    return [row for row in rows if row["revision"] == latest[row["sha256"]]]


def aligned_blocks(connection: sa.Connection, session: str) -> Iterator[tuple[Segment, Block]]:
    """Each fit with its block, read from where the recording was when it was aligned."""
    for file, fits in groupby(current_alignments(connection, session), lambda row: (row["recording"], row["sha256"])):
        if not (path := Path(file[0])).is_file() or sha256_of(path) != file[1]:
            log.warning("%s has moved or changed since it was aligned, and is left out. Align it again.", path)
            continue
        blocks = read_recording(path, (rows := list(fits))[0]["rate_hz"]).blocks
        yield from ((segment, blocks[segment.block]) for segment in map(Segment.stored, rows))
