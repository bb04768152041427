import json
import logging
from pathlib import Path
from typing import Annotated, Any

import typer

from vrreplay.cli import options
from vrreplay.cli.printing import print_table
from vrreplay.errors import InputError

log = logging.getLogger(__name__)


def eda(
    file: options.RecordingArgument,
    channel: options.EdaChannelOption = None,
    rate: options.RateOption = None,
    resample: options.ResampleOption = None,
    events: Annotated[Path | None, typer.Option(metavar="CSV", help="With a column onset, in seconds.")] = None,
    window: Annotated[tuple[float, float], typer.Option(metavar="FROM TO", help="Seconds after each.")] = (1, 4),
    tau: options.TauOption = None,
    optimize: options.OptimizeOption = False,
    as_json: options.JsonOption = False,
) -> None:
    """Score skin conductance after each event, or over each block."""
    from vrreplay.physio.conductance import conductance_of
    from vrreplay.physio.eda import SCORES, SHORTEST_S, SLOWEST_HZ, Eda, can_score
    from vrreplay.physio.events import read_onsets
    from vrreplay.physio.reading import read_recording

    recording, taus, windows = read_recording(file, rate), options.chosen_taus(tau, optimize), list[dict[str, Any]]()
    if channel:
        recording.require_channel(channel)
    found = {number: conductance_of(block, channel) for number, block in enumerate(recording.blocks, start=1)}
    scored = {number: Eda(each, taus, resample) for number, each in found.items() if each and can_score(each)}
    if not scored:
        cause = f"It has no skin conductance of {SHORTEST_S} s or more, at {SLOWEST_HZ} Hz or more."
        raise InputError(file, cause, "If it has, name the channel with --channel.")
    if window[1] - window[0] < 1 / min(each.parts.rate_hz for each in scored.values()):
        raise InputError("--window", "It holds no sample.", "Give two times after the event, such as 1 4.")
    for block, onset in read_onsets(events) if events else [(n, each.channel.first_s) for n, each in scored.items()]:
        if (each := scored.get(block)) is None:
            raise InputError(events or file, f"Block {block} has no skin conductance.", "Check the column block.")
        from_s, to_s = (onset + window[0], onset + window[1]) if events else (onset, each.channel.last_s)
        covered = each.channel.covers(from_s, to_s)
        if flags := each.flags(from_s, to_s) if covered else ["outside the recording"]:
            log.warning("The window for %g s is flagged: %s.", onset, ", ".join(flags))
        scores = each.scores(from_s, to_s, onset) if covered else dict.fromkeys(SCORES)
        windows.append({"block": block, "onset": onset, **scores, "flags": flags, "tau": each.parts.taus})
    first = next(iter(scored.values())).parts
    if as_json:
        print(json.dumps({"tau": first.taus, "rate_hz": first.rate_hz, "windows": windows}, indent=2))
        return
    print(f"At {first.rate_hz:g} Hz, with taus of {first.taus[0]:.3g} and {first.taus[1]:.3g} s")
    columns = ("block", "onset", *SCORES)
    print_table(
        [columns, *(tuple("" if row[c] is None else f"{round(row[c], 3):.10g}" for c in columns) for row in windows)]
    )
