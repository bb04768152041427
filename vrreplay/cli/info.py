import json

from vrreplay.cli.options import FpsOption, JsonOption, TraceArgument, UnitOption
from vrreplay.cli.printing import print_table


def info(trace: TraceArgument, fps: FpsOption = None, unit: UnitOption = None, as_json: JsonOption = False) -> None:
    """Say what a trajectory file holds."""
    from vrreplay.traces.reading import summarise_trace
    from vrreplay.traces.trace import Hints

    summary = summarise_trace(trace, Hints(fps, unit))
    if as_json:
        print(json.dumps(vars(summary), indent=2))
        return
    end_s = summary.start_s + summary.duration_s
    print_table(
        [
            ("Format", summary.format),
            ("Agents", f"{summary.agents:,}"),
            ("Samples", f"{summary.samples:,}"),
            ("Time", f"{summary.start_s:.2f} to {end_s:.2f} s ({summary.duration_s:.2f} s)"),
            ("x", f"{summary.x_min:.2f} to {summary.x_max:.2f} m"),
            ("y", f"{summary.y_min:.2f} to {summary.y_max:.2f} m"),
        ]
    )
