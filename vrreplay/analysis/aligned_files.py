"""What an alignment is written as: events on the recording's clock, files for Ledalab and LabChart, a plot."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from vrreplay.analysis.alignment import Segment
from vrreplay.clock import SECOND_NS
from vrreplay.markers.output import plain
from vrreplay.physio.conductance import block_means, conductance_of
from vrreplay.physio.recording import Block, Recording
from vrreplay.spreadsheets import write_csv

log = logging.getLogger(__name__)

Row = dict[str, Any]
EVENTS = "events.csv"
LEDALAB_HZ = 10
_COLUMNS = ("step", "attempt", "event", "code", "time_s", "block", "recording_time_s")


def on_recording(events: list[Row], segments: list[Segment]) -> list[Row]:
    """Blocks count from 1. An event that fell outside every block has neither block nor time."""
    placed = []
    for event in sorted(events, key=lambda event: event["time_ns"]):
        time_s = event["time_ns"] / SECOND_NS
        segment = next((each for each in segments if each.from_s <= time_s <= each.to_s), None)
        when = segment and round(float(segment.fit.on_recording(time_s)), 6)
        found = {"time_s": round(time_s, 6), "block": segment and segment.block + 1, "recording_time_s": when}
        placed.append({name: (event | found)[name] for name in _COLUMNS})
    return placed


def comments(events: list[Row]) -> list[tuple[int, float, str]]:
    """Block from 0, time and text of the events that have a code."""
    marked = (event for event in events if event["block"] and event["code"])
    return [(each["block"] - 1, each["recording_time_s"], plain(f"{each['event']} {each['step']}")) for each in marked]


def _write_ledalab(out: Path, number: int, block: Block, events: list[Row], channel_name: str | None) -> None:
    """Its type 1 text: time, µS and a marker on one row only. Event times count from that file's first sample."""
    channel = conductance_of(block, channel_name)
    if channel is None or len(channel.values) < channel.rate_hz:
        log.warning("Block %d has no skin conductance for Ledalab. Name it with --eda-channel.", number)
        return
    if channel.unit != "µS":
        log.warning("'%s' is in '%s', and is written as it is. Ledalab expects µS.", channel.name, channel.unit)
    reduced = block_means(channel, LEDALAB_HZ)
    events = [each for each in events if each["block"] == number and each["code"]]
    times_s, markers = (
        [max(each["recording_time_s"] - reduced.first_s, 0) for each in events],
        np.zeros(len(reduced.values), int),
    )
    for time_s, event in sorted(
        zip(times_s, events, strict=True), key=lambda pair: pair[1]["event"].startswith(("replay", "video"))
    ):
        markers[min(round(time_s * reduced.rate_hz), len(markers) - 1)] = event["code"]
    if gaps := np.count_nonzero(np.isnan(reduced.values)):
        log.warning("Block %d: %d missing values are bridged for Ledalab.", number, gaps)
    values = pd.Series(reduced.values).interpolate(limit_direction="both")
    table = np.column_stack([np.arange(len(markers)) / reduced.rate_hz, values, markers])
    np.savetxt(out / f"ledalab-data-{number}.txt", table, ["%.6f", "%.6f", "%d"], "\t")
    rows = (
        f"{time_s:.6f}\t{each['code']}\t{plain(each['event'] + ' ' + each['step'])}\n"
        for time_s, each in zip(times_s, events, strict=True)
    )
    (out / f"ledalab-events-{number}.txt").write_text("time\tnid\tname\n" + "".join(rows), encoding="utf-8")


def _plot(segments: list[Segment], path: Path) -> None:
    figure = Figure((9, 3.6), layout="constrained")
    axes = figure.subplots()
    for segment in segments:
        label = (
            f"Block {segment.block + 1}: {len(segment.fit.sent_s)} {segment.method}, {1e6 * segment.fit.drift:+.1f} ppm"
        )
        axes.plot(segment.fit.sent_s / 60, 1000 * segment.fit.residuals_s, ".", label=label)
    axes.axhline(0, color="grey", linewidth=0.6)
    axes.set(xlabel="Minutes into the session", ylabel="Seen minus fitted (ms)")
    figure.legend(loc="outside upper left", frameon=False, ncols=2)
    figure.savefig(path, dpi=100)


def write_alignment(
    out: Path, recording: Recording, segments: list[Segment], events: list[Row], who: Row, eda_channel: str | None
) -> None:
    write_csv(out / EVENTS, [*who, *_COLUMNS], ([*who.values(), *event.values()] for event in events))
    write_csv(
        out / "labchart-comments.csv",
        ["block", "time_s", "comment"],
        ((block + 1, *rest) for block, *rest in comments(events)),
    )
    for block in dict.fromkeys(segment.block for segment in segments):
        _write_ledalab(out, block + 1, recording.blocks[block], events, eda_channel)
    _plot(segments, out / "residuals.png")


def present_in(out: Path) -> list[Path]:
    """The files there that `write_alignment` might replace."""
    return [
        path for name in (EVENTS, "labchart-comments.csv", "ledalab-*.txt", "residuals.png") for path in out.glob(name)
    ]
