"""Stored sessions and recordings of them, made up with a known relation between their clocks."""

import uuid
from contextlib import closing
from datetime import datetime, timedelta

import numpy as np

from vrreplay.physio.recording import Block, Channel
from vrreplay.records import schema
from vrreplay.records.databases import local_engine

START = datetime(2026, 3, 1, 10)


def store_session(data, participant="P01", seconds=3600, seed=0, *, sync_s=None, reboot_s=None, output="serial"):
    """Ten replays. Returns the session's id and its markers as (seconds, code, number)."""
    session, rng = str(uuid.uuid4()), np.random.default_rng(seed)
    starts = (np.arange(10) + rng.uniform(0.1, 0.4, 10)) * seconds / 10
    events = [
        {"time_ns": round((start + later) * 1e9), "step": f"walk{n}", "attempt": 1, "event": name, "code": code}
        for n, start in enumerate(starts)
        for later, name, code in ((0, "replay_start", 1), (seconds / 30, "replay_end", 2))
    ]
    sync_s = np.cumsum(rng.uniform(5, 15, seconds // 11)) if sync_s is None else np.array(sync_s)
    sync = [{"time_ns": round(s * 1e9), "step": None, "attempt": None, "event": "sync", "code": 7} for s in sync_s]
    markers = [
        row | {"number": number, "output": output, "sent_ns": row["time_ns"] + int(rng.uniform(0, 5e6))}
        for number, row in enumerate(sorted(events + sync, key=lambda row: row["time_ns"]), start=1)
    ]
    runs = [
        {"time_ns": round(s * 1e9), "utc": START + timedelta(seconds=s), "clock_ns": 5, "boot": str(s)}
        | {"display": "headless", "facts": "{}"}
        for s in ([0, reboot_s] if reboot_s else [0])
    ]
    about = {"participant": participant, "protocol": "pilot", "simulated": True, "station": "lab", "seed": seed}
    engine = local_engine(data, create=True)
    with closing(engine.connect()) as connection, connection.begin():
        connection.execute(schema.sessions.insert(), about | {"session": session, "started_utc": START, "plan": "{}"})
        for table, rows in ((schema.runs, runs), (schema.events, events), (schema.markers, markers * bool(output))):
            if rows:
                keyed = [row | {"session": session, "seq": seq} for seq, row in enumerate(rows, start=1)]
                connection.execute(table.insert(), keyed)
    engine.dispose()
    return session, [(row["sent_ns"] / 1e9, row["code"], row["number"]) for row in markers]


def pulse_block(times_s, seconds, rate_hz=1000, heights=None):
    """Noisy analogue pulses of 5 V, or else clean codes."""
    line = np.random.default_rng(0).normal(0, 0.02 * (heights is None), round(seconds * rate_hz))
    for index, time_s in enumerate(times_s):
        if 0 < time_s < seconds:
            line[int(np.ceil(time_s * rate_hz)) :][: rate_hz // 100] = 5 if heights is None else heights[index]
    return Block([Channel("Trigger", "V", rate_hz, line)])
