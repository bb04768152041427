"""Everything that is measured of one session."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sqlalchemy as sa

from vrreplay.analysis.aligning import current_alignments
from vrreplay.analysis.results.answers import background_of, scores_of
from vrreplay.analysis.results.signals import Method, Signals
from vrreplay.analysis.review import view_directions
from vrreplay.analysis.tables import planned_steps, steps_of
from vrreplay.clock import SECOND_NS
from vrreplay.records import schema
from vrreplay.records.catalogue import SessionEntry
from vrreplay.records.logs import read_log

Row = dict[str, Any]
HEAD_TURNING, BIN_S, RESPONSE_DELAY_S = "HeadTurning", 10, 2.0
SHORTEST_STEP_S, LONGEST_PAUSE_S, HEAD_INTERVAL_S = 1.0, 1.0, 0.5
_WITH_SIGNALS = ("baseline", "training", "video", "replay")


@dataclass
class Participant:
    entry: SessionEntry
    scores: list[Row] = field(default_factory=list)
    """Step, role, duration, measure and value, and why it is `excluded`, if it is."""
    background: dict[str, float] = field(default_factory=dict)
    bins: list[Row] = field(default_factory=list)
    """Density and arousal along each replay."""
    notes: list[str] = field(default_factory=list)
    residual_ms: float | None = None
    frames: int = 0
    dropped_frames: int = 0

    def add(self, step: Row, role: str, values: Row, flags: list[str]) -> None:
        about = {"step": step["step"], "role": role, "duration_s": step["duration_ns"] / SECOND_NS}
        self.scores += [about | {"measure": m, "value": v, "excluded": ", ".join(flags)} for m, v in values.items()]
        if flags:
            self.notes.append(
                f"{step['step']}: {', '.join(flags)}"
                + (f"; {next(iter(values))} and the like are excluded" if values else "")
            )


def _by_attempt(connection: sa.Connection, table: sa.Table, session: str) -> dict[tuple[str, int], list[Row]]:
    rows = defaultdict(list)
    for row in read_log(connection, table, session):
        rows[row["step"], row["attempt"]].append(row)
    return rows


def _turning(poses: list[Row]) -> float | None:
    """Degrees a second about the vertical."""
    times_s = np.array([pose["replay_time_s"] for pose in poses])
    kept = np.unique(times_s // HEAD_INTERVAL_S, return_index=True)[1]
    if len(kept) < 2:
        return None
    degrees = view_directions([[poses[row][f"q{part}"] for part in "xyzw"] for row in kept])
    return float(np.abs(np.diff(np.unwrap(degrees, period=360))).sum() / np.ptp(times_s[kept]))


def _bins(step: Row, counts: list[Row], signals: Signals | None) -> list[Row]:
    bins, start_s = [], step["start_ns"] / SECOND_NS + RESPONSE_DELAY_S
    for from_s in range(0, round(step["duration_ns"] / SECOND_NS) - BIN_S + 1, BIN_S):
        if people := [row["people"] for row in counts if from_s <= row["replay_time_s"] < from_s + BIN_S]:
            arousal = signals.conductance(start_s + from_s, start_s + from_s + BIN_S)[0].get("SCR") if signals else None
            bins.append({"step": step["step"], "time_s": from_s + BIN_S / 2, "people": np.mean(people), "SCR": arousal})
    return bins


def _finished_steps(connection: sa.Connection, person: Participant) -> list[Row]:
    """The last completed attempt at each."""
    finished = {}
    for step in steps_of(connection, person.entry.session):
        if step["outcome"] == "completed":
            finished[step["step"]] = step
        else:
            person.notes.append(f"{step['step']}, attempt {step['attempt']}: {step['outcome']}")
    return list(finished.values())


def _score_answers(person: Participant, step: Row, form: Row, answers: list[Row]) -> None:
    name = step["step"]
    given = {row["item"]: row for row in answers if row["step"] == name}  # after a resume, from several attempts
    person.add(step, "questionnaire", scores := dict(scores_of(form, given)), [])
    person.notes += [f"{name}: too few answers for {score}" for score, value in scores.items() if value is None]
    person.notes += [f"{name}: stand-in wording"] * form["stand_in_wording"]
    person.background |= dict(background_of(form, given))


def _score_signals(person: Participant, step: Row, role: str, signals: Signals) -> bool:
    """True if the skin conductance can be trusted."""
    span_s = step["start_ns"] / SECOND_NS, step["end_ns"] / SECOND_NS
    paused = ["paused"] * (step["paused_ns"] > LONGEST_PAUSE_S * SECOND_NS)
    (conductance, flags), (heart, heart_flags) = signals.conductance(*span_s), signals.heart(*span_s)
    person.add(step, role, conductance, flags + paused)
    person.add(step, role, heart, heart_flags + paused * bool(heart))
    return not (flags or paused)


def measure(connection: sa.Connection, entry: SessionEntry, method: Method) -> Participant:
    person, session, signals = Participant(entry), entry.session, Signals(connection, entry.session, method)
    planned, answers = planned_steps(connection, session), list(read_log(connection, schema.answers, session))
    films = (name for name, step in planned.items() if step["type"] == "video")
    baseline = "baseline" if "baseline" in planned else next(films, None)
    tables = (schema.poses, schema.neighbours, schema.playbacks)
    poses, counts, playbacks = (_by_attempt(connection, table, session) for table in tables)
    for step in _finished_steps(connection, person):
        key, role = (step["step"], step["attempt"]), "baseline" if step["step"] == baseline else step["type"]
        person.frames += sum(row["frames"] for row in playbacks[key])
        person.dropped_frames += sum(row["dropped_frames"] for row in playbacks[key])
        if role == "questionnaire":
            _score_answers(person, step, planned[step["step"]]["questionnaire"], answers)
        elif role in _WITH_SIGNALS and step["duration_ns"] >= SHORTEST_STEP_S * SECOND_NS:
            trusted = _score_signals(person, step, role, signals)
            if role == "replay":
                person.add(step, role, {HEAD_TURNING: _turning(poses[key])}, [])
                person.bins += _bins(step, counts[key], signals if trusted else None)
    fits = current_alignments(connection, session)
    person.residual_ms = max((fit["residual_ms_max"] for fit in fits if fit["matched"]), default=None)
    person.notes += ["aligned only by start time"] * any(not fit["matched"] for fit in fits)
    return person
