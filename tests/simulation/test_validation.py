import numpy as np
import pytest

from benchmarks import experiments as ex
from vrreplay.traces.reading import read_trace


def experiment(real_files, name):
    stem = real_files / "trajectories" / "petrack" / name
    return read_trace(stem.with_suffix(".txt")), stem.with_suffix(".wkt").read_text()


@pytest.mark.parametrize("density", [0.55, 1.05, 2.1, 2.55, 3.2, 4.3])
def test_speed_in_a_corridor_is_consistent_with_weidmanns_curve(tmp_path, density):
    measured_density, speed = ex.corridor_point(tmp_path, density, seed=1)
    assert speed == pytest.approx(ex.weidmann_speed(measured_density), abs=0.15)


def test_flow_through_the_real_bottleneck_is_within_a_fifth(real_files, tmp_path):
    real, walkable = experiment(real_files, ex.BOTTLENECK)
    simulated = [ex.passing_times_s(ex.simulate_bottleneck(real, walkable, tmp_path, seed)) for seed in (1, 2, 3)]
    assert [len(times) for times in simulated] == [75] * 3
    assert np.mean([ex.flow(times) for times in simulated]) == pytest.approx(ex.flow(ex.passing_times_s(real)), rel=0.2)


def test_lanes_form_in_the_real_counterflow_corridor(real_files, tmp_path):
    real, walkable = experiment(real_files, ex.COUNTERFLOW)
    runs = [ex.corridor_samples(ex.simulate_counterflow(real, walkable, tmp_path, seed)) for seed in (1, 2, 3)]
    assert np.mean([ex.lane_order(run) - ex.lane_order(run, shuffled=True) for run in runs]) > 0.35
