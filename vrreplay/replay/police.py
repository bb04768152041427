"""Officers for the cordons: they join the trace as agents who stand still while their cordon does."""

from dataclasses import replace

import numpy as np
import shapely

from vrreplay.traces.trace import Trace

SPACING = 0.75


def with_officers(trace: Trace, from_s: float, to_s: float) -> Trace:
    """The officers on duty between two times come last, with empty ids. `trace` must have its facing."""
    assert trace.facing is not None
    rows: list[tuple[float, float, float, float]] = []
    for cordon in trace.venue.cordons if trace.venue else []:
        start_s = from_s if cordon.start is None else max(cordon.start, from_s)
        end_s = to_s if cordon.end is None else min(cordon.end, to_s)
        line = shapely.LineString(cordon.line)
        count = max(round(line.length / SPACING), 1) * (start_s < end_s)
        for officer in range(count):
            along = (officer + 0.5) * line.length / count
            (x, y), (ahead_x, ahead_y) = shapely.get_coordinates(
                shapely.line_interpolate_point(line, [along, along + 0.01])
            )
            facing = np.arctan2(ahead_y - y, ahead_x - x) + np.pi * (officer % 2)  # both ways, in turn
            rows += [(start_s, x, y, facing), (end_s, x, y, facing)]
    if not rows:
        return trace
    posts = np.array(rows)
    return replace(
        trace,
        ids=np.concatenate([trace.ids.astype(str), [""] * (len(rows) // 2)]),
        offsets=np.r_[trace.offsets, trace.offsets[-1] + np.arange(2, len(rows) + 1, 2)],
        time_s=np.r_[trace.time_s, posts[:, 0]],
        xy=np.vstack([trace.xy, posts[:, 1:3]]),
        z=None if trace.z is None else np.r_[trace.z, np.full(len(rows), np.nan)],
        fear=None if trace.fear is None else np.r_[trace.fear, np.zeros(len(rows))],
        facing=np.r_[trace.facing, posts[:, 3].astype(np.float32)],
    )
