"""One session at a glance: its quality, and the curves that go with each showing of a replay."""

import json
from typing import Any

import numpy as np
import shapely
import sqlalchemy as sa
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from vrreplay.analysis.aligning import aligned_blocks, current_alignments
from vrreplay.analysis.tables import events_of, planned_steps, steps_of
from vrreplay.clock import SECOND_NS
from vrreplay.physio.conductance import block_means, conductance_of
from vrreplay.records import schema
from vrreplay.records.logs import read_attempt, read_log
from vrreplay.venue.model import Venue

Row = dict[str, Any]
CURVE_HZ = 10
TOLERABLE_DROPS = 0.01


def quality(connection: sa.Connection, session: str) -> Row:
    """What is worth a second look, and how the recording is aligned."""
    playbacks, markers = list(read_log(connection, schema.playbacks, session)), schema.markers.c
    dropped = sum(row["dropped_frames"] for row in playbacks)
    share = dropped / max(dropped + sum(row["frames"] for row in playbacks), 1)
    cut_short = sum(step["outcome"] != "completed" for step in steps_of(connection, session))
    unsent = connection.scalar(sa.select(sa.func.count()).where(markers.session == session, markers.sent_ns.is_(None)))
    concerns = {
        f"{share:.0%} of frames dropped": share > TOLERABLE_DROPS,
        f"{cut_short} step{'s' * (cut_short != 1)} cut short": cut_short,
        f"{unsent} marker{'s' * (unsent != 1)} not sent": unsent,
    }
    return {
        "concerns": [concern for concern, holds in concerns.items() if holds],
        "aligned_by": ", ".join(dict.fromkeys(fit["method"] for fit in current_alignments(connection, session))),
    }


def step_times(connection: sa.Connection, session: str) -> list[Row]:
    return [
        {name: step[name] for name in ("step", "attempt", "type", "outcome")}
        | {f"{name}_s": step[f"{name}_ns"] and step[f"{name}_ns"] / SECOND_NS for name in ("start", "duration")}
        for step in steps_of(connection, session)
    ]


def answers(connection: sa.Connection, session: str) -> list[Row]:
    """Each with its question as it was shown."""
    questions = {
        (name, key): text
        for name, step in planned_steps(connection, session).items()
        for item in step.get("questionnaire", {}).get("items", [])
        for key, text in item.get("rows", {item["name"]: item["text"]}).items()
    }
    return [
        {"step": row["step"], "question": questions.get((row["step"], row["item"]), row["item"]), "value": row["value"]}
        for row in read_log(connection, schema.answers, session)
    ]


def notes(connection: sa.Connection, session: str) -> list[Row]:
    return [
        {
            "time_s": event["time_ns"] / SECOND_NS,
            "step": event["step"],
            "text": " ".join(json.loads(event["detail"]).values()),
        }
        for event in events_of(connection, session)
        if event["event"] in ("note", "fault")
    ]


def view_directions(quaternions: ArrayLike) -> np.ndarray:
    """Degrees anticlockwise from +x."""
    ahead = Rotation.from_quat(quaternions).apply((0, 1, 0))
    return np.degrees(np.arctan2(ahead[:, 1], ahead[:, 0]))


def path_of(times_s: np.ndarray, poses: np.ndarray) -> list[list[float]]:
    """Seconds, x, y, and the direction of view."""
    kept = np.union1d(np.unique((times_s * CURVE_HZ).astype(int), return_index=True)[1], [len(times_s) - 1])
    return np.column_stack([times_s[kept], poses[kept, :2], view_directions(poses[kept, 3:])]).round(3).tolist()


def density(connection: sa.Connection, session: str, step: str, attempt: int) -> list[tuple[float, int]]:
    rows = read_attempt(connection, schema.neighbours, (session, step, attempt), "replay_time_s", "people")
    return [(time_s, int(people)) for time_s, people in rows.tolist()]


def conductance(connection: sa.Connection, session: str, step: str, attempt: int) -> Row | None:
    """The aligned skin conductance against seconds into the replay. A pause is cut out, as it is from the replay."""
    times_s, shown_ns = read_attempt(connection, schema.poses, (session, step, attempt), "replay_time_s", "time_ns").T
    replay_s = np.linspace(times_s[0], times_s[-1], round(np.ptp(times_s) * CURVE_HZ) + 1)
    frames = np.searchsorted(times_s, replay_s, side="right") - 1
    session_s = shown_ns[frames] / SECOND_NS + replay_s - times_s[frames]
    values, unit = np.full(len(replay_s), np.nan), ""
    for segment, block in aligned_blocks(connection, session):
        if (channel := conductance_of(block)) and len(channel.values) >= channel.rate_hz:
            slow, covered = block_means(channel, CURVE_HZ), (segment.from_s <= session_s) & (session_s <= segment.to_s)
            own_s = slow.first_s + np.arange(len(slow.values)) / slow.rate_hz
            values[covered], unit = (
                np.interp(segment.fit.on_recording(session_s[covered]), own_s, slow.values),
                slow.unit,
            )
    points = np.column_stack([replay_s, values])[np.isfinite(values)]
    return {"unit": unit, "points": points.round(4).tolist()} if len(points) else None


def floor_plan(venue: Venue | None) -> Row:
    """The rings of the walkable area, and the lines of fences and cordons."""
    venue = venue or Venue()
    rings = shapely.get_rings(shapely.get_parts(venue.walkable)) if venue.floors else []
    return {
        "rings": [shapely.get_coordinates(ring).round(3).tolist() for ring in rings],
        "barriers": [barrier.line for barrier in venue.barriers],
    }
