import json
from pathlib import Path
from typing import Annotated

import typer

from vrreplay.cli import options
from vrreplay.cli.printing import print_table


def align(
    file: options.RecordingArgument,
    participant: options.ParticipantOption,
    data: options.DataOption = options.DEFAULT_DATA,
    pulse_channel: Annotated[
        str | None, typer.Option(metavar="NAME", help="The channel with the trigger pulses.")
    ] = None,
    eda_channel: options.EdaChannelOption = None,
    by_start_time: Annotated[
        bool, typer.Option("--by-start-time", help="Ignore markers, and trust the clocks.")
    ] = False,
    rate: options.RateOption = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: a new folder beside the database.")] = None,
    add_comments: Annotated[bool, typer.Option("--add-comments", help="Also add the events in LabChart.")] = False,
    overwrite: options.OverwriteOption = False,
    as_json: options.JsonOption = False,
) -> None:
    """Put a session's events on a recording's clock, and store the fit."""
    from vrreplay.analysis import aligned_files
    from vrreplay.analysis.aligning import align_participant, keep_alignment
    from vrreplay.locations import refuse_overwrite
    from vrreplay.markers import labchart
    from vrreplay.physio.reading import read_recording
    from vrreplay.records.catalogue import list_sessions, require_sessions
    from vrreplay.records.databases import open_records

    if out and not overwrite:
        refuse_overwrite(*aligned_files.present_in(out))
    recording = read_recording(file, rate)
    if eda_channel:
        recording.require_channel(eda_channel)
    with open_records(data, None) as connection:
        entries = require_sessions(participant, list_sessions(connection, data))
        alignment = align_participant(connection, entries, recording, pulse_channel, by_start_time=by_start_time)
        out = keep_alignment(connection, data, alignment, recording, rate_hz=rate, eda_channel=eda_channel, out=out)
    if add_comments:
        labchart.add_comments(aligned_files.comments(alignment.events))
    summary = alignment.summary()
    if as_json:
        print(json.dumps(summary, indent=2))
        return
    rows = [
        (
            b["block"],
            b["method"],
            b["matched"],
            f"{b['offset_s']:.4f}",
            f"{b['drift_ppm']:.1f}",
            f"{b['residual_ms_max']:.2f}" if b["matched"] else "",
        )
        for b in summary["blocks"]
    ]
    print_table([("Block", "By", "Matched", "Offset (s)", "Drift (ppm)", "Worst residual (ms)"), *rows])
    print(f"Stored with the session. The events, the files for Ledalab and a plot are in {out.resolve()}")
