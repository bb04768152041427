import json

import numpy as np
import pytest
import shapely

from vrreplay.traces.reading import read_trace
from vrreplay.traces.trace import Hints


def test_every_real_file_matches_its_published_values(real_files, subtests):
    folder = real_files / "trajectories"
    for name, expected in json.loads((folder / "expected.json").read_text(encoding="utf-8")).items():
        with subtests.test(name):
            hints = {} if name.startswith("vadere") else expected["hints"] or {}
            trace = read_trace(folder / name, Hints(hints.get("fps"), hints.get("unit")))
            found = vars(trace.summary())
            for key in ("format", "agents", "samples", "duration_s", "x_min", "x_max", "y_min", "y_max"):
                assert found[key] == pytest.approx(expected[key], abs=1e-4), key
            assert found["start_s"] == pytest.approx(expected["t_start_s"])
            speeds = np.delete(np.hypot(*np.diff(trace.xy, axis=0).T), trace.offsets[1:-1] - 1)
            speeds /= np.delete(np.diff(trace.time_s), trace.offsets[1:-1] - 1)
            assert speeds.mean() == pytest.approx(expected["mean_speed"], abs=1e-4)
            assert (trace.z is not None) == ("stairs" in name)
            assert (trace.venue is not None) == bool(expected["geometry"])
            if expected["geometry"] not in (None, "embedded"):
                assert trace.geometry == folder / expected["geometry"]
            if trace.venue:
                assert shapely.intersects_xy(trace.venue.walkable.buffer(0.1), trace.xy).mean() > 0.97
            if "walkable_area_m2" in expected:
                assert trace.venue.walkable.area == pytest.approx(expected["walkable_area_m2"], abs=0.001)
